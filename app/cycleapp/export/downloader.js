// Runs when the server puts a parcel in a hidden text box: a file to save, or text to copy.
// It answers in the same box, which also frees the parcel's memory.
if (!cb_obj.value.startsWith("{")) return
const parcel = JSON.parse(cb_obj.value)
const answer = (word) => { cb_obj.value = word }

function copyBySelecting() {  // a page served over plain http has no clipboard object
  const box = document.createElement("textarea")
  box.value = parcel.text
  box.style.cssText = "position: fixed; opacity: 0"
  document.body.append(box)
  box.select()
  const done = document.execCommand("copy")
  box.remove()
  return done ? "copied" : "refused"
}

if (parcel.text !== undefined) {
  Promise.resolve()
    .then(() => navigator.clipboard.writeText(parcel.text))
    .then(() => "copied", copyBySelecting)
    .then(answer)
} else {
  const letters = atob(parcel.content), bytes = new Uint8Array(letters.length)
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i)
  const link = document.createElement("a")
  link.href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}))
  link.download = parcel.name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
  setTimeout(() => answer("saved"))
}
