// KaTeX and FilePond would delay every first chart, and most visits use neither. page.html leaves
// their tags in templates. A view that needs one is drawn empty, and again once it has arrived.
{
  const load = (tag) => new Promise((onload, onerror) => {
    const copy = document.createElement(tag.localName)
    for (const {name, value} of tag.attributes) copy.setAttribute(name, value)
    document.head.append(Object.assign(copy, {async: false, onload, onerror}))
  })

  const onDemand = (folder, model, prepare = () => {}) => {
    const tags = [...document.querySelectorAll("template.on-demand")]
      .map((each) => each.content.firstElementChild)
      .filter((tag) => (tag.getAttribute("src") ?? tag.getAttribute("href")).includes(folder))
    if (!tags.length) return
    const view = Bokeh.require("base").default_resolver.get(model).prototype.default_view.prototype
    const base = Object.getPrototypeOf(view), {render} = view
    let loading
    view.initialize = base.initialize
    view.render = function () {
      base.render.call(this)
      loading ??= Promise.all(tags.map(load)).then(() => (prepare(), view.render = render))
      loading.then(() => this.el.isConnected && this.rerender(), () => (loading = undefined))
    }
  }

  onDemand("/katex/", "panel.models.katex.KaTeX")
  onDemand("/filedropper/", "panel.models.file_dropper.FileDropper", () =>
    FilePond.registerPlugin(FilePondPluginFileValidateType, FilePondPluginFileValidateSize))
}
