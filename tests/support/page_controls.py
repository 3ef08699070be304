"""Find a page's controls, charts and words without a browser, whichever tab they are in."""

import panel as pn
from bokeh.models import GlyphRenderer


def is_tab_bar(part):
    return "tabs" in part.css_classes


def parts(item):
    """Every pane and widget that a user can see, or could by changing tab."""
    if not item.visible:
        return
    if not isinstance(item, pn.layout.ListLike):
        yield item
        return
    children = item.objects
    if children and is_tab_bar(children[0]):
        bar, *slots = children
        children = [bar, *(child for slot in slots for child in slot.objects)]
    for child in children:
        yield from parts(child)


def tab_bars(root):
    """Each bar of tabs, with the layouts that hold its tabs."""
    layouts = [each.objects for each in root.select(pn.Column) if each.objects]
    return {first: rest for first, *rest in layouts if is_tab_bar(first)}


def open_every_tab(lab):
    """A tab joins the layout when it is first opened."""
    lab.set_shown(False)
    for bar in filter(is_tab_bar, [*parts(lab.controls), *parts(lab.view)]):
        for tab in (*bar.values, bar.value):
            bar.value = tab
    lab.set_shown(True)
    return lab


def figures(lab):
    return [part.object for part in parts(lab.view) if isinstance(part, pn.pane.Bokeh)]


def plotted(lab):
    """The named data sources' columns."""
    drawn = [x for figure in figures(lab) for x in figure.renderers if isinstance(x, GlyphRenderer)]
    return {x.data_source.name: x.data_source.data for x in drawn if x.data_source.name}


def words(owner):
    return " ".join(x.object for x in parts(owner.view) if isinstance(x, pn.pane.HTML))
