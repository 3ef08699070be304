"""A Panel template that skips work which Panel and Bokeh would do for nothing."""

from typing import Any

import panel as pn

from cycleapp import internals

_SCRIPT = internals.script("quick_page")
_BODY = "{% block contents %}"


class QuickPage(pn.Template):
    def __init__(self, template: str, **params: Any) -> None:
        super().__init__(template.replace(_BODY, f"{_BODY}<script>{_SCRIPT}</script>"), **params)

    def server_doc(self, doc: Any = None, *arguments: Any, **options: Any) -> Any:
        doc = doc or pn.state.curdoc
        with doc.models.freeze():  # Bokeh would walk the whole page again for each root
            return super().server_doc(doc, *arguments, **options)

    def __repr__(self) -> str:
        return "QuickPage()"  # Panel would describe every widget, each time that a root is added
