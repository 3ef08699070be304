"""What episodes and a change of volatility add to any linear model.

A series that an episode touches gets a passing component, which is shocked only on the episode's
dates and then fades. On the same dates its level gets shocks too, which last.
"""

import math
import re
from dataclasses import replace

import numpy as np

from cyclecore.data.jumps import surprises
from cyclecore.data.sample import Episode, Sample
from cyclecore.parameters.expression import Scalar
from cyclecore.parameters.names import label
from cyclecore.parameters.priors import Beta, Gamma
from cyclecore.parameters.scope import Parameter, Scope, Values
from cyclecore.statespace.system import System

EPISODE = "episode"
_PARAMETERS = r"episode\d*_(sd|lasting_sd|fading)(\[.*\])?"
_VOLATILITY = Parameter(
    "volatility_ratio", (0, math.inf), (0.4, 1.6), Gamma(3.0, 3.0), (0.01, 100), otherwise=1.0
)
# What is left of a passing effect after a quarter. Any slower, and it would be a cycle or a trend.
_USUAL_FADING, _SLOWEST_FADING = 0.5, 0.8
# Of the passing shocks' sd. A search goes no lower: one episode cannot rule out a lasting loss, yet
# the likelihood often peaks at none, and the bands would then take that for certain.
_USUAL_LASTING = 0.2
_YEARS_TO_TELL = 1.0  # of later data, to tell what passes from what lasts


def is_about_episodes(name: str) -> bool:
    """Whether a parameter describes an episode."""
    return bool(re.fullmatch(_PARAMETERS, name))


def episode_values(params: Values) -> dict[str, float]:
    return {name: float(x) for name, x in params.items() if is_about_episodes(name)}


def add_unusual_dates(system: System, scope: Scope, sample: Sample) -> None:
    unusual = sample.unusual
    if unusual.volatility_change is not None:
        system.scale_variances(unusual.volatility_change, scope.value(_VOLATILITY) ** 2)
    if unusual.data is None:
        for s in range(len(sample.names) if unusual.episodes else 0):
            _add_episodes(system, scope, sample, s)
    if unusual.asked:  # values from one vintage must serve another, with other episodes
        scope.allow_unused(_PARAMETERS)
    if sample.growing:
        scope.allow_unused(_VOLATILITY.name)


def _add_episodes(system: System, scope: Scope, sample: Sample, s: int) -> None:
    series, dates = sample.names[s], len(sample.index)
    seen = np.flatnonzero(~np.isnan(sample.values[:, s]))
    own = {
        f"{EPISODE}{number if number > 1 else ''}": each
        for number, each in enumerate(sample.unusual.episodes, 1)
        if series in each.series and each.first <= seen[-1] and each.last >= seen[0]
    }
    if not own:
        return

    def named(kind: str) -> str:
        # By what was marked, so that a part of a panel uses the whole panel's names.
        return label(kind, series) if sample.unusual.of_panel else kind

    def is_over(episode: Episode) -> bool:
        return bool(seen[-1] - episode.last >= sample.years(_YEARS_TO_TELL))

    def declared(parameter: Parameter, estimated: bool, usual: Scalar) -> Scalar:
        if estimated or scope.mentions(parameter.name):
            return scope.value(parameter)
        scope.derived[parameter.name] = usual
        return usual

    fading = _fading(named(f"{EPISODE}_fading"), sample)
    kept = declared(fading, any(map(is_over, own.values())), fading.otherwise or 0.0)
    level, (passing,) = system.level_of(s), system.add_states([[kept]], diffuse=False)
    system.observe(named(EPISODE), passing, series=s)
    for stem, episode in own.items():
        size, span = _size(sample, s, episode), range(episode.first, min(episode.last + 1, dates))
        # With no passing shocks at all, a search could not settle on how fast they fade.
        passes = _shock(named(f"{stem}_sd"), size, Gamma(2.0, 2 / size))
        sd = scope.value(replace(passes, search=(size / 10, math.inf)))
        system.add_shock(passing, sd * sd, span)
        if level is not None:
            usual = _USUAL_LASTING * size
            parameter = _shock(named(f"{stem}_lasting_sd"), usual, Gamma(1.0, 1 / usual))
            parameter = replace(
                parameter, typical=(1.1 * usual, 2 * usual), search=(usual, math.inf)
            )
            lasting = declared(parameter, is_over(episode), _USUAL_LASTING * sd)
            system.add_shock(level, lasting * lasting, span)
        if 0 in span:  # no shock arrives at the first date, so it gets a state of its own
            (opening,) = system.add_states([[0.0]], diffuse=False)
            system.set_shock(opening, opening, sd * sd)
            system.observe(named(EPISODE), opening, series=s, regressor=np.eye(1, dates)[0])


def _size(sample: Sample, s: int, episode: Episode) -> float:
    rows, changes = surprises(sample, s)
    inside = changes[(rows >= episode.first) & (rows <= episode.last + 1)]
    return max(math.sqrt(np.mean(inside**2)) if inside.size else 0.0, sample.scales[s])


def _shock(name: str, size: float, prior: Gamma) -> Parameter:
    return Parameter(name, (0, math.inf), (size / 2, 1.5 * size), prior, is_sd=True, otherwise=size)


def _fading(name: str, sample: Sample) -> Parameter:
    power = 4 / sample.years(1)
    usual, slowest = _USUAL_FADING**power, _SLOWEST_FADING**power
    typical = usual / 2, (usual + slowest) / 2
    prior = Beta(2.0, 2.0, (0.0, slowest))
    return Parameter(name, (0, 0.999999), typical, prior, (0, slowest), otherwise=usual)
