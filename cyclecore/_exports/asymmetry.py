"""Public names, as `from module import name as name`."""

from cyclecore.analysis.fisher import fisher_g as fisher_g
from cyclecore.analysis.turning_points import turning_points as turning_points
from cyclecore.models.asymmetric.cycle import AsymmetricCycle as AsymmetricCycle
from cyclecore.models.asymmetric.monte_carlo import wave_monte_carlo as wave_monte_carlo
from cyclecore.models.asymmetric.wave import AsymmetricWave as AsymmetricWave
from cyclecore.models.asymmetric.waves import decompose_waves as decompose_waves
from cyclecore.models.asymmetric.waves import fit_waves as fit_waves
