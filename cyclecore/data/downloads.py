"""Series from publishers by their codes, and two ready-made data sets."""

import contextlib
import datetime
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from cyclecore.data import sdmx
from cyclecore.data.combining import combine, deflate, to_frequency
from cyclecore.data.fetching import Line, Unreachable, cache_file, keep, stated_reason
from cyclecore.data.reading import Options, Question, Understood, announced, understand
from cyclecore.data.reading.account import listed
from cyclecore.data.typed_dates import first_day
from cyclecore.errors import InputError, positive_number

FRESH_SECONDS = 12 * 3600
_MOST_CODES = 20
# How many timeouts a queue or a pause may last: briefly if an older copy can stand in.
_PATIENCE, _PATIENCE_WITH_COPY = 20, 2


@dataclass(frozen=True)
class Publisher:
    name: str
    host: str
    path: str  # with {} for the code
    pattern: str
    example: str
    since: str = "&startPeriod={:%Y}"  # every frequency takes a year


PUBLISHERS = {
    "fred": Publisher(
        "FRED",
        "https://fred.stlouisfed.org",
        "/graph/fredgraph.csv?id={}",
        r"\w{1,60}",
        "GDPC1",
        "&cosd={:%Y}-01-01",
    ),
    "eurostat": Publisher(
        "Eurostat",
        "https://ec.europa.eu",
        "/eurostat/api/dissemination/sdmx/2.1/data/{}?format=TSV&compressed=true",
        sdmx.CODE,
        "namq_10_gdp/Q.CLV10_MEUR.SCA.B1GQ.DE+FR",
    ),
    "bis": Publisher(
        "The BIS",
        "https://stats.bis.org",
        "/api/v1/data/{}?format=csv&detail=dataonly",
        sdmx.CODE,
        "WS_SPP/Q.US.R.628",
    ),
    "philadelphia_fed": Publisher(
        "The Philadelphia Fed",
        "https://www.philadelphiafed.org",
        "/-/media/frbp/assets/surveys-and-data/real-time-data/data-files/xlsx/{}.xlsx",
        r"\w{1,40}",
        "ROUTPUTQvQd",
        "",
    ),
}


@dataclass(frozen=True)
class _Client:
    timeout: float
    refresh: bool
    start: datetime.date | None
    tell: Callable[[str], None]

    def get(self, source: str, code: str) -> Understood:
        publisher = PUBLISHERS[source]
        if len(code) > 1000 or not re.fullmatch(publisher.pattern, code, re.ASCII):
            raise InputError(
                f"{code[:80]!r} is not a code for {publisher.name}; write it like "
                f"{publisher.example}."
            )
        host = os.environ.get("CYCLECORE_MIRROR", "").rstrip("/") or publisher.host
        query = publisher.path.format(code) + (
            publisher.since.format(self.start) if self.start else ""
        )
        path, kept, saved = cache_file(host + query), None, 0.0
        with contextlib.suppress(OSError, InputError):
            saved, kept = path.stat().st_mtime, _understood(path.read_bytes(), publisher, code)
        when = f"{datetime.datetime.fromtimestamp(saved):%Y-%m-%d %H:%M}" if kept else ""
        if kept and not self.refresh and time.time() - saved < FRESH_SECONDS:
            return replace(kept, notes=(f"This copy of {code} was downloaded at {when}.",))
        deadline = time.monotonic() + self.timeout * (_PATIENCE_WITH_COPY if kept else _PATIENCE)
        line = Line(publisher.name, host, self.timeout, deadline, self.tell)
        try:
            content = sdmx.collected(line, line.fetch(query))
            understood = _understood(content, publisher, code)
        except Unreachable as error:
            if kept is None:
                raise
            old = Question(f"{error} This copy of {code} is from {when}.")
            return replace(kept, cautions=(old, *kept.cautions))
        except InputError as error:
            raise InputError(f"{code}: {error}") from None
        keep(path, content)
        return understood


def _understood(content: bytes, publisher: Publisher, code: str) -> Understood:
    head = content[:2000].lstrip().lower()
    if reason := stated_reason(content):
        raise InputError(f"{publisher.name} sent no data. It says: {reason}")
    if head.startswith(b"<"):
        raise Unreachable(
            f"A web page came in place of data from {publisher.name}. Check the code, and whether "
            "your network wants you to sign in."
        )
    try:
        understood, doubts = _leniently(content)
    except InputError as error:
        reason = error.problem if isinstance(error, Question) else str(error)
        raise InputError(f"The reply from {publisher.name} holds no series. {reason}") from None
    table = understood.table
    if understood.left_out:
        doubts.append(
            f"{code} has series at other frequencies too, which are left out: "
            f"{listed(understood.left_out)}. Name one frequency in the key to get them."
        )
    if absent := sdmx.absent_members(code, content, [*table, *understood.left_out]):
        doubts.append(f"{publisher.name} has no data for {listed(absent)} in {code}.")
    # The reader's options cannot be given here, so its notes and offers are left out.
    return Understood(table, (), tuple(map(Question, doubts)), left_out=understood.left_out)


def _leniently(content: bytes) -> tuple[Understood, list[str]]:
    """One odd cell must not cost the whole reply."""
    try:
        understood, doubts = understand(content, Options(decimal=".")), []
    except Question as error:
        if error.option != "unreadable":
            raise
        understood = understand(content, Options(decimal=".", unreadable="skip"))
        doubts = [f"{error.problem} It is left out, with any others like it."]
    return understood, doubts + [caution.problem for caution in understood.cautions]


