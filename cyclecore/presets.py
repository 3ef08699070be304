"""The papers' own models, with their priors."""

from cyclecore.models.financial.presets import luginbuhl
from cyclecore.models.multi_frequency.preset import lenart_poland
from cyclecore.models.output_gap.model import clark
from cyclecore.models.sectors.model import pelagatti

__all__ = ["clark", "lenart_poland", "luginbuhl", "pelagatti"]
