// The cookie by which a reloaded tab finds its work, the theme, and waiting for the server.
document.cookie = `cyclecore_visitor=${document.querySelector("header").dataset.visitor}; SameSite=Lax`

const systemIsDark = matchMedia("(prefers-color-scheme: dark)")
function applyTheme() {
  const theme = localStorage.getItem("cyclecore-theme") ?? (systemIsDark.matches ? "dark" : "light")
  const style = document.documentElement.style
  style.colorScheme = theme
  style.setProperty("--chart-filter", theme === "dark" ? "brightness(1.35)" : "none")
}
applyTheme()
systemIsDark.onchange = applyTheme
document.getElementById("theme").onclick = () => {
  const dark = document.documentElement.style.colorScheme === "dark"
  localStorage.setItem("cyclecore-theme", dark ? "light" : "dark")
  applyTheme()
}
document.getElementById("skip").onclick = () => document.querySelector("main").focus()

document.getElementById("guide").onclick = ({target, currentTarget: guide}) => {
  const choice = target.closest("button")
  if (!choice) return
  guide.hidePopover()
  Bokeh.documents[0].get_model_by_name("tabs").active = Number(choice.value)
}

// The old page is dimmed until the one that was asked for is shown.
function notePage(news) {
  const {shown, asked = shown} = Object.assign(document.querySelector("header").dataset, news)
  document.body.classList.toggle("opening", asked !== shown)
}

async function awaitServer() {
  // Asking for the page itself would start a visit each time.
  const script = document.querySelector("script[src]").src
  document.getElementById("lost").hidden = false
  for (const part of document.querySelectorAll("header, #drawer, aside, main")) part.inert = true
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000))
    const answer = await fetch(script, {method: "HEAD", cache: "no-store"}).catch(() => null)
    if (answer && answer.status < 500) return location.reload()
  }
}

// A page that the Back button brings out of the browser's cache has no connection.
addEventListener("pageshow", (event) => event.persisted && location.reload())

// The pages fill a screen of 768 pixels, about 450 of them with charts, which give way to a drawer.
{
  const drawer = document.getElementById("drawer")
  const share = () => {
    const lacking = drawer.offsetHeight - Math.max(innerHeight - 768, 0)
    document.body.style.setProperty("--room", Math.min(Math.max(1 - lacking / 450, 0.7), 1))
  }
  new ResizeObserver(share).observe(drawer)
  addEventListener("resize", share)
}
