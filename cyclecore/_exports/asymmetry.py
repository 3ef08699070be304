"""Public names, as `from module import name as name`."""

from cyclecore.analysis.turning_points import turning_points as turning_points
