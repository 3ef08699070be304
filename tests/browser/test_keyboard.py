"""The app without a mouse."""

from playwright.sync_api import expect


def tab_to(page, target, most=60):
    for _ in range(most):
        if target.evaluate("(element) => element.matches(':focus')"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reached {target}")


def test_drawers_sliders_fits_and_help_need_no_mouse(visitor):
    page = visitor.open("butterworth").page
    keys, demos = page.keyboard, page.get_by_role("button", name="Demos")
    tab_to(page, demos)
    keys.press("Enter")
    expect(demos).to_have_attribute("aria-pressed", "true")
    expect(demos).to_be_focused()
    tab_to(page, page.locator("#drawer button").first, most=6)
    keys.press("Escape")
    expect(page.locator("#drawer button").first).to_be_hidden()
    expect(demos).to_be_focused()

    fit = page.get_by_role("button", name="Fit by ML")
    tab_to(page, fit)
    keys.press("F1")
    visitor.sees("Maximum likelihood, from many starts.")
    keys.press("Enter")
    expect(visitor.headline).to_contain_text("Maximum likelihood")
    expect(fit).to_be_focused()

    handle = visitor.slider("Period").locator(".noUi-handle")
    tab_to(page, handle)
    keys.press("End")
    expect(handle).to_have_accessible_name("Period")
    expect(handle).to_have_attribute("aria-valuetext", "30 years")

    visitor.choose("Data", "Sunspots")  # the track grows
    expect(visitor.headline).to_contain_text("In 2008-12 sunspots")
    last = visitor.slider("Sample").locator(".noUi-handle").last
    last.press("ArrowLeft")
    expect(visitor.headline).to_contain_text("In 2008-11")
    last.press("End")
    expect(visitor.headline).to_contain_text("In 2008-12")

    page.get_by_role("button", name="Skip to the data").press("Enter")
    keys.press("Tab")
    expect(page.locator("main select").first).to_be_focused()


def test_tab_gets_past_a_list_that_scrolls(visitor):
    page = visitor.open("data").page
    page.get_by_role("button", name="Compare").press("Enter")
    expect(visitor.headline).to_contain_text("methods put")
    expect(page.locator("main")).to_have_css("opacity", "1")
    page.locator("aside .choices__list--dropdown .choices__list").first.evaluate(
        "(list) => list.style.maxHeight = '40px'"
    )
    tab_to(page, page.get_by_label("Look closely at"))