def _together(table: pd.DataFrame, parts: list[Understood], *notes: str) -> Understood:
    notes = (*notes, *(note for part in parts for note in part.notes))
    return Understood(table, notes, tuple(x for part in parts for x in part.cautions))


def _only(part: Understood, name: str) -> pd.Series:
    if part.table.shape[1] != 1:
        raise InputError(f"One series was expected for {name}, but {part.table.shape[1]} came.")
    return part.table.iloc[:, 0].rename(name)


def _by_codes(client: _Client, source: str, text: str) -> Understood:
    codes = list(
        dict.fromkeys(
            re.findall(r"[^\s,]+", text) if source == "fred" else sdmx.codes_in(text[:25_000])
        )
    )
    if not 0 < len(codes) <= _MOST_CODES:
        example = PUBLISHERS[source].example
        raise InputError(f"Give from 1 to {_MOST_CODES} codes, such as {example}.")
    codes = [code.upper() if source == "fred" else code for code in codes]
    parts = [client.get(source, code) for code in codes]
    tables = [  # a code names a series only if it asked for no other
        part.table if part.table.shape[1] > 1 or part.left_out or "+" in code else _only(part, code)
        for part, code in zip(parts, codes, strict=True)
    ]
    mixed = len({table.index.freqstr for table in tables}) > 1
    notes = ["Series of a higher frequency are averaged to the lowest."] if mixed else []
    return _together(combine(*tables), parts, *notes)


def _polish_gdp(client: _Client, code: str) -> Understood:
    if code:
        raise InputError("polish_gdp takes no code.")
    units = {"gdp_yoy": "CLV_PCH_SM", "gdp": "CLV10_MNAC"}
    parts = [client.get("eurostat", f"namq_10_gdp/Q.{x}.NSA.B1GQ.PL") for x in units.values()]
    note = "Real GDP, not seasonally adjusted: per cent growth on the year, and the level."
    return _together(combine(*map(_only, parts, units)), parts, note)


def _credit_and_house_prices(client: _Client, code: str) -> Understood:
    country = code.strip().upper() or "US"
    if not re.fullmatch("[A-Z]{2}", country):
        raise InputError(f"Give a country's two letters, such as US or NL, not {code[:80]!r}.")
    codes = {
        "credit": f"WS_TC/Q.{country}.P.A.M.XDC.A",
        "house_price": f"WS_SPP/Q.{country}.R.628",
        "prices": f"WS_LONG_CPI/M.{country}.628",
    }
    parts = [client.get("bis", each) for each in codes.values()]
    for part in parts:
        if country not in re.split(r"\W+", part.table.columns[0]):
            raise InputError(f"The BIS sent {part.table.columns[0]!r}, which is not for {country}.")
    credit, houses, prices = map(_only, parts, codes)
    # Credit is a stock at the end of the quarter.
    table = combine(deflate(credit, to_frequency(prices, "quarterly", "last")), houses)
    note = "Credit to the private non-financial sector and house prices, both in real terms."
    return _together(table.loc[table.first_valid_index() :], parts, note)


READY_MADE: dict[str, Callable[[_Client, str], Understood]] = {
    "polish_gdp": _polish_gdp,
    "credit_and_house_prices": _credit_and_house_prices,
}


def obtain(
    source: str,
    code: str = "",
    timeout: float = 30,
    refresh: bool = False,
    start: object = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Understood:
    """What `download` returns, with its notes and cautions. `tell` is as in `Line`."""
    day = None if start is None or not str(start).strip() else first_day(start, "start")
    client = _Client(min(positive_number("timeout", timeout), 86_400), refresh, day, tell)
    found = _from_source(client, source, code)
    if day is None:
        return found
    table = found.table[found.table.index.asfreq("D", "end") >= pd.Period(day, "D")]
    if table.empty:
        raise InputError(f"The data end in {found.table.index[-1]}, before the start, {start}.")
    return replace(found, table=table)


def _from_source(client: _Client, source: str, code: str) -> Understood:
    source = str(source).strip().lower()
    if not isinstance(code, str):
        raise InputError(f"code must be text, such as 'GDPC1, UNRATE', not {code!r}.")
    if source in READY_MADE:
        return READY_MADE[source](client, code)
    if source not in PUBLISHERS:
        known = ", ".join([*PUBLISHERS, *READY_MADE])
        raise InputError(f"There is no source {source!r}. Choose from {known}.")
    return _by_codes(client, source, code)


def download(
    source: str, code: str = "", *, start: object = None, timeout: float = 30, refresh: bool = False
) -> pd.DataFrame:
    """Series from the internet, or from a copy under twelve hours old.

    When the publisher cannot be reached, an older copy is returned with a warning.

    Parameters
    ----------
    source
        "fred", "eurostat" or "bis"; "philadelphia_fed", for a table that `read_vintages` takes; or
        the ready-made "polish_gdp" or "credit_and_house_prices".
    code
        Such as "GDPC1, UNRATE", "namq_10_gdp/Q.CLV10_MEUR.SCA.B1GQ.DE+FR" or
        "BIS,WS_SPP,1.0/Q.US.R.628"; for credit and house prices, a country such as "NL".
    start
        The first date wanted.
    timeout
        The longest silence, in seconds.
    refresh
        Ask even if there is a fresh copy.

    Returns
    -------
    DataFrame
        As from `read`.

    Examples
    --------
    >>> try:
    ...     gdp = cc.download("fred", "GDPC1", start="2000")
    ... except cc.InputError:  # offline
    ...     gdp = cc.example("us_gdp")["2000":]
    >>> str(gdp.index[0])
    '2000Q1'
    """
    return announced(obtain(source, code, timeout, refresh, start))
