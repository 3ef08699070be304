# /// script
# requires-python = ">=3.11"
# dependencies = ["pymc-extras==0.10.0", "nutpie[pymc]==0.16.8"]
# ///
"""Sample a smooth trend, a cycle and noise with pymc-extras and nutpie.

It runs as a script in an environment of its own, because PyMC needs an older numba than ours. The
data and priors arrive as JSON on standard input; the last line printed is the result as JSON.
"""

import json
import sys
import time

import numpy as np
import nutpie
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pymc_extras.statespace import structural

VAGUE = 1e6  # the starting variance of level and slope, for want of an exact diffuse start


def build(y: list[float], priors: dict[str, list]) -> pm.Model:
    parts = structural.LevelTrend(name="trend", order=2, innovations_order=[0, 1])
    parts += structural.Cycle(name="cycle", estimate_cycle_length=True, dampen=True)
    parts += structural.MeasurementError(name="noise")
    space = parts.build(verbose=False)
    with pm.Model(coords=space.coords) as model:
        x = {name: getattr(pm, family)(name, a, b) for name, (family, a, b) in priors.items()}
        own = x["cycle_sd"] ** 2
        inputs = {
            "initial_trend": pt.as_tensor(np.array([y[0], 0.0])),
            "sigma_trend": x["trend_sd"][None],
            "params_cycle": pt.zeros(2),
            "length_cycle": x["period"],
            "dampening_factor_cycle": x["damping"],
            "sigma_cycle": pt.sqrt(own * (1 - x["damping"] ** 2)),
            "sigma_noise": x["noise_sd"],
            "P0": pt.diag(pt.stack([VAGUE, VAGUE, own, own])),
        }
        for name, value in inputs.items():
            pm.Deterministic(name, value)
        dates = pd.date_range("1947", periods=len(y), freq="QS")
        space.build_statespace_graph(pd.DataFrame({"data": y}, dates))
    return model


def main() -> None:
    job = json.load(sys.stdin)
    start = time.perf_counter()
    compiled = nutpie.compile_pymc_model(build(job["y"], job["priors"]))
    options = {"cores": 1, "seed": 1, "progress_bar": False}
    nutpie.sample(compiled, draws=2, tune=2, chains=1, **options)
    ready, used = time.perf_counter(), time.process_time()
    trace = nutpie.sample(compiled, draws=job["draws"], chains=job["chains"], **options)
    # Processor time, so that waiting for a busy machine does not count against the peer.
    seconds = min(time.perf_counter() - ready, time.process_time() - used)
    draws = {name: trace.posterior[name].to_numpy().tolist() for name in job["priors"]}
    print(json.dumps({"compiling": ready - start, "seconds": seconds, "draws": draws}))


if __name__ == "__main__":
    main()
