"""Take the manual's pictures: `python -m tests.manual.pictures`."""

import re
import tempfile
from pathlib import Path

from PIL import Image

from cycleapp.navigation import PAGES
from tests.browser.driving import Visitor, chromium, free_port, installed, running

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "docs/images"


def readme_chart():
    """It is what the README's code draws."""
    code = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    exec(code[1], names := {})
    names["chart"].savefig(FOLDER / "gap_and_cbo.png", dpi=130)


def pages():
    port = free_port()
    command = [installed("cyclecore"), "app", "--port", str(port), "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as folder,
        running(command, port, Path(folder, "log"), {"CYCLECORE_AUTOSAVE": "0"}),
        chromium() as browser,
    ):
        for page in PAGES:
            visitor = Visitor(browser, f"http://localhost:{port}").open(page.slug)
            visitor.page.wait_for_timeout(3000)
            visitor.page.screenshot(path=(path := FOLDER / f"{page.slug}.png"))
            visitor.page.close()
            Image.open(path).quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    readme_chart()
    pages()
