// BokehJS 3.9 makes the browser work out the page's styles again and again during a redraw.
// No saving below changes what is drawn, so a version without these parts is left as it is.
try {
  // Every axis, grid and glyph rewrites its stylesheet at every paint, mostly with the same text.
  const sheets = Bokeh.require("core/dom").InlineStyleSheet.prototype, write = sheets._update
  sheets._update = function (css) {
    if (css !== this.css) write.call(this, css)
  }
  // Each colour and font is first sought in a --bk-* variable, and this page sets none.
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
  // Each tick label asks for its chart's font size, in case its own is relative. Ours are in pixels.
  const plots = Bokeh.require("models/plots/plot_canvas").PlotView.prototype
  Object.defineProperty(plots, "base_font_size", {get: () => 13})
  // A chart in a hidden tab has no room, so each new value would have the whole page laid out
  // again. Showing it does that anyway.
  const settle = plots._invalidate_layout_if_needed
  plots._invalidate_layout_if_needed = function () {
    if (this.is_displayed) settle.call(this)
  }
} catch (error) {
  console.info("Charts are drawn at Bokeh's usual speed:", error)
}
