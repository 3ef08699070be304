"""The papers' own models, with their priors."""

from cyclecore.models.financial.presets import luginbuhl
from cyclecore.models.multi_frequency.preset import lenart_poland
from cyclecore.models.sectors.model import pelagatti

__all__ = ["lenart_poland", "luginbuhl", "pelagatti"]
