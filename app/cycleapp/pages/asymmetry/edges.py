"""Where the waves begin: by a rule, or as edited. Edits are of the whole series, not the Sample."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

import cyclecore as cc
from cycleapp.recording.recorded import CC, Recorded
from cycleapp.session.state import Selection
from cycleapp.ui import formats
from cyclecore.data.periods import position_of, rows_of
from cyclecore.data.sample import Sample, as_sample
from cyclecore.data.typed_dates import split_list
from cyclecore.models.asymmetric.boundaries import FEWEST_IN_A_WAVE, find_edges, given_edges
from cyclecore.models.asymmetric.waves import WaveFits


class WaveSettings(NamedTuple):
    """Everything that the fitted waves depend on."""

    data: Selection
    smoothing: float | None  # of the HP filter, if the trend is removed
    boundaries: str
    shortest: int
    starts: str
    end: str
    alternative: str


class PlacedWaves(NamedTuple):
    fits: WaveFits
    beyond: list[int]  # the edges of waves that the Sample leaves out, counted from its start
    notices: list[str]


def recorded_series(data: Selection, smoothing: float | None) -> Recorded:
    y = data.recorded()
    if smoothing is not None:
        y = y.named("series")
        y = CC.hp(y, smoothing).components["cycle"].where(y.notna()).rename(y.name)
    return y.named("y")


def studied(data: Selection, smoothing: float | None) -> Sample:
    return as_sample(recorded_series(data, smoothing).value, fewest=FEWEST_IN_A_WAVE)


def as_dates(edges: list[int], index: pd.Index) -> tuple[str, str]:
    """The starts and the last date, which may lie beyond the index."""
    return ", ".join(str(index[0] + edge) for edge in edges[:-1]), str(index[0] + edges[-1] - 1)


def _by_rule(sample: Sample, question: WaveSettings) -> tuple[list[int], int | None]:
    by_troughs = question.boundaries == "troughs"
    shortest = min(question.shortest, len(sample.index)) if by_troughs else None
    return list(find_edges(sample, question.boundaries, shortest)), shortest


def _beyond(edges: list[int], index: pd.Index, question: WaveSettings) -> list[int]:
    """The rule's edges in the rest of the series, so that an edit does not drop their waves."""
    data = question.data
    whole = replace(data, window=Selection.whole(data.dataset).window)
    if whole != data:
        with contextlib.suppress(cc.InputError):  # the rest may not take the transform
            sample = studied(whole, question.smoothing)
            shift = position_of(sample.index[0], index)
            others = (edge + shift for edge in _by_rule(sample, question)[0])
            low, high = min(edges[0] - FEWEST_IN_A_WAVE, 0), edges[-1] + FEWEST_IN_A_WAVE
            return [x for x in others if x < low or x > max(high, len(index))]
    return []


def _typed(
    box: str, date: str, question: WaveSettings, index: pd.Index, *, end: bool = False
) -> int:
    try:
        position = position_of(date, index, end=end)
        rows_of(date, question.data.dataset.table.index)
    except cc.InputError as error:
        raise cc.InputError(f"{box}: {error}") from None
    return position


def placed(sample: Sample, question: WaveSettings) -> PlacedWaves:
    index, table = sample.index, question.data.dataset.table.index
    dates, last = split_list(question.starts, index), question.end.strip()
    starts = [_typed("Wave starts", date, question, index) for date in dates]
    stop = len(index)
    if last:
        stop = _typed("Last date", last, question, index, end=True) + 1
        stop = min(stop, position_of(table[-1], index) + 1)
    if not dates:
        found, shortest = _by_rule(sample, question)
        if not last:  # with its rule, a replay finds each vintage's own waves
            fits = WaveFits(sample, found, question.alternative, question.boundaries, shortest)
            return PlacedWaves(fits, _beyond(found, index, question), [])
        starts = [edge for edge in found[:-1] if edge < stop]
    elif late := [date for date, row in zip(dates, starts, strict=True) if last and row >= stop]:
        raise cc.InputError(f"Wave starts: {late[0]} comes after the Last date, {last}.")
    if not last and starts and max(starts) >= stop:
        stop = position_of(table[-1], index) + 1
    inside = [edge for edge in (*starts, stop) if 0 <= edge <= len(index)]
    if len(inside) < 2:
        raise cc.InputError("No whole wave lies in the Sample. Widen it, or press Undo edits.")
    given_edges(sample, [index[0] + edge for edge in inside[:-1]])  # which checks their order
    if inside[-1] <= inside[-2]:
        raise cc.InputError("Wave starts: each must come after the one before.")
    beyond = [edge for edge in (*starts, stop) if edge not in inside]
    left_out = [str(index[0] + edge) for edge in starts if edge not in inside[:-1]]
    notice = f"The Sample leaves out the waves from {formats.a_few(left_out)}; they are kept."
    return PlacedWaves(
        WaveFits(sample, inside, question.alternative), beyond, [notice] * bool(left_out)
    )
