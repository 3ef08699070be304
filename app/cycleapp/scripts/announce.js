// Run whenever a notebook draws the output. After a reload the kernel connects later, so it tries
// again. It also stops Panel echoing each of the kernel's changes, which would undo later ones.
{
  const load = String(Date.now())
  let tries = 0, said = null
  const announce = () => {
    const box = Bokeh.documents.map((each) => each.get_model_by_name("NAME")).findLast(Boolean)
    if (tries++ > 30 || (said !== null && box?.value !== said)) return
    if (box) {
      const manager = box.document.roots().find((root) => root._document_changed)
      const send = manager && Object.getPrototypeOf(manager)._document_changed.bind(manager)
      if (send) manager._document_changed = (event) => event.sync === false || send(event)
      box.value = said = `${load} ${tries}`
    }
    setTimeout(announce, 700)
  }
  setTimeout(announce)
}
