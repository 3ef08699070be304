// What Bokeh's widgets lack for a keyboard and a screen reader. Each widget lives in a shadow root
// and may be rebuilt at any time, so this works on whichever one has the focus.
{
  let usingKeys = false, leave = () => {}
  addEventListener("pointerdown", () => (usingKeys = false), true)

  const focused = (root = document) => {
    const element = root.activeElement
    return (element?.shadowRoot && focused(element.shadowRoot)) || element
  }
  const hostOf = (element) => element?.getRootNode().host
  const modelOf = (host) => [...Bokeh.index.all_views()].find((view) => view.el === host)?.model
  const captionOf = (track) => track.previousElementSibling?.shadowRoot

  function describe(element, host, model) {
    const help = model?.description ?? model?.tooltip
    if (help) element.ariaDescription = help.content?.text ?? help.content ?? help
    if (element.matches(".noUi-handle")) {
      element.ariaLabel = host.ariaLabel
      element.ariaValueText = captionOf(host)?.querySelector("b")?.textContent ?? null
    } else if (element.matches("[type=checkbox]")) {
      element.ariaLabel = model.label
    } else if (element.matches(".choices__input")) {
      element.ariaLabel = model.title
      // Chromium would stop at a list that scrolls, which sends the focus back to the start.
      for (const list of host.shadowRoot.querySelectorAll(".choices__list")) list.tabIndex = -1
    } else if (element.matches("select") && host.ariaLabel) {
      element.ariaLabel = host.ariaLabel
    } else if (host.matches(".tabs, .toggle")) {
      element.ariaPressed = element.matches(".bk-active, .bk-btn-primary")
    }
  }

  // A button that changes is replaced, and the focus is lost. While it is disabled its host has it.
  function keepFocus(host, place) {
    if (!usingKeys || ![document.body, host].includes(focused())) return
    const button = host.shadowRoot.querySelectorAll("button")[place]
    if (button?.disabled) host.tabIndex = -1
    ;(button?.disabled ? host : button)?.focus()
  }

  function follow() {
    const element = focused(), host = hostOf(element)
    if (!host?.className.includes("bk-") || element.shadowRoot) return
    leave()
    const model = modelOf(host)
    describe(element, host, model)
    const place = [...host.shadowRoot.querySelectorAll("button")].indexOf(element)
    const watcher = new MutationObserver(() => {
      if (element.isConnected) describe(element, host, model)
      else if (place >= 0) keepFocus(host, place)
    })
    const root = element.matches(".noUi-handle") ? captionOf(host) : host.shadowRoot
    if (root) watcher.observe(root, {childList: true, subtree: true})
    leave = () => watcher.disconnect()
  }

  // noUiSlider would go to the ends that the track had when it was first drawn.
  function slideToEnd(handle, key) {
    const model = modelOf(hostOf(handle)), number = Number(handle.dataset.handle)
    const stops = [model.start, model.value, model.end].flat()
    stops[number + 1] = stops[key === "Home" ? number : number + 2]
    const value = stops.length === 3 ? stops[1] : stops.slice(1, 3)
    model.setv({value, value_throttled: value})
  }

  function showHelp(element) {
    const host = hostOf(element), target = host?.shadowRoot.querySelector(".bk-description") ?? host
    target?.dispatchEvent(new MouseEvent("mouseenter"))
    const hide = () => target?.dispatchEvent(new MouseEvent("mouseleave"))
    for (const name of ["keydown", "pointerdown"]) addEventListener(name, hide, {once: true, capture: true})
  }

  const hostsLike = (selector) => [...Bokeh.index.all_views()].map((view) => view.el).filter((x) => x?.matches?.(selector))
  const press = (selector) => hostsLike(selector)[0]?.shadowRoot.querySelector("button").click()
  // A box with words that are not yet entered keeps the browser's own Undo.
  function isTyping() {
    const box = focused()
    return box.matches("textarea") || (box.matches("input[type=text]") && box.value !== String(modelOf(hostOf(box))?.value))
  }

  function closeDrawer() {
    const open = hostsLike(".toggle").map((host) => host.shadowRoot.querySelector(".bk-btn-primary")).find(Boolean)
    open?.focus()
    open?.click()
  }

  // A move between two widgets of one layout does not reach the window as a focus event.
  addEventListener("focusin", follow)
  addEventListener("keydown", (event) => {
    usingKeys = true
    if (event.key === "Tab") setTimeout(follow)
    else follow()
    if (["Home", "End"].includes(event.key) && focused().matches(".noUi-handle")) {
      event.preventDefault()
      event.stopPropagation()
      slideToEnd(focused(), event.key)
    } else if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(event.key) && !isTyping()) {
      event.preventDefault()
      press(event.shiftKey || /y/i.test(event.key) ? ".redo" : ".undo")
    } else if (event.key === "F1") {
      event.preventDefault()
      showHelp(focused())
    } else if (event.key === "Escape" && event.target.closest("header, #drawer")) {
      closeDrawer()
    }
  }, true)
}
