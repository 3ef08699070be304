"""One drawing on one matplotlib Axes. Nothing here reads or sets matplotlib's global state."""

import math
import re
import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import collections, colors, font_manager, lines, patches, ticker

from cycleapp.ui import long_names
from cyclecore.charts.drawing import Axis, Drawing, Key, Mark, coordinates
from cyclecore.kernels.jit import Array

INK, FAINT = "#1C2530", "#56606B"
_RULE = "#DFE3E8"
_POINTS = 0.62  # on paper, for each pixel on the screen
_TITLE, _SMALL = 9.5, 8.0
_MOST_VECTORS = 1500  # more boxes than this are embedded as a picture, to keep the file small
_MOST_SMOOTHED = 200  # smoothing the edges of more would show seams between them
_LONGEST_NAME = 32
_ROOMY = 5.0  # inches, from which a legend also explains the shading
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_FONTS = ("Arial", "Liberation Sans", "DejaVu Sans")
_EAST_ASIAN_FONTS = ("Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "Noto Sans CJK JP")


@cache
def _font_family() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in (*_FONTS, *_EAST_ASIAN_FONTS) if name in installed] + ["sans-serif"]


def type_style(size: float = _SMALL, colour: str = FAINT) -> dict[str, Any]:
    """Dollar signs stay as they are, since any text may be a user's."""
    plain = {"parse_math": False, "usetex": False}
    return {"family": _font_family(), "size": size, "color": colour, **plain}


def printable(words: object) -> str:
    """Without control characters, which SVG forbids."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", str(words))


def wrapped(words: str, inches: float, size: float = _SMALL) -> str:
    return textwrap.fill(printable(words), max(round(inches * 72 / (0.52 * size)), 12))


def draw(drawing: Drawing, ax: Any, inches: float) -> None:
    """`inches` is about the width that the chart will have, for wrapping its title and legend."""
    limits = limits_of(drawing, "x"), limits_of(drawing, "y")
    for name, axis, ends in zip("xy", (drawing.x, drawing.y), limits, strict=True):
        ax.set(**{f"{name}scale": "log" if axis.log else "linear"})
        _style_axis(getattr(ax, f"{name}axis"), axis, ends, inches)
        ax.set(**{f"{name}lim": ends})
    for order, mark in enumerate(drawing.marks):
        _add(ax, mark, limits, zorder=(0.2 if mark.scenery else 2) + order / 1000)
    ax.set_axisbelow(True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set(color="#AEB6BF", linewidth=0.6)
    ax.tick_params(axis="x", length=2.5, width=0.6, color="#AEB6BF")
    ax.tick_params(axis="y", length=0)
    across = ax.xaxis if drawing.y.names else ax.yaxis
    if drawing.x.style != "years" or not drawing.y.names:
        across.grid(True, color=_RULE, linewidth=0.5)
    room = inches - 0.5 - 0.055 * max(map(len, _labels(drawing.y.names)), default=0)
    rows = _add_legend(ax, drawing.legend(with_scenery=inches >= _ROOMY), room)
    title = wrapped(drawing.title, room, _TITLE * 1.05)
    style = type_style(_TITLE, INK) | {"weight": "bold"}
    ax.set_title(title, loc="left", y=1, pad=6 + 11.5 * rows, **style)


def limits_of(drawing: Drawing, name: str) -> tuple[float, float]:
    axis: Axis = getattr(drawing, name)
    if axis.names:
        return -0.6, len(axis.names) - 0.4
    marks = [m for m in drawing.marks if not m.scenery and (m.sets_height or name == "x")]
    values = np.concatenate([[], *(_shown(mark, name, drawing.x) for mark in marks)])
    values = values[np.isfinite(values) & ((values > 0) | (not axis.log))]
    values = np.log10(values) if axis.log else values
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    if high - low <= 1e-12 * abs(high):
        low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
    worded = any(mark.kind == "words" for mark in marks)
    margin = (high - low) * max(axis.margin, 0.015 if name == "x" else 0.05)
    ends = low - margin, high + margin * (2.5 if worded and name == "y" else 1)
    low, high = (
        (10**end if axis.log else end) if given is None else given
        for end, given in zip(ends, axis.limits, strict=True)
    )
    return low, high


def _shown(mark: Mark, name: str, across: Axis) -> Array:
    """A mark's values on one axis, leaving out those beyond a narrowed horizontal axis."""
    x, y, x2, y2 = coordinates(mark)
    low, high = across.limits
    inside = ~(np.fmax(x, x2) < (-np.inf if low is None else low))
    inside &= ~(np.fmin(x, x2) > (np.inf if high is None else high))
    return np.concatenate([x, x2] if name == "x" else [y[inside], y2[inside]])


def _dashes(dash: Sequence[float]) -> Any:
    return (0, tuple(length / 2 for length in dash)) if len(dash) else "solid"


