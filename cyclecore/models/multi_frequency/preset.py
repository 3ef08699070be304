"""The paper's model of Polish GDP growth."""

from cyclecore.models.multi_frequency.defaults import TruncatedNormal
from cyclecore.models.multi_frequency.model import MultiFrequency
from cyclecore.parameters.priors import Gamma, Normal, Uniform


def lenart_poland() -> MultiFrequency:
    """Two frequencies, for Polish GDP growth on the year, in per cent, from 2008Q1 to 2019Q4.

    The paper's priors are in a supplement that we could not obtain. These are ours, chosen to be as
    tight as its Table 1 implies, and they suit no other data.

    Returns
    -------
    MultiFrequency
        The model, with its priors.

    Examples
    --------
    >>> cc.presets.lenart_poland().frequencies
    2
    """
    return MultiFrequency(
        priors={
            "amplitude": TruncatedNormal(0, 3, (0, 6)),
            "frequency1": Uniform(0.42, 0.52),
            "frequency2": Uniform(0.146, 0.150),
            "weight2": TruncatedNormal(0, 2, (-4, 0)),
            "shift1": Uniform(-1, 7),
            "shift2": Uniform(-20, 5),
            "alpha_amplitude": Uniform(0, 1),
            "alpha_phase": Uniform(0, 1),
            "partial1": Uniform(-1, 1),
            "start1": Normal(0, 0.001),
            "intercept": Normal(3.6, 3),
            "precision": Gamma(1, 1 / 3),
        }
    )
