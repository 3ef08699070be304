"""Public names, as `from module import name as name`."""

from cyclecore.analysis.filters.hodrick_prescott import hp as hp