def _add(ax: Any, mark: Mark, limits: Sequence[tuple[float, float]], zorder: float) -> None:
    x, y, x2, y2 = coordinates(mark)
    if not x.size:
        return
    tints = colors.to_rgba_array(mark.colour).copy()
    tints = np.array(np.broadcast_to(tints, (max(len(tints), np.size(mark.alpha)), 4)))
    tints[:, 3] *= mark.alpha
    size = mark.size * _POINTS
    common: dict[str, Any] = {"zorder": zorder}
    stroke = {"linewidth": size, "linestyle": _dashes(mark.dash), **common}
    if mark.kind == "line":
        ax.plot(x, y, color=tints[0], solid_joinstyle="round", **stroke)
        present = np.pad(np.isfinite(y), 1)
        alone = present[1:-1] & ~present[:-2] & ~present[2:]  # no line would reach these
        if alone.any():
            ax.plot(x[alone], y[alone], ".", color=tints[0], markersize=2 * size, **common)
    elif mark.kind == "band":
        ax.fill_between(x, y, y2, color=tints[0], linewidth=0, **common)
    elif mark.kind == "shape":
        ax.fill(x, y, color=tints[0], linewidth=0.5, **common)
    elif mark.kind == "dots":
        faces, rim = ("none", 1.0) if mark.hollow else (tints, 0)
        ax.scatter(x, y, size**2, facecolors=faces, edgecolors=tints, linewidths=rim, **common)
    elif mark.kind == "words":
        style = type_style(colour=mark.colour) | {"weight": "bold", "ha": "center", **common}
        backing = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.8, "linewidth": 0}
        style |= {"bbox": backing} if mark.raised else {"va": "center"}
        for *point, words in zip(x, y, mark.words, strict=True):
            offset = 0, 5 * mark.raised
            ax.annotate(printable(words), point, offset, textcoords="offset points", **style)
    else:
        x, x2, y, y2 = (
            np.nan_to_num(values, nan=np.nan, neginf=low, posinf=high)
            for values, (low, high) in zip((x, x2, y, y2), np.repeat(limits, 2, 0), strict=True)
        )
        if mark.kind == "segments":
            ends = list(np.array([[x, y], [x2, y2]]).transpose(2, 0, 1))
            made: Any = collections.LineCollection(ends, colors=tints, **stroke)
        else:
            corners: Any = np.array([[x, y], [x2, y], [x2, y2], [x, y2]]).transpose(2, 0, 1)
            made = collections.PolyCollection(corners, facecolors=tints, linewidths=0, **common)
            made.set(rasterized=x.size > _MOST_VECTORS, antialiased=x.size < _MOST_SMOOTHED)
        ax.add_collection(made, autolim=False)


def _labels(names: Sequence[str]) -> list[str]:
    return long_names.shortened(map(printable, names), _LONGEST_NAME)


class _Years(ticker.Formatter):
    axis: Any

    def __call__(self, x: float, pos: object = None) -> str:
        year = math.floor(x + 1e-9)
        if all(abs(tick - round(tick)) < 1e-9 for tick in self.axis.get_majorticklocs()):
            return str(year)
        month = math.floor((x - year) * 12 + 1e-6)
        return f"{_MONTHS[3 * month : 3 * month + 3]} {year}"


def _plain_number(x: float, _: object) -> str:
    return f"{x:,.0f}" if 1000 <= x < 1e6 else f"{x:g}".replace("e-0", "e−").replace("e+0", "e")


def _style_axis(shown: Any, axis: Axis, ends: tuple[float, float], inches: float) -> None:
    bins: Any = int(np.clip(inches * 1.5, 3, 9)) if shown.axis_name == "x" else "auto"
    shown.set_minor_locator(ticker.NullLocator())
    shown.set_tick_params(labelsize=_SMALL, labelcolor=FAINT, labelfontfamily=_font_family())
    shown.get_offset_text().set(**type_style())
    shown.set_label_text(printable(axis.label), **type_style())
    if axis.style == "hidden":
        shown.set_major_locator(ticker.NullLocator())
    elif axis.names:
        shown.set_ticks(range(len(axis.names)), _labels(axis.names), **type_style())
    else:
        if axis.ticks:
            shown.set_major_locator(ticker.FixedLocator(axis.ticks))
        elif not axis.log:
            whole = {"integer": True, "min_n_ticks": 3} if axis.style == "years" else {}
            shown.set_major_locator(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10], **whole))
        elif ends[1] < 100 * ends[0]:  # powers of ten alone might leave it with one tick, or none
            shown.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        if axis.style == "years":
            shown.set_major_formatter(_Years())
        elif axis.style == "percent":
            shown.set_major_formatter(ticker.PercentFormatter(1, 0))
        elif axis.log:
            shown.set_major_formatter(ticker.FuncFormatter(_plain_number))
        else:
            shown.set_major_formatter(ticker.ScalarFormatter(useOffset=False, useMathText=False))


def _swatch(key: Key) -> Any:
    if key.kind == "dots":
        face = "none" if key.hollow else key.colour
        return lines.Line2D([], [], ls="", marker="o", ms=4.5, color=key.colour, mfc=face)
    if key.kind in ("line", "segments"):
        return lines.Line2D([], [], color=key.colour, linewidth=1.5, linestyle=_dashes(key.dash))
    return patches.Patch(color=key.colour, alpha=key.alpha, linewidth=0)


def _add_legend(ax: Any, keys: Sequence[Key], inches: float) -> int:
    """Between the title and the chart, in as few rows as fit. Returns their number."""
    if not keys:
        return 0
    labels = [textwrap.shorten(printable(key.label), 70, placeholder="…") for key in keys]
    widths = np.array([24 + 0.5 * _SMALL * len(label) for label in labels]) / 72
    fits = (
        count
        for count in range(len(keys), 0, -1)
        if sum(column.max() for column in np.array_split(widths, count)) <= inches
    )
    columns = next(fits, 1)
    spacing = {"handlelength": 1.3, "handletextpad": 0.45, "columnspacing": 1.1, "borderpad": 0}
    legend = ax.legend(
        list(map(_swatch, keys)),
        ["key"] * len(keys),  # matplotlib would drop a label that starts with an underscore
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0.45,
        labelspacing=0.4,
        ncols=columns,
        fontsize=_SMALL,
        frameon=False,
        **spacing,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **type_style(colour=INK))
    return math.ceil(len(keys) / columns)
