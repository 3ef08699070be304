"""A series' parameters and components are named like "loading[construction]"."""


def of(kind: str, series: str) -> str:
    return f"{kind}[{series}]"


def split(name: str) -> tuple[str, str | None]:
    """The kind, and the series; None for what all the series share."""
    kind, bracket, rest = name.partition("[")
    return kind, rest[:-1] if bracket else None
