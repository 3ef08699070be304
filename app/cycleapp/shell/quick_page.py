"""A Panel template that skips work which Panel and Bokeh would do for nothing."""

import re
from typing import Any

import panel as pn

from cycleapp import internals

_SCRIPT = internals.script("quick_page") + internals.script("on_demand")
_RARELY_USED = re.compile(
    r'<(link rel="stylesheet"|script type="text/javascript") (href|src)="[^"]*'
    r"(/katex/|/filedropper/|/reactiveesm/|/bokeh-gl)[^>]*>(</script>)?"
)
_BODY = "{% block contents %}"


def _put_off(tags: str) -> str:
    return _RARELY_USED.sub(r'<template class="on-demand">\g<0></template>', tags)


class QuickPage(pn.Template):
    def __init__(self, template: str, **params: Any) -> None:
        super().__init__(template.replace(_BODY, f"{_BODY}<script>{_SCRIPT}</script>"), **params)
        self.add_variable("put_off", _put_off)

    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        doc = doc or pn.state.curdoc
        with doc.models.freeze():  # Bokeh would walk the whole page again for each root
            return super().server_doc(doc, *arguments, **options)

    def __repr__(self) -> str:
        return "QuickPage()"  # Panel would describe every widget, each time that a root is added
