"""The only code that uses the network: paced requests, with limits on silence and on size."""

import contextlib
import hashlib
import os
import re
import ssl
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

import certifi
from platformdirs import user_cache_path

from cyclecore.data.reading.options import check_size
from cyclecore.disk import draft_in
from cyclecore.errors import InputError

PACE_SECONDS = 0.5  # between requests to one publisher; FRED allows 120 a minute
_TRIES = 4
_BY_HAND = "You can also download the file in a browser and open it."
_next_turn: dict[str, float] = {}  # by host, for the whole process
_turns = threading.Lock()


class Unreachable(InputError):
    """The publisher gave no answer, so an older copy is better than none."""


@dataclass(frozen=True)
class Line:
    """To one publisher. `timeout` limits a silence, and `deadline` the waits that it asks for.

    `tell` hears what is going on, several times a second; it may raise to call the download off.
    """

    publisher: str
    host: str
    timeout: float
    deadline: float  # on the monotonic clock
    tell: Callable[[str], None]

    def fetch(self, path: str) -> bytes:
        if os.environ.get("CYCLECORE_OFFLINE", "0") not in ("", "0"):
            raise Unreachable("Downloads are switched off on this machine by CYCLECORE_OFFLINE.")
        tries = 0
        while True:
            self._await_turn()
            try:
                return self._request(path)
            except HTTPError as error:
                with error:
                    tries, pause = tries + 1, _retry_after(error)
                    if pause is not None:
                        with _turns:
                            _next_turn[self.host] = time.monotonic() + max(pause, PACE_SECONDS)
                    if pause is None or tries == _TRIES:
                        raise _refusal(error, self.publisher) from None
            except HTTPException:
                raise Unreachable(
                    f"The reply from {self.publisher} broke off. Try again."
                ) from None
            except OSError as error:
                raise Unreachable(_failure(error, self.publisher, self.timeout)) from None

    def wait(self, seconds: float, why: str) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.tell(why)
            time.sleep(min(left, 0.1))

    def _await_turn(self) -> None:
        with _turns:
            now = time.monotonic()
            pause = max(_next_turn.get(self.host, now) - now, 0)
            if pause > max(self.deadline - now, 10 * PACE_SECONDS):
                raise Unreachable(
                    f"{self.publisher} has had too many requests, and asks for a pause of "
                    f"{pause:,.0f} seconds. Try again then."
                )
            _next_turn[self.host] = now + pause + PACE_SECONDS
        self.wait(pause, f"{self.publisher} asks for a pause" * (pause > 2))

    def _request(self, path: str) -> bytes:
        request, content = Request(self.host + path, headers={"Accept": "*/*"}), bytearray()
        context = trusting() if self.host.startswith("https") else None
        with urlopen(request, timeout=self.timeout, context=context) as reply:
            check_size(reply.length or 0, what="The download is")
            while chunk := reply.read1(2**20):
                content += chunk
                check_size(len(content), what="The download is")
                self.tell(f"{len(content) >> 20} MB so far" * (len(content) >= 2**20))
            if reply.length:
                raise HTTPException
        return bytes(content)


def trusting() -> ssl.SSLContext:
    """Python from python.org has no root certificates on macOS, until a script adds them."""
    context = ssl.create_default_context()
    if not (context.cert_store_stats()["x509_ca"] or os.environ.get("SSL_CERT_FILE")):
        context.load_verify_locations(certifi.where())
    return context


def _retry_after(error: HTTPError) -> float | None:
    """The pause that a busy server asks for, in seconds or until a time."""
    asked = error.headers.get("Retry-After", "").strip()
    if error.code in (429, 503):
        with contextlib.suppress(ValueError, OverflowError):
            if asked.isdigit():
                return float(min(int(asked), 86_400))
            return min(parsedate_to_datetime(asked).timestamp() - time.time(), 86_400)
    return None


def _failure(error: OSError, publisher: str, timeout: float) -> str:
    reason = error.reason if isinstance(error, URLError) else error
    if isinstance(reason, TimeoutError):
        return f"{publisher} did not answer within {timeout:g} seconds. Try again. {_BY_HAND}"
    if isinstance(reason, ssl.SSLError):
        return (
            f"The connection to {publisher} could not be verified. If your network inspects "
            f"traffic, set SSL_CERT_FILE to its certificate. {_BY_HAND}"
        )
    return f"{publisher} could not be reached: you may be offline or behind a proxy. {_BY_HAND}"


def _refusal(error: HTTPError, publisher: str) -> InputError:
    body = b""
    with contextlib.suppress(OSError, HTTPException):
        body = error.read(20_000)
    said = f" It says: {reason}" if (reason := stated_reason(body)) else ""
    if error.code in (400, 404):
        return InputError(f"{publisher} has no data under that code. Check its spelling.{said}")
    if b"ASYNCHRONOUS" in body:
        return Unreachable(f"{publisher} has queued this request. Try again in a few minutes.")
    if error.code == 413:
        return InputError(f"That is more than {publisher} sends at once. Narrow the key.{said}")
    if error.code == 429:
        return Unreachable(f"{publisher} has had too many requests. Wait a minute and try again.")
    return Unreachable(f"{publisher} answered with error {error.code}.{said} {_BY_HAND}")


def stated_reason(body: bytes) -> str:
    """The explanation in an SDMX service's error reply."""
    found = re.search(rb"<(?:faultstring|\w+:Text)[^>]*>([^<]{1,400})", body[:20_000])
    return " ".join(found[1].decode(errors="replace").split()) if found else ""


def cache_file(address: str) -> Path:
    folder = (
        os.environ.get("CYCLECORE_DOWNLOAD_CACHE") or user_cache_path("cyclecore") / "downloads"
    )
    return Path(folder) / hashlib.sha256(address.encode()).hexdigest()[:32]


def keep(path: Path, content: bytes) -> None:
    """Another process never sees half a file, and a read-only home only loses the cache."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = draft_in(path.parent)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
