"""The papers' own models, with their priors."""

from cyclecore._exports.financial import *  # noqa: F403
from cyclecore._exports.multi_frequency import *  # noqa: F403
from cyclecore._exports.sectors import *  # noqa: F403
