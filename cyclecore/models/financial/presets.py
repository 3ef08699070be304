"""The paper's bivariate models, with the priors of its section 4 and appendix B."""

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


def luginbuhl(
    country: str = "us",
    *,
    rank: int | None = 1,
    series: tuple[str, str] = ("credit", "house_price"),
) -> FinancialCycle:
    """The paper's model, for 100 log of real credit and real house prices, by quarter.

    Parameters
    ----------
    country
        "us" or "nl".
    rank
        2 is the unrestricted model of the paper's table 4.
    series
        The names of those two columns.

    Returns
    -------
    FinancialCycle
        The model, with its priors.

    Examples
    --------
    >>> cc.presets.luginbuhl("nl").rank
    1
    """
    if not isinstance(country, str) or country.lower() not in _COUNTRIES:
        raise InputError(f"country must be 'us' or 'nl', not {country!r}.")
    if isinstance(series, str) or len(series) != 2:
        raise InputError(f"series must name two columns, credit then house prices, not {series!r}.")
    scales, slope_freedom, changes = _COUNTRIES[country.lower()]
    # A variance in a 2 x 2 inverse Wishart has shape (ν - 1) / 2; one that stands alone, ν / 2.
    shapes = {"business": 6, "financial": 6, "slope": (slope_freedom - 1) / 2}
    shapes |= {"level": 6, "seasonal": 6, "noise": 20, "early_noise": 20}
    priors: dict[str, Prior] = {
        label(f"{kind}_var", name): InverseGamma(shapes[kind], scale / 2)
        for kind, pair in (scales | {"seasonal": (_SEASONAL_SCALE, _SEASONAL_SCALE)}).items()
        for name, scale in zip(series, pair, strict=True)
    }
    together = dict.fromkeys(series, 1)
    return FinancialCycle(
        rank,
        financial_signs=together,
        business_signs=together,
        noise_changes=dict(zip(series, changes, strict=True)),
        priors=priors,
    )
