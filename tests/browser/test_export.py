"""Files and code leave through the real buttons."""

import io

import pandas as pd
from numpy.testing import assert_allclose
from playwright.sync_api import expect


def test_downloads_and_copied_code_match_the_screen(visitor, tmp_path):
    page = visitor.open("butterworth").page
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    before = visitor.plotted("cycle", "cycle")
    visitor.drag("Damping", 0.3)
    visitor.await_change("cycle", "cycle", before)
    visitor.click("Export")

    file = visitor.download("CSV")
    assert file.suggested_filename == "butterworth-real_gdp.csv"
    table = pd.read_csv(io.BytesIO(file.path().read_bytes()))
    assert_allclose(table["full_cycle"], visitor.plotted("cycle", "cycle"), atol=1e-5)
    assert visitor.download("CSV").path().read_bytes() == file.path().read_bytes()

    visitor.click("Copy as Python")
    visitor.sees("Copied to the clipboard.")
    exec(page.evaluate("navigator.clipboard.readText()"), names := {})
    assert_allclose(names["result"].components["cycle"], table["cycle"], atol=1e-9)

    visitor.choose("Chart", "Gain")
    assert visitor.download("PDF").suggested_filename == "butterworth-real_gdp-gain.pdf"

    visitor.download("Report").save_as(report := tmp_path / "report.html")
    headline, requests = visitor.headline.locator(".headline").inner_text(), []
    page.goto("about:blank")
    page.on("request", lambda request: requests.append(request.url))
    page.set_content(report.read_text(encoding="utf-8"))
    expect(page.get_by_role("heading", level=1)).to_have_text(headline)
    widths = page.locator("img").evaluate_all("images => images.map(x => x.naturalWidth)")
    assert len(widths) >= 2 and min(widths) > 0
    assert [url for url in requests if not url.startswith("data:")] == []
