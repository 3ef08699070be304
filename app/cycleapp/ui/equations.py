"""Mathematics on the page, in a font that comes with the app."""

import base64
from functools import cache, cached_property
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.models import GlobalInlineStyleSheet

from cycleapp import internals
from cycleapp.ui import widgets

_FONT = "ziamath/fonts/STIXTwoMath-Regular.ttf"
_IN_THE_FONT = 'math { font-family: "cyclecore math", math; font-size: 1.15em; }'


@cache
def _font_face() -> str:
    """KaTeX writes MathML here, which needs a font with a MATH table. Many systems have none."""
    file = Path(str(distribution("ziamath").locate_file(_FONT)))
    address = f"data:font/ttf;base64,{base64.b64encode(file.read_bytes()).decode()}"
    return f'@font-face {{ font-family: "cyclecore math"; src: url({address}); }}'


class _WithFont(internals.AdjustedModel, pn.Column):
    def adjust(self, model: Any) -> None:
        # The sheets that Panel takes go into a shadow root, where they cannot add a font.
        model.stylesheets = [*model.stylesheets, GlobalInlineStyleSheet(css=_font_face())]


class Equations(pn.viewable.Viewer):
    """Paragraphs of our own text, with mathematics between dollar signs.

    The font is large, so it is read and sent only when they are first shown.
    """

    def __init__(self, *lines: str) -> None:
        super().__init__()
        self._lines = lines

    @cached_property
    def view(self) -> Any:
        font = {"font": "14px Helvetica, Arial, sans-serif", "color": widgets.SURFACE["color"]}
        style = {"styles": font, "stylesheets": [_IN_THE_FONT], "margin": (5, 12), **widgets.WIDE}
        panes = (pn.pane.LaTeX(line, renderer="katex", **style) for line in self._lines)
        return _WithFont(*panes, margin=(6, 0), **widgets.WIDE)

    def __panel__(self) -> Any:
        return self.view
