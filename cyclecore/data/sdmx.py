"""What Eurostat's and the BIS's services have in common, and Eurostat's queue."""

import re
import time

from cyclecore.data.fetching import Line, Unreachable
from cyclecore.data.reading.containers import gunzipped
from cyclecore.errors import InputError

_VERSIONED = r"[A-Za-z][\w.]{0,30},[A-Za-z][\w$-]{1,60},(?:\d[\d.]{0,10}|latest|all)"
_FLOW = rf"{_VERSIONED}|(?:(?:BIS|ESTAT|all),)?[A-Za-z][\w$-]{{1,60}}"
CODE = rf"(?:{_FLOW})(/[\w.+-]*\w[\w.+-]*){{0,2}}"
_QUEUE = "/eurostat/api/dissemination/1.0/async"
_LONGEST_PAUSE = 10.0


def codes_in(text: str) -> list[str]:
    """Commas part codes, except those in AGENCY,FLOW,VERSION."""
    return re.findall(rf"(?:{_FLOW})(?![^/\s,])[^\s,]*|[^\s,]+", text)


def absent_members(code: str, content: bytes, names: list[str]) -> list[str]:
    """Those of a key's AA+BB that have no series, which a service passes over in silence."""
    shown, absent = set(re.findall(r"[\w-]+", " ".join(names))), []
    for dimension in code.partition("/")[2].partition("/")[0].split("."):
        members = [x for x in dimension.split("+") if x and "+" in dimension]
        if shown.intersection(members):
            absent += [x for x in members if x not in shown]
        elif members:  # a series' name leaves out what all have in common
            content = gunzipped(content) if content.startswith(b"\x1f\x8b") else content
            absent += [
                x for x in members if not re.search(rf"\b{re.escape(x)}\b".encode(), content, re.I)
            ]
    return absent


def collected(line: Line, content: bytes) -> bytes:
    """The reply itself; or, if it is a ticket for Eurostat's queue, the data once ready."""
    head = content[:2000].lstrip()
    if not (head.startswith(b"<") and b"queued" in head.lower()):
        return content
    queued, pause = f"{line.publisher} has queued this request", 0.5
    ticket = _element("id", head)
    while ticket and time.monotonic() + pause < line.deadline:
        line.wait(pause, queued)
        try:
            status = _element("status", line.fetch(f"{_QUEUE}/status/{ticket}"))
            if status == "AVAILABLE":
                return line.fetch(f"{_QUEUE}/data/{ticket}")
        except Unreachable:
            raise
        except InputError:
            status = ""
        if status not in ("SUBMITTED", "PROCESSING"):
            raise Unreachable(f"{queued}, and then dropped it. Try again, or narrow the key.")
        pause = min(1.5 * pause, _LONGEST_PAUSE)
    raise Unreachable(f"{queued}, and it is not ready. Try again in a few minutes.")


def _element(name: str, xml: bytes) -> str:
    found = re.search(rf"<(?:\w+:)?{name}>\s*([\w-]{{1,80}})\s*<".encode(), xml[:20_000])
    return found[1].decode() if found else ""
