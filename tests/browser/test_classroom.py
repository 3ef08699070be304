import secrets
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import cyclecore as cc
from tests.browser.driving import Visitor, free_port, running
from tests.conftest import unavailable

PASSWORD = secrets.token_hex(8)
# Without the class's cap on draws, the first visitor's fit lasts until it is stopped.
COMMAND = """
from cycleapp import cli
from cycleapp.serving import allowance
allowance.MOST_DRAWS = 1_000_000
cli.main()
"""


@pytest.fixture
def certificate(tmp_path):
    """The flags for a certificate that nobody has signed but itself."""
    if not shutil.which("openssl"):
        unavailable("openssl is not on PATH")
    public, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"]
    command = ["openssl", *request, "-out", public, "-keyout", key]
    subprocess.run(command, check=True, capture_output=True)
    return ["--certificate", public, "--key", key]


@pytest.fixture
def address(tmp_path, certificate):
    port, log = free_port(), tmp_path / "log.txt"
    flags = ["--listen", "127.0.0.1", "--port", str(port), "--fits", "1", "--no-browser"]
    command = [sys.executable, "-c", COMMAND, "app", *flags, *certificate]
    with running(command, port, log, {"CYCLECORE_PASSWORD": PASSWORD}):
        yield f"https://127.0.0.1:{port}"
    # Chromium objects to the certificate on each connection before it carries on.
    assert [x for x in log.read_text().splitlines()[1:] if "CERTIFICATE_UNKNOWN" not in x] == []


def signed_in(browser, address):
    visitor = Visitor(browser, address, ignore_https_errors=True)
    visitor.page.goto(f"{address}/?page=butterworth")
    visitor.page.get_by_label("password").fill(PASSWORD)
    visitor.click("Sign in")
    expect(visitor.headline).to_contain_text("90% band")
    return visitor


def test_two_visitors_keep_their_data_apart_and_take_turns_over_https(browser, address, tmp_path):
    path = tmp_path / "confidential.csv"
    cc.log100(cc.example("us_gdp")[:"2019Q4"]).set_axis(["embargoed"], axis=1).to_csv(path)
    first = signed_in(browser, address)
    first.upload(path)
    expect(first.headline).to_contain_text("embargoed")

    second = signed_in(browser, address)
    second.page.goto(first.page.url)
    expect(second.headline).to_contain_text("US real GDP")
    expect(second.page.get_by_role("option", name="confidential.csv")).to_have_count(0)
    expect(first.page.get_by_role("option", name="confidential.csv")).to_have_count(1)

    first.click("Priors")
    first.choose("Effective draws", "Finest (200,000)")
    first.click("Bayesian fit")
    first.sees("draws a chain")
    second.click("Fit by ML")
    second.sees("number 1 in the queue")
    first.click("Stop")
    expect(second.headline).to_contain_text("Maximum likelihood")
    for visitor in (first, second):
        visitor.page.close()
        assert (visitor.errors, visitor.outside) == ([], [])


def test_exports_queue_and_signing_out_leaves_nothing_for_the_next_person(
    browser, address, tmp_path
):
    path = tmp_path / "confidential.csv"
    cc.log100(cc.example("us_gdp")[:"2019Q4"]).set_axis(["embargoed"], axis=1).to_csv(path)
    first, other = signed_in(browser, address), signed_in(browser, address)
    first.upload(path)
    first.says("embargoed")
    other.click("Priors")
    other.choose("Effective draws", "Finest (200,000)")
    other.click("Bayesian fit")
    other.sees("draws a chain")
    first.click("Export")
    with first.page.expect_download() as download:
        first.click("CSV")
        first.sees("number 1 in the queue")
        other.click("Stop")
    assert "embargoed" in download.value.path().read_text()

    earlier = first.page.url
    first.click("Sign out")
    first.page.get_by_label("password").fill(PASSWORD)
    first.click("Sign in")
    first.says("US real GDP")
    first.page.goto(earlier)
    first.says("US real GDP")
    assert "confidential.csv" not in first.options("Data")
    for visitor in (first, other):
        visitor.page.close()
        assert (visitor.errors, visitor.outside) == ([], [])
