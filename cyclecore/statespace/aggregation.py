"""What a series of a lower frequency adds to any linear model (Mariano and Murasawa, 2003).

The model describes it at every date. States remember the earlier dates of each period, and what is
observed is their weighted sum.
"""

import numpy as np

from cyclecore.data.sample import Sample
from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array
from cyclecore.parameters.expression import equals
from cyclecore.statespace.system import System, Term


def add_aggregation(system: System, sample: Sample) -> None:
    for s, weights in sample.aggregation.items():
        if s in system.inputs:
            raise InputError(
                f"This model takes {sample.names[s]} as given, so it needs every date."
            )
        system.move_noise_to_a_state(s)
        if weights.shape[1] > 1:
            system.measured[s] = _measured(system, sample, s, weights)


def _measured(system: System, sample: Sample, s: int, weights: Array) -> list[Term]:
    def weighted(term: Term, by_date: Array) -> Term:
        if np.ptp(by_date) == 0:
            return Term(term.state, term.weight * float(by_date[0]))
        return Term(term.state, term.weight, system.add_regressor(by_date))

    def with_lags(terms: list[Term], regressor: Array) -> list[Term]:
        found, latest = [weighted(x, weights[:, 0] * regressor) for x in terms], terms
        for lag, by_date in enumerate(weights.T[1:], 1):
            latest = [Term(system.add_lag(latest), 1.0)]
            earlier = np.pad(regressor, (lag, 0), "edge")[:-lag]
            found.append(weighted(latest[0], by_date * earlier))
        return found

    terms = system.loadings[s]
    found = with_lags([x for x in terms if not x.regressor], np.ones(len(weights)))
    for term in (x for x in terms if x.regressor):
        regressor = system.regressor(term.regressor)
        if _is_constant(system, term.state):
            found.append(weighted(term, sample.aggregated(s, regressor)))
        else:
            found += with_lags([term], regressor)
    return found


def _is_constant(system: System, state: int) -> bool:
    row = {j: x for (i, j), x in system.transition.items() if i == state}
    still = list(row) == [state] and equals(row[state], 1)
    return still and (state, state) not in system.shocks and state not in system.drift
