from tests.browser.driving import until


def test_the_guide_leads_to_the_countries_and_their_work_outlives_a_reload(visitor):
    visitor.open("data").click("Which page?")
    visitor.page.get_by_role("button", name="Where does each country stand?").click()
    opening = visitor.says("of 27 are below trend")
    visitor.lacks("Is credit in a boom?")
    visitor.choose("Method", "HP")
    by_hp = until(lambda: (now := visitor.headline.inner_text()) != opening and now)
    visitor.click("Together")
    visitor.drag("Window", 0.8)
    visitor.page.wait_for_url(lambda address: "window=" in address)
    visitor.reload()
    visitor.reads(by_hp)
