// BokehJS 3.9 makes the browser work out the page's styles again and again during a redraw.
// Neither saving below changes what is drawn, so a version without these parts is left as it is.
try {
  // Every axis, grid and glyph rewrites its stylesheet at every paint, mostly with the same text.
  const sheets = Bokeh.require("core/dom").InlineStyleSheet.prototype, write = sheets._update
  sheets._update = function (css) {
    if (css !== this.css) write.call(this, css)
  }
  // Each colour and font is first sought in a --bk-* variable, and this page sets none.
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
} catch (error) {
  console.info("Charts are drawn at Bokeh's usual speed:", error)
}
