"""The paper's models, with the priors of its section 4 and appendix B."""

from collections.abc import Sequence
from typing import NamedTuple

from cyclecore.errors import InputError
from cyclecore.models.financial.model import FinancialCycle
from cyclecore.parameters.names import label
from cyclecore.parameters.priors import InverseGamma, Prior


class _Country(NamedTuple):
    scales: dict[str, tuple[float, float]]  # the diagonal of S: credit, then house prices
    slope_freedom: int
    noise_changes: tuple[str, str]


_COUNTRIES = {
    "us": _Country(
        {
            "business": (9.0, 9.0),
            "financial": (1.2, 10.0),
            "level": (0.016, 0.060),
            "slope": (0.512, 0.200),
            "noise": (0.033, 0.090),
            "early_noise": (7.8, 2.34),
        },
        83,
        ("1952Q4", "1954Q4"),
    ),
    "nl": _Country(
        {
            "business": (40.0, 60.0),
            "financial": (0.1, 25.0),
            "level": (0.1, 0.1),
            "slope": (2.0, 1.28),
            "noise": (0.234, 0.273),
            "early_noise": (9.75, 8.19),
        },
        203,
        ("1961Q4", "1970Q4"),
    ),
}
_SEASONAL_SCALE = 0.0002


ROLES = "credit", "house_price", "earnings", "production", "gdp", "spread"
# Section 6: by country and number of series, which they are.
_VARIANTS = {
    ("us", 4): ROLES[:4],
    ("nl", 4): ("credit", "house_price", "production", "spread"),
    **{(x, 5): ("credit", "house_price", "production", "gdp", "spread") for x in _COUNTRIES},
    **{(x, count): ROLES[:count] for x in _COUNTRIES for count in (1, 2, 6)},
}
_LATE_START = 5  # the US spread begins after both dates of better measurement


def _roles_of(country: str, series: int | Sequence[str]) -> dict[str, str]:
    """By role, its column."""
    names = () if isinstance(series, int) else tuple(series)
    if len(names) == 1 and names[0] in ROLES:
        return {names[0]: names[0]}
    roles = _VARIANTS.get((country, len(names) or series))  # type: ignore[arg-type]
    if isinstance(series, str) or roles is None:
        raise InputError(
            "series must name one, two, four, five or six columns, with credit and house prices "
            f"first, not {series!r}."
        )
    if set(names) <= set(ROLES) and names[:2] == ROLES[:2]:
        roles = names
    return dict(zip(roles, names or roles, strict=True))


def luginbuhl(
    country: str = "us",
    *,
    rank: int | None = 1,
    series: int | Sequence[str] = ("credit", "house_price"),
) -> FinancialCycle:
    """The paper's models, for 100 log of real credit, real house prices and more, by quarter.

    It prints priors for the first two only, so other series take the defaults.

    Parameters
    ----------
    country
        "us" or "nl".
    rank
        None, or the number of series, is the unrestricted model of the paper's table 4.
    series
        The columns' names, or their number if they have the names that follow. Six are credit,
        house_price, earnings, production, gdp and spread. Five lack earnings. Four are the first
        four for the US, and for the Netherlands lack earnings and gdp. One is any of them.

    Returns
    -------
    FinancialCycle
        The model, with its priors.

    Examples
    --------
    >>> dict(cc.presets.luginbuhl("us", series=4).financial_signs)["earnings"]
    -1
    """
    if not isinstance(country, str) or country.lower() not in _COUNTRIES:
        raise InputError(f"country must be 'us' or 'nl', not {country!r}.")
    country = country.lower()
    columns, (scales, slope_freedom, dates) = _roles_of(country, series), _COUNTRIES[country]
    main = {columns[role]: place for place, role in enumerate(ROLES[:2]) if role in columns}
    changes = {name: dates[place] for name, place in main.items()}
    scales = scales | {"seasonal": (_SEASONAL_SCALE, _SEASONAL_SCALE)}
    if country == "us" and len(columns) >= _LATE_START:
        changes, scales = {}, {kind: x for kind, x in scales.items() if kind != "early_noise"}
    # A variance in a 2 x 2 inverse Wishart has shape (ν - 1) / 2; one that stands alone, ν / 2.
    shapes = {"business": 6, "financial": 6, "slope": (slope_freedom - 1) / 2}
    shapes |= {"level": 6, "seasonal": 6, "noise": 20, "early_noise": 20}
    priors: dict[str, Prior] = {
        label(f"{kind}_var", name): InverseGamma(shapes[kind], pair[place] / 2)
        for kind, pair in scales.items()
        for name, place in main.items()
    }
    together = dict.fromkeys(main, 1)
    earnings = [columns["earnings"]] if main and "earnings" in columns else []
    return FinancialCycle(
        rank,
        financial_signs=together | dict.fromkeys(earnings, -1),
        business_signs=together | dict.fromkeys(earnings, 1),
        noise_changes=changes,
        priors=priors,
    )
