// FilePond, the upload box, repaints 60 times a second for as long as the page is open. It joins a
// painter that it finds in place, so this one, which must come first, runs only while a box is in use.
if (!window.__framePainter) {
  const painter = (window.__framePainter = {readers: [], writers: []})
  const AT_REST = [2, 5, 6, 8, 10]  // a file's states: idle, done, or failed in one of three ways
  const ponds = new Set()
  let until = 0, running = false

  const paint = (time) => {
    for (const read of painter.readers) read()
    for (const write of painter.writers) write(time)
    for (const pond of ponds)
      if (pond.getFiles().some((file) => !AT_REST.includes(file.status))) until = performance.now() + 2000
    running = performance.now() < until
    if (running) soon()
  }
  // A hidden tab gets no frames, and an upload must go on in it.
  const soon = () => document.hidden ? setTimeout(() => paint(performance.now()), 50) : requestAnimationFrame(paint)
  const wake = () => {
    until = performance.now() + 2000
    if (!running) (running = true), soon()
  }

  const watchNewBoxes = () => {
    const create = window.FilePond.create
    window.FilePond.create = (...given) => {
      const pond = create(...given)
      ponds.add(pond)
      pond.on("destroy", () => ponds.delete(pond))
      new ResizeObserver(wake).observe(pond.element)
      for (const name of ["change", "click", "keydown", "dragenter", "dragover", "dragleave", "drop"])
        pond.element.addEventListener(name, wake, true)
      wake()
      return pond
    }
  }
  painter.readers.push = (read) => {  // FilePond is loading
    queueMicrotask(watchNewBoxes)
    return Array.prototype.push.call(painter.readers, read)
  }
}
