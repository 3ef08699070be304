"""Public names, as `from module import name as name`."""

from cyclecore.analysis.clocks import clock as clock
from cyclecore.models.multi_frequency.model import MultiFrequency as MultiFrequency
from cyclecore.models.multi_frequency.preset import lenart_poland as lenart_poland
