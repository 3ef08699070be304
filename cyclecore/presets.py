"""Ready-made models: the papers' own, with their priors, and a monthly indicator."""

from cyclecore.models.financial.presets import luginbuhl
from cyclecore.models.multi_frequency.preset import lenart_poland
from cyclecore.models.output_gap.model import clark
from cyclecore.models.sectors.model import monthly_indicator, pelagatti

__all__ = ["clark", "lenart_poland", "luginbuhl", "monthly_indicator", "pelagatti"]
