"""Public names, as `from module import name as name`."""

from cyclecore.analysis.concordance import concordance as concordance
from cyclecore.analysis.concordance import concordance_table as concordance_table
from cyclecore.data.cumulating import cumulate as cumulate
from cyclecore.inference.evidence import bayes_factor as bayes_factor
from cyclecore.inference.evidence import marginal_likelihood as marginal_likelihood
from cyclecore.models.financial.model import FinancialCycle as FinancialCycle
from cyclecore.models.financial.presets import luginbuhl as luginbuhl
