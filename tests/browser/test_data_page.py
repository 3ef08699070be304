from playwright.sync_api import expect

from tests.browser.driving import Visitor, free_port, installed, running, until


def test_sunspots_peak_at_eleven_years_and_refuse_a_logarithm(visitor):
    visitor.open("data")
    visitor.choose("Data", "Sunspots")
    expect(visitor.headline).to_contain_text("sunspots repeats every 11 years")
    smooth = visitor.plotted("periodogram", "smooth")
    visitor.drag("Smoothing", 0.8)
    assert max(visitor.await_change("periodogram", "smooth", smooth)) < max(smooth)
    visitor.choose("Transform", "100 × log")
    visitor.sees("is 0 in 1754-01")
    visitor.choose("Transform", "As it is")
    expect(visitor.headline).to_contain_text("repeats every")


def test_an_uploaded_file_feeds_every_page_and_its_names_stay_text(visitor, tmp_path, gdp):
    name, path = "<b>output</b> $$x$$", tmp_path / "mine.csv"
    gdp["1980Q1":].rename(name).to_timestamp().to_csv(path)
    visitor.open("data").upload(path)
    expect(visitor.headline).to_contain_text(name)
    visitor.click("Butterworth")
    expect(visitor.headline).to_contain_text(f"In 2019Q4 {name} is")
    until(lambda: len(visitor.plotted("cycle", "cycle")) == 160)


def test_panel_serve_works_from_a_checkout(browser, tmp_path, pytestconfig):
    port = free_port()
    command = [installed("panel"), "serve", "app", "--address", "127.0.0.1", "--port", str(port)]
    with running(command, port, tmp_path / "log.txt", cwd=pytestconfig.rootpath):
        visitor = Visitor(browser, f"http://localhost:{port}/app").open("data")
        assert len(visitor.plotted("series", "y")) == 317
        visitor.click("Open file")
        visitor.sees("Download")

        visitor.page.goto(f"{visitor.address}?bokeh-session-id=chosen")
        visitor.sees("An address cannot choose its session")
        assert (visitor.errors, visitor.outside) == ([], [])
        visitor.page.close()


def test_a_first_launch_shows_the_page_while_it_compiles(browser, tmp_path):
    port, empty_cache = free_port(), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [installed("cyclecore"), "app", "--port", str(port), "--no-browser"]
    with running(command, port, tmp_path / "log.txt", env=empty_cache):
        visitor = Visitor(browser, f"http://localhost:{port}")
        visitor.page.goto(visitor.address)
        expect(visitor.headline).to_contain_text("Compiling")
        expect(visitor.headline).to_contain_text("In 2026Q1")
        expect(visitor.slider("Period")).to_contain_text("8 years")
        assert len(visitor.plotted("cycle", "cycle")) == 317
        visitor.page.close()
