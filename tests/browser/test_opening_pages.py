from playwright.sync_api import expect

from cycleapp.navigation import PAGES
from tests.app.pages.test_unusual_periods import OPENINGS


def test_no_page_opens_on_a_warning(visitor):
    visitor.open("data")
    for page in PAGES:
        visitor.click(page.title)
        visitor.says(OPENINGS[page.slug])
        expect(visitor.page.locator(".notice, .problem").locator("visible=true")).to_have_count(0)
