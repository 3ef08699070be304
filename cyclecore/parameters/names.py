"""A series' parameters and components are named like "loading[construction]"."""


def label(kind: str, *series: object) -> str:
    return f"{kind}[{','.join(map(str, series))}]"


def split(name: str) -> tuple[str, str | None]:
    """The kind, and the series; None for what all the series share."""
    kind, bracket, rest = name.partition("[")
    return kind, rest[:-1] if bracket else None
