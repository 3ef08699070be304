"""The call that makes a result again."""

from dataclasses import replace
from typing import Any

from cycleapp.export.data_code import between
from cycleapp.export.literals import Code, NoLiteral, call
from cycleapp.export.script import Script
from cyclecore.analysis.filters.bandpass import BaxterKing, ChristianoFitzgerald
from cyclecore.analysis.filters.hodrick_prescott import HodrickPrescott
from cyclecore.analysis.filters.kamber_morley_wong import BNFilter
from cyclecore.analysis.filters.regression import Hamilton
from cyclecore.inference.draws import FEWEST_FOR_DIAGNOSTICS, Settings
from cyclecore.inference.fit import Fit
from cyclecore.inference.posterior import Posterior
from cyclecore.models.asymmetric.waves import WaveByWave, WaveFits


def _given(options: Any) -> dict[str, Any]:
    return {name: x for name, x in options.items() if not hasattr(x, "__len__") or len(x)}


def unrepeatable(result: object) -> str:
    """Why no code can give these very numbers, if none can."""
    if not isinstance(result, Posterior) or result.chains.ending in ("converged", "capped"):
        return ""
    if "warming up" in result.chains.ending or result.chains.shape[1] < FEWEST_FOR_DIAGNOSTICS:
        return "The fit on the page was stopped in its warm-up. This runs it to the end instead."
    return ""


def estimation(result: Any, model: str, y: Code) -> Code:
    """`model` is the code for the result's model."""
    if isinstance(result, Posterior):
        chains, work = result.chains, {"seed": result.seed, "ess": result.chains.settings.ess}
        if chains.settings.chains != Settings.chains:
            work["chains"] = chains.settings.chains
        if chains.ending != "converged" and not unrepeatable(result):
            work["max_draws"] = chains.shape[1]
        return call(f"{model}.sample", y, **work, **_given(result.options))
    if isinstance(result, Fit):
        return call(f"{model}.fit", y, **_given(result.options))
    return call(f"{model}.decompose", y, result.params)


def model_and_result(script: Script, result: Any) -> None:
    """Sets those two variables, for the data in `y`."""
    script.begin("The model")
    if remark := unrepeatable(result):
        script.note(remark)
    script.note("Periods count observations.")
    script.let("model", result.model)
    script.let("result", estimation(result, "model", Code("y")))


def wave_by_wave(method: WaveByWave) -> Code:
    return call("WaveByWave", **vars(method))


def waves(result: WaveFits, y: Code) -> Code:
    if result.table["rise"].isna().any():  # decompose_waves would refuse these starts
        return Code(f"{wave_by_wave(replace(result, rule=None, shortest=None).model)}({y})")
    index, (*starts, stop) = result.sample.index, result.edges
    if stop < len(index):  # the last wave runs to the end of whatever it is given
        y = Code(y + between(index, index[0], index[stop - 1]))
    return call("cc.decompose_waves", y, list(index[starts]), alternative=result.alternative)


def filtering(result: Any, y: Code) -> Code:
    year = result.sample.years(1)
    if isinstance(result, HodrickPrescott):
        return call("cc.hp", y, result.smoothing, one_sided=result.one_sided)
    if isinstance(result, BaxterKing):
        band = result.shortest / year, result.longest / year
        return call("cc.baxter_king", y, *band, lags=result.lags)
    if isinstance(result, ChristianoFitzgerald):
        band = result.shortest / year, result.longest / year
        return call("cc.christiano_fitzgerald", y, *band, drift=result.drift)
    if isinstance(result, Hamilton):
        form = {"lags": result.lags} if result.lags else {"random_walk": True}
        return call("cc.hamilton", y, result.horizon, **form)
    if isinstance(result, BNFilter):
        return call("cc.bn_filter", y, result.lags, delta=result.imposed_delta)
    raise NoLiteral(type(result).__name__)
