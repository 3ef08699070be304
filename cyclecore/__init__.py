"""Business- and financial-cycle analysis. `docs/python.md` is the guide to these names."""

from cyclecore import presets as presets
from cyclecore._exports.asymmetry import *  # noqa: F403
from cyclecore._exports.financial import *  # noqa: F403
from cyclecore._exports.multi_frequency import *  # noqa: F403
from cyclecore._exports.reading import *  # noqa: F403
from cyclecore._exports.sectors import *  # noqa: F403
from cyclecore._exports.trend_or_cycle import *  # noqa: F403
from cyclecore.analysis.comparison import compare as compare
from cyclecore.analysis.dating import dating as dating
from cyclecore.analysis.gains import bandpass_gain as bandpass_gain
from cyclecore.analysis.gains import lowpass_gain as lowpass_gain
from cyclecore.analysis.outliers import outliers as outliers
from cyclecore.analysis.realtime.replay import replay as replay
from cyclecore.analysis.realtime.replay import start_replay as start_replay
from cyclecore.analysis.spectra import acf as acf
from cyclecore.analysis.spectra import periodogram as periodogram
from cyclecore.analysis.spectra import spectral_peaks as spectral_peaks
from cyclecore.data.reading import read as read
from cyclecore.data.shipped import example as example
from cyclecore.data.shipped import us_recessions as us_recessions
from cyclecore.data.transforms import annual_growth as annual_growth
from cyclecore.data.transforms import difference as difference
from cyclecore.data.transforms import exclude as exclude
from cyclecore.data.transforms import growth as growth
from cyclecore.data.transforms import log100 as log100
from cyclecore.errors import InputError as InputError
from cyclecore.errors import Stopped as Stopped
from cyclecore.inference import priors as priors
from cyclecore.inference.result import Result as Result
from cyclecore.inference.run import Run as Run
from cyclecore.models.butterworth import Butterworth as Butterworth
from cyclecore.models.components import Cycle as Cycle
from cyclecore.models.components import Intervention as Intervention
from cyclecore.models.components import Noise as Noise
from cyclecore.models.components import Seasonal as Seasonal
from cyclecore.models.components import Structural as Structural
from cyclecore.models.components import Trend as Trend

__version__ = "0.1.0"
