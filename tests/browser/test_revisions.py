from playwright.sync_api import expect

import cyclecore as cc


def test_a_date_is_dragged_and_a_project_is_updated_and_outlives_a_reload(visitor, tmp_path):
    visitor.open("revisions").says("Cuts of today's data")
    then = visitor.plotted("then", "y")
    visitor.drag("Date", 0.8)
    visitor.await_change("then", "y", then)

    gdp = cc.example("us_gdp")
    for name, end in (("old", "2008Q3"), ("new", "2008Q4"), ("older", "2005Q4")):
        gdp["1985":end].to_csv(tmp_path / f"{name}.csv")
    visitor.click("Butterworth")
    visitor.upload(tmp_path / "old.csv")
    visitor.says("In 2008Q3")
    visitor.click("Fit by ML")
    visitor.says("Maximum likelihood")
    visitor.click("Project")
    visitor.click("Newer file")
    newer = visitor.page.locator("#drawer input.filepond--browser").nth(1)
    newer.set_input_files(tmp_path / "older.csv")
    visitor.sees("so it is not newer")
    newer.set_input_files(tmp_path / "new.csv")
    visitor.says("from the new quarter")
    visitor.reload()
    visitor.says("The 2008Q3")
    visitor.click("Butterworth")
    visitor.says("In 2008Q4")
    expect(visitor.headline).to_contain_text("Maximum likelihood")
