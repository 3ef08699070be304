"""Public names, as `from module import name as name`."""

from cyclecore.models.sectors.model import SectorCycles as SectorCycles
from cyclecore.models.sectors.model import pelagatti as pelagatti
