"""Downloads, against a server on loopback. The figures in its replies are made up."""

import gzip
import os
import socket
import time

import numpy as np
import pytest

import cyclecore as cc
from tests.publisher import Publisher
from tests.test_reading import check

FRED = "/graph/fredgraph.csv?id={}"
EUROSTAT = "/eurostat/api/dissemination/sdmx/2.1/data/{}?format=TSV&compressed=true"
BIS = "/api/v1/data/{}?format=csv&detail=dataonly"
GDP = b"observation_date,GDPC1\n2020-01-01,100.125\n2020-04-01,\n2020-07-01,102.250\n"
FAULT = (
    b'<S:Fault xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><faultcode>413</faultcode>'
    b"<faultstring>EXTRACTION_TOO_BIG: too many rows</faultstring></S:Fault>"
)


@pytest.fixture(autouse=True)
def publisher(monkeypatch, tmp_path):
    with Publisher() as server:
        for name, value in server.environment(tmp_path).items():
            monkeypatch.setenv(name, value)
        server.replies[FRED.format("GDPC1")] = GDP
        yield server


def eurostat(**rows):
    body = "".join(f"Q,{key}\t{values}\r\n" for key, values in rows.items())
    return gzip.compress(f"freq,geo\\TIME_PERIOD\t2020-Q1 \t2020-Q2 \r\n{body}".encode())


def bis(country, values):
    body = "".join(f"Q,{country},628,{date},{value}\n" for date, value in values.items())
    return f"FREQ,REF_AREA,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE\n{body}".encode()


def test_fred_series_of_two_frequencies_are_combined(publisher):
    months = "".join(f"2020-{n:02}-01,{n}\n" for n in range(1, 10))
    publisher.replies[FRED.format("UNRATE")] = f"observation_date,UNRATE\n{months}".encode()
    table = cc.download("fred", "gdpc1, UNRATE")
    check(table, "2020Q1", GDPC1=[100.125, np.nan, 102.25], UNRATE=[2, 5, 8])
    assert "averaged" in table.attrs["notes"][0]


def test_eurostat_by_key_and_polish_gdp(publisher):
    publisher.replies |= {
        EUROSTAT.format("namq_10_gdp/Q.DE+FR"): eurostat(DE="1.5 \t2 p", FR=": \t4 "),
        EUROSTAT.format("namq_10_gdp/Q.CLV_PCH_SM.NSA.B1GQ.PL"): eurostat(PL="2.5 \t-8 "),
        EUROSTAT.format("namq_10_gdp/Q.CLV10_MNAC.NSA.B1GQ.PL"): eurostat(PL="500 \t450 "),
    }
    table = cc.download("eurostat", "namq_10_gdp/Q.DE+FR")
    check(table, "2020Q1", **{"Q,DE": [1.5, 2], "Q,FR": [np.nan, 4]})
    check(cc.download("polish_gdp"), "2020Q1", gdp_yoy=[2.5, -8], gdp=[500, 450])


def test_credit_is_deflated_by_prices_at_the_end_of_the_quarter(publisher):
    prices = {f"2020-{n:02}": x for n, x in enumerate([1, 1, 50, 1, 1, 200], 1)}
    credit = BIS.format("WS_TC/Q.NL.P.A.M.XDC.A")
    publisher.replies |= {
        credit: bis("NL", {"2020-Q1": 10, "2020-Q2": 30}),
        BIS.format("WS_SPP/Q.NL.R.628"): bis("NL", {"2020-Q2": 99, "2020-Q3": 98}),
        BIS.format("WS_LONG_CPI/M.NL.628"): bis("NL", prices),
    }
    table = cc.download("credit_and_house_prices", "nl")
    check(table, "2020Q1", credit=[20, 15, np.nan], house_price=[np.nan, 99, 98])
    publisher.replies[credit] = bis("AU", {"2020-Q1": 10, "2020-Q2": 30})
    with pytest.raises(cc.InputError, match="not for NL"):
        cc.download("credit_and_house_prices", "NL", refresh=True)


def test_a_copy_is_reused_until_it_is_old_and_then_stands_in(publisher, tmp_path):
    first = cc.download("fred", "GDPC1")
    assert cc.download("fred", "GDPC1").equals(first)
    assert len(publisher.asked) == 1
    cc.download("fred", "GDPC1", refresh=True)
    assert len(publisher.asked) == 2
    (copy,) = tmp_path.iterdir()
    os.utime(copy, (1e9, 1e9))
    publisher.replies[FRED.format("GDPC1")] = 503, b""
    with pytest.warns(UserWarning, match="error 503.*from 2001-09"):
        assert cc.download("fred", "GDPC1").equals(first)


def test_a_spoilt_or_unwritable_cache_costs_only_a_download(publisher, tmp_path, monkeypatch):
    cc.download("fred", "GDPC1")
    (copy,) = tmp_path.iterdir()
    copy.write_bytes(b"\0\1\2")
    assert len(cc.download("fred", "GDPC1")) == 3
    monkeypatch.setenv("CYCLECORE_DOWNLOAD_CACHE", str(copy / "inside a file"))
    assert len(cc.download("fred", "GDPC1")) == 3
    assert len(publisher.asked) == 3


def cut_short(handler):
    handler.start(200, 1000)
    handler.wfile.write(GDP)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((404, b"<html></html>"), "no data under that code"),
        ((413, FAULT), "Narrow the key.*EXTRACTION_TOO_BIG"),
        ((429, b""), "too many requests"),
        ((500, b""), "error 500"),
        (b"<env:Envelope><queued><status>SUBMITTED</status></queued></env:Envelope>", "queued"),
        (b"<html>Sign in to the network</html>", "web page"),
        (b"freq,geo\\TIME_PERIOD\t2020 \r\n", "holds no series"),
        (cut_short, "broke off"),
        (lambda handler: handler.start(200, 2**40), "larger than 100 MB"),
    ],
)
def test_an_error_reply_is_explained_and_not_kept(publisher, tmp_path, reply, message):
    publisher.replies[EUROSTAT.format("nama_10_gdp")] = reply
    with pytest.raises(cc.InputError, match=message):
        cc.download("eurostat", "nama_10_gdp")
    assert list(tmp_path.iterdir()) == []


def trickle(handler):
    handler.start(200, 1000)
    for _ in range(40):
        handler.wfile.write(b"1")
        time.sleep(0.05)


@pytest.mark.parametrize("reply", [lambda _: time.sleep(2), trickle])
def test_a_silent_or_trickling_server_times_out(publisher, reply):
    publisher.replies[FRED.format("GDPC1")] = reply
    with pytest.raises(cc.InputError, match=r"did not answer within 0\.2 seconds"):
        cc.download("fred", "GDPC1", timeout=0.2)


def test_no_connection_is_called_offline(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("CYCLECORE_MIRROR", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(cc.InputError, match="offline"):
            cc.download("fred", "GDPC1", timeout=5)


def test_nothing_is_sent_for_a_bad_request_or_when_switched_off(publisher, monkeypatch):
    bad = [("fred", "a&b=c"), ("fred", ""), ("eurostat", "a/.."), ("imf", "x"), ("fred", None)]
    for source, code in [*bad, ("credit_and_house_prices", "Holland")]:
        with pytest.raises(cc.InputError):
            cc.download(source, code)
    monkeypatch.setenv("CYCLECORE_OFFLINE", "1")
    with pytest.raises(cc.InputError, match="switched off"):
        cc.download("fred", "GDPC1")
    assert publisher.asked == []
