"""Public names, as `from module import name as name`."""

from cyclecore.analysis.filters.bandpass import baxter_king as baxter_king
from cyclecore.analysis.filters.bandpass import christiano_fitzgerald as christiano_fitzgerald
from cyclecore.analysis.filters.hodrick_prescott import hp as hp
from cyclecore.analysis.filters.kamber_morley_wong import bn_filter as bn_filter
from cyclecore.analysis.filters.regression import hamilton as hamilton
from cyclecore.models.arma import ARMA as ARMA
from cyclecore.models.correlated.beveridge_nelson import BeveridgeNelson as BeveridgeNelson
from cyclecore.models.correlated.mappings import arima_to_uc as arima_to_uc
from cyclecore.models.correlated.mappings import uc_to_arima as uc_to_arima
from cyclecore.models.correlated.unobserved import CorrelatedUC as CorrelatedUC
