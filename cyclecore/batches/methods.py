"""Every model and filter by name, with the options that it takes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal

from cyclecore import presets
from cyclecore.analysis.filters.bandpass import baxter_king, christiano_fitzgerald
from cyclecore.analysis.filters.hodrick_prescott import hp
from cyclecore.analysis.filters.kamber_morley_wong import bn_filter
from cyclecore.analysis.filters.regression import hamilton
from cyclecore.batches import options
from cyclecore.batches.options import Option, Options, one_of, options_of
from cyclecore.batches.values import Date, did_you_mean
from cyclecore.errors import InputError
from cyclecore.models.asymmetric.cycle import AsymmetricCycle
from cyclecore.models.asymmetric.regression import ALTERNATIVES
from cyclecore.models.asymmetric.waves import decompose_waves
from cyclecore.models.butterworth import Butterworth
from cyclecore.models.correlated.beveridge_nelson import BeveridgeNelson
from cyclecore.models.correlated.unobserved import CorrelatedUC
from cyclecore.models.financial.model import FinancialCycle
from cyclecore.models.multi_frequency.model import MultiFrequency
from cyclecore.models.sectors.model import SectorCycles


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    maker: Any  # a model's class, or a function of the data
    own: Options  # the maker's arguments
    summary: str
    example: str  # flags worth showing
    needs: Literal["levels", "growth"] | None = None
    prefers_bayes: bool = False
    presets: Mapping[str, Callable[[tuple[str, ...]], Any]] = field(default_factory=dict)

    @property
    def is_model(self) -> bool:
        return isinstance(self.maker, type)

    @property
    def multivariate(self) -> bool:
        return bool(getattr(self.maker, "multivariate", False))

    @cached_property
    def sampling(self) -> Options:
        return options.sampling(self.maker) if hasattr(self.maker, "sample") else {}

    @property
    def searching(self) -> Options:
        return options.SEARCHING if hasattr(self.maker, "start_fit") else {}

    @cached_property
    def groups(self) -> dict[str, Options]:
        """Every option, under headings."""
        own, estimation = dict(self.own), dict(options.HOLDING if self.is_model else {})
        if self.presets:
            own["preset"] = Option(one_of(*self.presets), "start from a paper's model and priors")
        if self.maker is Butterworth:
            text = "estimate nothing, and keep the cycles of this many years, such as 1.5,8"
            own["band"] = Option(tuple[float, float], text)
        if self.sampling:
            text = "sample the posterior, instead of maximising the likelihood"
            estimation = {"bayes": Option(bool, text, self.prefers_bayes), **options.ESTIMATING}
            estimation |= {**self.searching, **self.sampling}
        return {
            "data": options.DATA,
            "model": own,
            "estimation": estimation,
            "output": {**options.OUTPUT, **(options.FORECAST if self.sampling else {})},
            "reading the file (most need none of these)": options.READER,
        }

    @cached_property
    def options(self) -> Options:
        return {name: option for group in self.groups.values() for name, option in group.items()}


def _method(name: str, maker: Any, helps: Mapping[str, str | Option], **rest: Any) -> Method:
    """An Option in place of help is for an argument whose annotation is too loose to check."""
    own = {
        argument: options_of(maker, **{argument: x})[argument] if isinstance(x, str) else x
        for argument, x in helps.items()
    }
    return Method(name, maker, own, **rest)


def _luginbuhl(country: str, series: tuple[str, ...]) -> FinancialCycle:
    if len(series) != 2:
        raise InputError("This preset takes two columns: credit, then house prices.")
    return presets.luginbuhl(country, series=(series[0], series[1]))


_GDP = "us_gdp --transform log100 --end 2019Q4"
_ORDERS = {"p": "the autoregressive order", "q": "the moving-average order"}
_BAND = {"shortest": "the shortest cycle kept, in years", "longest": "the longest, in years"}
_RANK = int | Literal["full"]
_WAVE_RULES = Literal["troughs", "nber", "nber-peaks", "nber-troughs"]

_ALL = (
    _method(
        "butterworth",
        Butterworth,
        {
            "trend_order": "1 to 4",
            "cycle_order": "1 to 8, or 0 for no cycle",
            "balanced": "two shocks drive the cycle instead of one",
            "drift": "the trend's shocks have a mean",
            "seasonal": "add a seasonal component",
        },
        summary="Trend plus cycle: a model-based band-pass filter",
        example=f"{_GDP} --fixed period=32",
    ),
    _method(
        "trend-or-cycle",
        CorrelatedUC,
        _ORDERS | {"stochastic_drift": "the drift is itself a random walk"},
        summary="Unobserved components with correlated shocks",
        example=f"{_GDP} --fixed correlation=0",
    ),
    _method(
        "beveridge-nelson",
        BeveridgeNelson,
        _ORDERS,
        summary="The Beveridge-Nelson decomposition of an ARIMA model",
        example=f"{_GDP} --p 1 --q 0",
    ),
    _method(
        "sectors",
        SectorCycles,
        {
            "trend_order": "1 to 4 for every series, or NAME=ORDER for one",
            "cycle_order": "1 to 8",
            "drift": "each trend of order 1 has a mean change",
            "period": "of the common cycle, in observations",
            "damping": "of the common cycle",
            "own_orders": "the trend and cycle orders of each series' own cycle",
        },
        summary="One cycle common to the first series and the others",
        example="us_employment_sectors --transform log100 --frequency quarterly --start 1990 "
        "--end 2019 --columns total,construction --trend-order 2 --period paper",
        presets={"pelagatti": lambda _: presets.pelagatti()},
    ),
    _method(
        "financial",
        FinancialCycle,
        {
            "rank": Option(_RANK, "the number of independent financial cycles", 1),
            "business_rank": Option(_RANK, "likewise for business cycles", "full"),
            "financial_signs": "NAME=1 moves with the first series, and NAME=-1 against it",
            "business_signs": "likewise for the business cycle",
            "common_period": "the series' cycles share their period",
            "common_damping": "the series' cycles share their damping",
            "seasonal": "give each series a seasonal component",
            "noise_changes": Option(
                Mapping[str, Date], "NAME=DATE from which it is better measured"
            ),
        },
        summary="Financial and business cycles in several series",
        example="us_credit_housing --columns bank_loans,residential_investment --deflator cpi "
        "--transform log100 --no-seasonal --seed 1",
        needs="levels",
        prefers_bayes=True,
        presets={f"luginbuhl-{x}": partial(_luginbuhl, x) for x in ("us", "nl")},
    ),
    _method(
        "multi-frequency",
        MultiFrequency,
        {
            "frequencies": "the number of waves",
            "amplitude_order": "the autoregressive order of their amplitude",
            "mean_degree": "the degree of the polynomial mean",
            "shocks": "single is the paper's; separate suits long series and gaps",
            "stationary_phase": "the phase returns to its mean",
            "periods": "where the waves' priors centre, in observations",
        },
        summary="Several waves in growth rates; Bayesian only",
        example="us_gdp --transform annual_growth --start 1996 --end 2007 --seed 1",
        needs="growth",
        prefers_bayes=True,
        presets={"lenart-poland": lambda _: presets.lenart_poland()},
    ),
    _method(
        "asymmetric",
        AsymmetricCycle,
        {
            "period": "in observations; estimated if it is not given",
            "period_bounds": "where to seek the period, such as 96,168",
            "symmetric": "hold the rise at half the period",
        },
        summary="One wave whose rise and fall differ in length",
        example="sunspots --start 1950",
    ),
    _method(
        "waves",
        decompose_waves,
        {
            "starts": Option(
                _WAVE_RULES | Sequence[Date], "a rule, or each wave's start", "troughs"
            ),
            "shortest": "the shortest wave that troughs finds, in observations",
            "alternative": Option(one_of(*ALTERNATIVES), "of the symmetry tests", ALTERNATIVES[0]),
        },
        summary="An asymmetric wave fitted to each cycle in turn",
        example="sunspots --start 1950 --alternative fast-rise",
    ),
    _method(
        "hp",
        hp,
        {
            "smoothing": "by default 1600 for quarters, scaled to the frequency",
            "one_sided": "use no later observation",
        },
        summary="The Hodrick-Prescott filter",
        example=_GDP,
    ),
    _method(
        "baxter-king",
        baxter_king,
        _BAND | {"lags": "observations each way; by default three years"},
        summary="The Baxter-King band-pass filter",
        example=_GDP,
    ),
    _method(
        "christiano-fitzgerald",
        christiano_fitzgerald,
        _BAND | {"drift": "remove the mean change first"},
        summary="The Christiano-Fitzgerald band-pass filter",
        example=f"{_GDP} --shortest 2",
    ),
    _method(
        "hamilton",
        hamilton,
        {
            "horizon": "in observations; by default two years",
            "lags": "by default one year",
            "random_walk": "estimate nothing, and take the change over the horizon",
        },
        summary="Hamilton's regression filter",
        example=_GDP,
    ),
    _method(
        "bn-filter",
        bn_filter,
        {
            "lags": "by default three years",
            "delta": "the signal-to-noise ratio; by default it is chosen from the data",
        },
        summary="The Kamber-Morley-Wong Beveridge-Nelson filter",
        example=_GDP,
    ),
)
METHODS = {method.name: method for method in _ALL}
_SHORT_NAMES = {"uc": "trend-or-cycle", "bn": "beveridge-nelson", "asymmetry": "asymmetric"}


def method_named(name: object) -> Method:
    """Also by a short name, or by its name in Python, whatever the case and the dashes."""

    def letters(text: str) -> str:
        return text.lower().replace("-", "").replace("_", "")

    known = {short: METHODS[long] for short, long in _SHORT_NAMES.items()}
    known |= {letters(x): method for method in _ALL for x in (method.name, method.maker.__name__)}
    if (method := known.get(letters(str(name)))) is None:
        hint = did_you_mean(str(name), METHODS) or f" Choose from {', '.join(METHODS)}."
        raise InputError(f"There is no model {name!r}.{hint}")
    return method
