import re

from playwright.sync_api import expect


def test_a_model_is_built_dragged_checked_and_compared_and_outlives_a_reload(visitor):
    page = visitor.open("build&data=nile&unusual=ordinary").page
    page.get_by_role("button", name="×").nth(1).click()
    visitor.says("the underlying level of the Nile's flow")
    form = page.locator("select", has_text="Local linear")
    form.focus()
    form.select_option(label="Level")
    page.wait_for_url(re.compile(r"order%3D1|Trend(%28|\()1"))
    expect(form).to_be_focused()
    visitor.click("Fit by ML")
    visitor.says("Maximum likelihood")
    expect(visitor.caption("Noise size")).to_have_text("123")
    trend = visitor.plotted("signal", "mean")
    visitor.drag("Trend size", 0.95)
    visitor.await_change("signal", "mean", trend)
    visitor.click("Let the data decide")
    visitor.says("Maximum likelihood")

    visitor.click("Residuals")
    page.get_by_role("button", name=re.compile("Add level break at 1899")).click()
    visitor.sees("The last fit is stale")
    date = page.get_by_placeholder("Its date")
    date.fill("2100")
    date.press("Enter")
    visitor.sees("2100 is outside the data")
    visitor.click("Undo")
    visitor.lacks("2100 is outside the data")
    visitor.click("Fit by ML")
    visitor.says("Maximum likelihood")
    visitor.sees("step 1899")
    visitor.click("Models tried")
    best = page.locator("tr", has_text="best BIC")
    expect(best).to_contain_text("Intervention")
    visitor.reload()
    expect(best).to_contain_text("Intervention")
