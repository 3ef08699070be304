"""Business- and financial-cycle analysis. `docs/python.md` is the guide to these names."""

from cyclecore import _moved, presets  # noqa: F401
from cyclecore.analysis.clocks import clock
from cyclecore.analysis.comparison import compare
from cyclecore.analysis.concordance import concordance, concordance_table, concordance_test
from cyclecore.analysis.cross_spectra import cross_correlations, cross_spectrum
from cyclecore.analysis.dating import dating
from cyclecore.analysis.early_warning import early_warning
from cyclecore.analysis.filters.bandpass import baxter_king, christiano_fitzgerald
from cyclecore.analysis.filters.credit import credit_gap, medium_term_cycle
from cyclecore.analysis.filters.custom import CycleFilter
from cyclecore.analysis.filters.hodrick_prescott import hp
from cyclecore.analysis.filters.kamber_morley_wong import bn_filter
from cyclecore.analysis.filters.polynomial import linear_trend, quadratic_trend
from cyclecore.analysis.filters.regression import hamilton
from cyclecore.analysis.fisher import fisher_g
from cyclecore.analysis.gains import bandpass_gain, lowpass_gain
from cyclecore.analysis.outliers import outliers
from cyclecore.analysis.spectra import acf, periodogram, spectral_peaks
from cyclecore.analysis.turning_points import turning_points
from cyclecore.batches.running import batch
from cyclecore.calls import Call
from cyclecore.catalogue import register
from cyclecore.countries.running import compare_series, start_compare_series
from cyclecore.data.advice import suggest_transforms
from cyclecore.data.combining import combine, deflate, ratio, splice, to_frequency
from cyclecore.data.cumulating import cumulate
from cyclecore.data.downloads import download
from cyclecore.data.episodes import find_episodes
from cyclecore.data.reading import read
from cyclecore.data.shipped import example, us_recessions
from cyclecore.data.transforms import (
    annual_growth,
    annualised_growth,
    difference,
    exclude,
    growth,
    log100,
)
from cyclecore.data.vintages import read_vintages
from cyclecore.errors import InputError, Stopped
from cyclecore.inference.run import Run
from cyclecore.methods import Method, Within
from cyclecore.models.arma import ARMA
from cyclecore.models.asymmetric.cycle import AsymmetricCycle
from cyclecore.models.asymmetric.monte_carlo import wave_monte_carlo
from cyclecore.models.asymmetric.wave import AsymmetricWave
from cyclecore.models.asymmetric.waves import decompose_waves, fit_waves
from cyclecore.models.butterworth import Butterworth
from cyclecore.models.components import Cycle, Intervention, Noise, Seasonal, Trend
from cyclecore.models.correlated.beveridge_nelson import BeveridgeNelson
from cyclecore.models.correlated.mappings import arima_to_uc, uc_to_arima
from cyclecore.models.correlated.unobserved import CorrelatedUC
from cyclecore.models.financial.model import FinancialCycle
from cyclecore.models.linear import LinearModel
from cyclecore.models.multi_frequency.model import MultiFrequency
from cyclecore.models.output_gap.model import OutputGap
from cyclecore.models.output_gap.natural_rate import NaturalRate
from cyclecore.models.regression import Regression
from cyclecore.models.sectors.model import SectorCycles
from cyclecore.models.structural import Structural
from cyclecore.notices import severity
from cyclecore.parameters import priors
from cyclecore.parameters.scope import Parameter
from cyclecore.realtime.model_comparison import compare_models
from cyclecore.realtime.replay import replay, start_replay
from cyclecore.realtime.revision import explain_revision
from cyclecore.results.evidence import bayes_factor, marginal_likelihood
from cyclecore.results.result import Result
from cyclecore.storage.saving import load, save
from cyclecore.testing import check_method

__all__ = [
    "ARMA",
    "AsymmetricCycle",
    "AsymmetricWave",
    "BeveridgeNelson",
    "Butterworth",
    "Call",
    "CorrelatedUC",
    "Cycle",
    "CycleFilter",
    "FinancialCycle",
    "InputError",
    "Intervention",
    "LinearModel",
    "Method",
    "MultiFrequency",
    "NaturalRate",
    "Noise",
    "OutputGap",
    "Parameter",
    "Regression",
    "Result",
    "Run",
    "Seasonal",
    "SectorCycles",
    "Stopped",
    "Structural",
    "Trend",
    "Within",
    "acf",
    "annual_growth",
    "annualised_growth",
    "arima_to_uc",
    "bandpass_gain",
    "batch",
    "baxter_king",
    "bayes_factor",
    "bn_filter",
    "check_method",
    "christiano_fitzgerald",
    "clock",
    "combine",
    "compare",
    "compare_models",
    "compare_series",
    "concordance",
    "concordance_table",
    "concordance_test",
    "credit_gap",
    "cross_correlations",
    "cross_spectrum",
    "cumulate",
    "dating",
    "decompose_waves",
    "deflate",
    "difference",
    "download",
    "early_warning",
    "example",
    "exclude",
    "explain_revision",
    "find_episodes",
    "fisher_g",
    "fit_waves",
    "growth",
    "hamilton",
    "hp",
    "linear_trend",
    "load",
    "log100",
    "lowpass_gain",
    "marginal_likelihood",
    "medium_term_cycle",
    "outliers",
    "periodogram",
    "presets",
    "priors",
    "quadratic_trend",
    "ratio",
    "read",
    "read_vintages",
    "register",
    "replay",
    "save",
    "severity",
    "spectral_peaks",
    "splice",
    "start_compare_series",
    "start_replay",
    "suggest_transforms",
    "to_frequency",
    "turning_points",
    "uc_to_arima",
    "us_recessions",
    "wave_monte_carlo",
]
__version__ = "0.1.0"
