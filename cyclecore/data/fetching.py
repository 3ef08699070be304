"""The only code that uses the network: one request, with a deadline and a size limit."""

import contextlib
import hashlib
import os
import re
import ssl
import tempfile
import time
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

from platformdirs import user_cache_path

from cyclecore.data.reading.options import check_size
from cyclecore.errors import InputError

_BY_HAND = "You can also download the file in a browser and open it."


class Unreachable(InputError):
    """The publisher gave no answer, so an older copy is better than none."""


def fetch(address: str, publisher: str, timeout: float) -> bytes:
    if os.environ.get("CYCLECORE_OFFLINE", "0") not in ("", "0"):
        raise Unreachable("Downloads are switched off on this machine by CYCLECORE_OFFLINE.")
    deadline, content = time.monotonic() + timeout, bytearray()
    try:
        with urlopen(Request(address, headers={"Accept": "*/*"}), timeout=timeout) as reply:
            check_size(reply.length or 0, what="The download is")
            while chunk := reply.read1(2**20):
                content += chunk
                check_size(len(content), what="The download is")
                if time.monotonic() > deadline:
                    raise TimeoutError
            if reply.length:
                raise HTTPException
    except HTTPError as error:
        with error:
            raise _refusal(error, publisher) from None
    except HTTPException:
        raise Unreachable(f"The reply from {publisher} broke off. Try again.") from None
    except OSError as error:
        raise Unreachable(_failure(error, publisher, timeout)) from None
    return bytes(content)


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
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(content)
        Path(file.name).replace(path)
