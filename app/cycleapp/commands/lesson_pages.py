"""Run a notebook, and write it as one page in which each widget is a still picture."""

import ast
import base64
import contextlib
import io
import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
from markdown_it import MarkdownIt
from matplotlib import pyplot
from matplotlib.figure import Figure

from cycleapp.export import report, snapshot
from cycleapp.export.from_bokeh import drawing_of
from cycleapp.export.page_report import tab_html
from cycleapp.page.lab import Lab
from cycleapp.pages.explorer import Explorer
from cyclecore import InputError

_MARK = "<!-- Written by cyclecore lessons -->"
_STYLE = """
.widget { margin: 1em 0; padding: 4px 14px; border: 1px solid #d5dbe1; border-radius: 8px; }
.printed { background: none; border-left: 3px solid #d5dbe1; }
.prose { font-size: 15px; }
.prose :is(td, th) { text-align: left; white-space: normal; }
img { max-width: 100%; }
"""
_STILL = (
    '<p class="quiet">A still picture of the widget. In the notebook, it follows your moves.</p>'
)


def of_markdown(source: str) -> str:
    html = MarkdownIt().enable("table").render(source)
    html = re.sub(r'(href="[^":]*)\.ipynb"', r'\1.html"', html)
    html = html.replace('href="README.md"', 'href="index.html"')
    return f'<div class="prose">{html}</div>'


def _picture(figure: Figure) -> str:
    figure.savefig(svg := io.BytesIO(), format="svg", bbox_inches="tight")
    address = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return f'<img alt="The chart that the code above draws" src="{address}">'


def _shown(value: Any) -> str:
    if isinstance(value, Lab):
        page = snapshot.take(value)
        sentence, charts = (
            page.headline.sentence,
            "".join(tab_html(page, x) for x in page.views[:2]),
        )
    elif isinstance(value, Explorer):
        rows = [[drawing_of(chart)] for chart in value.charts]
        sentence, charts = (
            value.sentence,
            report.chart(rows) + report.settings_section(value.values),
        )
    elif isinstance(value, Figure):
        return _picture(value)
    elif hasattr(value, "_repr_html_"):
        return f'<div class="scroll">{value._repr_html_()}</div>'
    else:
        return "" if value is None else f'<pre class="printed">{escape(repr(value))}</pre>'
    return f'<div class="widget"><h3>{escape(sentence)}</h3>{charts}{_STILL}</div>'


def _outputs(source: str, names: dict[str, Any]) -> Iterator[str]:
    """As in a notebook, the last expression shows, unless a semicolon follows it."""
    body, value = ast.parse(source).body, None
    last = body[-1] if body and not source.rstrip().endswith(";") else None
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        statements = body[:-1] if isinstance(last, ast.Expr) else body
        exec(compile(ast.Module(statements, []), "cell", "exec"), names)
        if isinstance(last, ast.Expr):
            value = eval(compile(ast.Expression(last.value), "cell", "eval"), names)
    if words := printed.getvalue().strip():
        yield f'<pre class="printed">{escape(words)}</pre>'
    yield _shown(value)
    figures = [pyplot.figure(number) for number in pyplot.get_fignums()]
    yield from (_picture(figure) for figure in figures if figure is not value)
    pyplot.close("all")


def of_notebook(path: Path) -> str:
    matplotlib.use("agg")
    try:
        stored = json.loads(path.read_bytes())["cells"]
        cells = [(cell["cell_type"], "".join(cell["source"])) for cell in stored]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path.name} is not a notebook.") from None
    parts, names = ['<p><a href="index.html">All lessons</a></p>'], {"__name__": "__main__"}
    for number, (kind, source) in enumerate(cells, 1):
        if kind == "markdown":
            parts.append(of_markdown(source))
        elif kind == "code" and source.strip():
            try:
                parts += [f"<pre>{escape(source)}</pre>", *_outputs(source, names)]
            except Exception as error:
                raise InputError(f"Cell {number} of {path.name} failed: {error!r}.") from error
    return "\n".join(parts)


def write(path: Path, body: str) -> None:
    if path.exists() and _MARK.encode() not in path.read_bytes():
        raise InputError(f"{path} is not one of the lessons' pages. Choose another folder.")
    title = re.search("<h1>(.*?)</h1>", body)
    page = report.bare_page(title[1] if title else escape(path.stem), _MARK + body, _STYLE)
    path.write_text(page, encoding="utf-8")
