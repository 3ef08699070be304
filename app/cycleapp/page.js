// The theme, the cookie by which a reloaded tab finds its work, and waiting for a lost server.
document.cookie = `cyclecore_visitor=${document.querySelector("header").dataset.visitor}; SameSite=Lax`

function useTheme(theme) {
  document.documentElement.style.colorScheme = theme
  localStorage.setItem("cyclecore-theme", theme)
}
if (localStorage.getItem("cyclecore-theme")) useTheme(localStorage.getItem("cyclecore-theme"))
document.getElementById("theme").onclick = () => {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"
  useTheme((document.documentElement.style.colorScheme || system) === "dark" ? "light" : "dark")
}

async function awaitServer() {
  // Asking for the page itself would start a visit each time.
  const script = document.querySelector("script[src]").src
  document.getElementById("lost").hidden = false
  for (const part of document.querySelectorAll("header, aside, main")) part.inert = true
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000))
    const answer = await fetch(script, {method: "HEAD", cache: "no-store"}).catch(() => null)
    if (answer && answer.status < 500) return location.reload()
  }
}

// A page that the Back button brings out of the browser's cache has no connection.
addEventListener("pageshow", (event) => event.persisted && location.reload())
