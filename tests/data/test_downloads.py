"""Downloads, against a server on loopback. The figures in its replies are made up."""

import gzip
import os
import socket
import ssl
import time
from email.utils import formatdate

import numpy as np
import pytest

import cyclecore as cc
from cyclecore.data.fetching import PACE_SECONDS, trusting
from tests.data.test_reading import check
from tests.support.publisher import Publisher, busy, in_turn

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
    handler.start(200, len(GDP))
    for start in range(0, len(GDP), 2):
        handler.wfile.write(GDP[start : start + 2])
        time.sleep(0.05)


def test_silence_times_out_and_a_slow_reply_does_not(publisher):
    publisher.replies[FRED.format("GDPC1")] = lambda _: time.sleep(2)
    with pytest.raises(cc.InputError, match=r"did not answer within 0\.2 seconds"):
        cc.download("fred", "GDPC1", timeout=0.2)
    publisher.replies[FRED.format("GDPC1")] = trickle  # two seconds in all
    assert len(cc.download("fred", "GDPC1", timeout=1)) == 3


@pytest.mark.parametrize("as_date", [False, True])
def test_a_pause_that_is_asked_for_is_kept_and_requests_are_paced(publisher, as_date):
    after = formatdate(time.time() + 2.5, usegmt=True) if as_date else "2"
    publisher.replies[FRED.format("GDPC1")] = in_turn(busy(after), GDP)
    publisher.replies[FRED.format("OTHER")] = GDP
    assert cc.download("fred", "GDPC1 OTHER").shape == (3, 2)
    first, second, third = publisher.times
    assert second - first > 1
    assert third - first > 1 + PACE_SECONDS


def test_a_long_pause_is_kept_too_with_the_older_copy(publisher):
    cc.download("fred", "GDPC1")
    publisher.replies[FRED.format("GDPC1")] = busy("3600")
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"pause of 3,[56]\d\d seconds.*This copy"):
            assert len(cc.download("fred", "GDPC1", refresh=True)) == 3
    assert len(publisher.asked) == 2


def test_eurostats_queue_is_waited_for_or_else_the_older_copy_stands_in(publisher):
    publisher.queue(EUROSTAT.format("une/Q.DE"), eurostat(DE="1 \t2 "), "PROCESSING", "AVAILABLE")
    check(cc.download("eurostat", "une/Q.DE"), "2020Q1", **{"une/Q.DE": [1, 2]})
    for status, words in [("EXPIRED", "dropped it"), ("PROCESSING", "not ready")]:
        publisher.queue(EUROSTAT.format("une/Q.DE"), b"", status)
        with pytest.warns(UserWarning, match=f"queued.*{words}.*This copy"):
            assert len(cc.download("eurostat", "une/Q.DE", refresh=True, timeout=1)) == 2


@pytest.mark.parametrize("rows", [{"DE": "1 \t2 "}, {"DE": "1 \t2 ", "XX": ": \t: "}])
def test_an_absent_country_is_named_and_the_rest_keeps_its_own_name(publisher, rows):
    publisher.replies[EUROSTAT.format("une/Q.DE+XX")] = eurostat(**rows)
    for _ in ("fresh", "kept"):
        with pytest.warns(UserWarning, match="no data for 'XX'"):
            check(cc.download("eurostat", "une/Q.DE+XX"), "2020Q1", **{"Q,DE": [1, 2]})


def test_series_at_other_frequencies_are_named(publisher):
    annual = b"A,CH,628,2019,7\nA,CH,628,2020,8\n"
    publisher.replies[BIS.format("WS_SPP/all")] = bis("US", {"2020-Q1": 1, "2020-Q2": 2}) + annual
    with pytest.warns(UserWarning, match="other frequencies.*CH"):
        check(cc.download("bis", "WS_SPP/all"), "2020Q1", US=[1, 2])


def test_week_99_flags_and_one_odd_cell_do_not_block_a_reply(publisher):
    publisher.replies[EUROSTAT.format("deaths")] = (
        b"freq,geo\\TIME_PERIOD\t2020-W52 \t2020-W53 \t2020-W99 \t2021-W01 \t2021-W02 \r\n"
        b"W,DE\t2.5 @N\t3 p@C\t9 \t: @C\t5 \r\nW,FR\t1 \t2 \t9 \t3 ?!\t4 \r\n"
    )
    with pytest.warns(UserWarning, match=r"'3 \?!'.*left out"):
        table = cc.download("eurostat", "deaths")
    np.testing.assert_array_equal(table.T, [[2.5, 3, np.nan, 5], [1, 2, np.nan, 4]])


def test_a_flow_with_its_agency_and_version_and_a_start(publisher):
    codes = ["BIS,WS_SPP,1.0/Q.US", "WS_TC/Q.US"]
    for code in codes:
        reply = bis("US", {"2020-Q1": 1, "2020-Q2": 2})
        publisher.replies[BIS.format(code) + "&startPeriod=2020"] = reply
    table = cc.download("bis", ",".join(codes), start="2020Q2")
    check(table, "2020Q2", **{code: [2] for code in codes})
    publisher.replies[FRED.format("GDPC1") + "&cosd=2020-01-01"] = GDP
    check(cc.download("fred", "GDPC1", start="Jul 2020"), "2020Q3", GDPC1=[102.25])
    with pytest.raises(cc.InputError, match="start must be a date"):
        cc.download("fred", "GDPC1", start="lately")


def test_certifi_stands_in_where_there_are_no_root_certificates(monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda *_: None)
    assert trusting().cert_store_stats()["x509_ca"] > 50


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
