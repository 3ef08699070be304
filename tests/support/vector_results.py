"""Numbers from every kind of vector instruction, for comparing one processor with another."""

import json

import numba
import numpy as np

import cyclecore as cc
from cyclecore.data.sample import as_sample
from cyclecore.kernels import lane_math
from cyclecore.kernels.lanes import rows
from cyclecore.parameters.scope import Scope
from cyclecore.statespace.engine import StateSpace
from cyclecore.statespace.paths import state_draws

FIT = dict(period=48, damping=0.7702, trend_var=0.00093, cycle_var=0.4347, noise_var=0.0807)  # noqa: C408


@numba.njit
def _functions(x, out):
    rows(out)[0] = lane_math.sine_of_turns(rows(x)[0])
    rows(out)[1] = lane_math.exp(rows(x)[0])
    rows(out)[2] = lane_math.log(rows(x)[0])


def results():
    y, rng = cc.log100(cc.example("us_gdp"))[:"2019Q4"], np.random.default_rng(0)
    found = {"fit": np.array(cc.Butterworth().loglike(y, FIT))}
    y.iloc[100:103] = np.nan
    space = StateSpace(cc.Butterworth(), as_sample(y), Scope("evaluate", inputs=list(FIT)))
    points = list(FIT.values()) * rng.uniform(0.8, 1.2, (256, len(FIT)))
    for kind, batch in (("loops", points[:11]), ("unrolled", points)):
        _, work, states = next(state_draws(space, batch, rng))
        assert bool(work.unrolled.address) == (kind == "unrolled")
        found |= {f"likelihoods, {kind}": space.loglike(batch), f"draws, {kind}": states[::20]}
    found["functions"] = np.empty((3, 8))
    _functions(np.geomspace(1e-3, 30.1, 8), found["functions"])
    return found


if __name__ == "__main__":
    found = {name: values.tolist() for name, values in results().items()}
    (code,) = _functions.inspect_asm().values()
    print(json.dumps(found | {"wide": "%ymm" in code or "%zmm" in code}))
