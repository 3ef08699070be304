"""A file's sheets of cells, whatever holds them. The content decides, never the file's name."""

import gzip
import io
import marshal
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from cyclecore.data.reading import delimited, workbook_worker
from cyclecore.data.reading.account import Account
from cyclecore.data.reading.decoding import decode
from cyclecore.data.reading.grid import Grid, make_grid
from cyclecore.data.reading.options import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_UNPACKED_BYTES,
    Options,
    check_cells,
    check_size,
)
from cyclecore.errors import InputError

Source = str | PathLike[str] | bytes | IO[Any]
Sheets = dict[str, Callable[[Account], Grid]]

_WORKBOOK_MEMORY = 2 * 2**30
_WORKBOOK_SECONDS = 180
_MOST_MEMBERS = 200
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".ods", ".dta")
_DAMAGED = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def content_of(source: Source) -> bytes | str:
    """A string with a line break or a tab is pasted cells; any other is a path."""
    content: bytes | str
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif isinstance(source, str) and any(mark in source for mark in "\n\r\t"):
        content = source.encode(errors="replace").decode()
    elif isinstance(source, str | PathLike):
        content = _from_disk(source)
    elif hasattr(source, "read"):
        content = source.read(MOST_BYTES + 1)
    else:
        raise InputError(f"Expected a path, bytes or pasted text, not {type(source).__name__}.")
    check_size(len(content))
    if not content or content.isspace():
        raise InputError("The file is empty.")
    return content


def _from_disk(path: str | PathLike[str]) -> bytes:
    if "://" in str(path):
        raise InputError("read opens files, not addresses. Save the file, or use cc.download.")
    try:
        with Path(path).expanduser().open("rb") as file:
            check_size(Path(file.name).stat().st_size)
            return file.read(MOST_BYTES + 1)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{str(path)[:200]!r} could not be opened: {reason}.") from None


def sheets_in(content: bytes | str, options: Options, packed: bool = False) -> Sheets:
    """Each sheet, or each file of an archive, by name. A plain file has one, named ""."""
    if isinstance(content, bytes):
        if content.startswith(b"\x1f\x8b") and not packed:
            return sheets_in(gunzipped(content), options, packed=True)
        if content.startswith(b"PK\x03\x04"):
            return _from_zip(content, options, packed)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            return _from_workbook(content, options)
        old_stata = (
            102 <= content[0] <= 115 and content[1:3] in (b"\1\1", b"\2\1") if content else False
        )
        if old_stata or content.startswith(b"<stata_dta>"):
            return {"": lambda _: make_grid(_stata_rows(content), None, options.missing_marks)}
    return {"": partial(_from_text, content, options)}


def _from_text(content: bytes | str, options: Options, account: Account) -> Grid:
    text = content if isinstance(content, str) else decode(content, options.encoding, account)
    return delimited.grid_of(text.lstrip("\ufeff"), options, account)


def gunzipped(content: bytes) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
    except _DAMAGED:
        raise InputError("The gzip file is damaged or cut short. Download it again.") from None
    check_size(len(unpacked), what="Unpacked, the file is")
    return unpacked


def _from_zip(content: bytes, options: Options, packed: bool) -> Sheets:
    damaged = InputError("The file is damaged, cut short or locked. Download or save it again.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGED:
        raise damaged from None
    members = archive.infolist()
    if any(each.filename.startswith("xl/") or each.filename == "content.xml" for each in members):
        check_size(sum(each.file_size for each in members), MOST_UNPACKED_BYTES, "Unpacked, it is")
        return _from_workbook(content, options)
    members = [
        each
        for each in members
        if each.filename.lower().endswith(_DATA_SUFFIXES) and "__MACOSX" not in each.filename
    ]
    if packed or not 0 < len(members) <= _MOST_MEMBERS:
        raise InputError("Unpack this archive, and open the file that holds the data.")
    check_size(sum(each.file_size for each in members), what="Unpacked, the archive is")
    sheets: Sheets = {}
    for member in members:
        try:
            with archive.open(member) as file:
                unpacked = file.read(member.file_size)
        except Exception:  # each compression method has errors of its own
            raise damaged from None
        for name, load in sheets_in(unpacked, options, packed=True).items():
            sheets[f"{member.filename} {name}".strip()] = load
    return sheets


def _from_workbook(content: bytes, options: Options) -> Sheets:
    command = [
        sys.executable,
        "-P",
        workbook_worker.__file__,
        str(MOST_CELLS),
        str(_WORKBOOK_MEMORY),
    ]
    try:
        done = subprocess.run(
            command, input=content, capture_output=True, timeout=_WORKBOOK_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        raise InputError("The workbook takes too long to open. Save the sheet as CSV.") from None
    if done.returncode == workbook_worker.TOO_LARGE:
        check_cells(MOST_CELLS + 1)
    if any(sign in done.stderr for sign in (b"memory allocation", b"MemoryError", b"Cell limit")):
        raise InputError(
            "The workbook has more cells than fit the memory limit; a stray cell far from the data "
            "can cause this. Copy the data to a new sheet, or save it as CSV."
        )
    if done.returncode:
        locked = b"password" in done.stderr.lower()
        cause = "has a password" if locked else "is damaged, or is not a spreadsheet"
        raise InputError(f"The workbook {cause}. Open it and save it again as xlsx or CSV.")

    def load(batches: list[bytes], _: Account) -> Grid:
        rows = (row for batch in batches for row in marshal.loads(batch))
        return make_grid(rows, None, options.missing_marks)

    return {name: partial(load, batches) for name, batches in marshal.loads(done.stdout)}


def _stata_rows(content: bytes) -> Iterator[list[str | float]]:
    try:
        with pd.read_stata(io.BytesIO(content), iterator=True) as reader, np.errstate(all="ignore"):
            frame, labels = reader.read(convert_categoricals=False), reader.value_labels()
    except Exception:  # pandas raises many kinds on a damaged file
        raise InputError("The Stata file is damaged, or of a version that is not known.") from None
    check_cells(frame.size)
    for name in frame.columns.intersection(list(labels)):
        if frame[name].isin(list(labels[name])).all():
            frame[name] = frame[name].map(labels[name])
    yield [str(name) for name in frame.columns]
    for start in range(0, len(frame), 10_000):
        part = frame.iloc[start : start + 10_000]
        yield from map(
            list, zip(*(_stata_cells(column) for _, column in part.items()), strict=True)
        )


def _stata_cells(column: pd.Series) -> list[str | float]:
    if column.dtype.kind in "iuf":
        # Through text, a single-precision 0.1 stays 0.1.
        numbers = column.to_numpy().astype(str).astype(float).tolist()
        return ["" if number != number else number for number in numbers]
    return ["" if pd.isna(cell) else str(cell) for cell in column]
