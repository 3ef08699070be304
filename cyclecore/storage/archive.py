"""The container of a saved file: a ZIP archive of one JSON document and NumPy arrays."""

import contextlib
import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
from numpy.lib import format as npy

from cyclecore.errors import InputError
from cyclecore.kernels.jit import Array

SUFFIX = ".cyclecore"
FORMAT = 1
# To raise FORMAT, add the step that turns a document of the older format into one of the next.
_UPGRADES: dict[int, Callable[[Any], Any]] = {}

MOST_BYTES = 8 * 2**30  # unpacked
_DOCUMENT = "cyclecore.json"
_DOCUMENT_SHARE = 32  # parsed JSON takes many times its size in memory
_WORTH_DEFLATING = 2**22  # beyond this it is draws, which hardly shrink
_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


class Refusal(InputError):
    """Why a sound file cannot be opened here. The message follows the file's name."""


def _array_name(number: int) -> str:
    return f"arrays/{number}.npy"


def pack(kind: str, content: object, arrays: Sequence[Array]) -> bytes:
    document = {"format": FORMAT, "written_by": version("cyclecore"), "kind": kind}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        text = json.dumps(document | {"content": content}, allow_nan=False)
        archive.writestr(_DOCUMENT, text, zipfile.ZIP_DEFLATED)
        for number, array in enumerate(arrays):
            member = io.BytesIO()
            np.save(member, np.asarray(array, order="C"), allow_pickle=False)
            small = array.nbytes < _WORTH_DEFLATING
            method = zipfile.ZIP_DEFLATED if small else zipfile.ZIP_STORED
            archive.writestr(_array_name(number), member.getbuffer(), method)
    return packed.getvalue()


class Archive:
    """An opened file, upgraded to today's format."""

    def __init__(self, archive: zipfile.ZipFile, most_bytes: int) -> None:
        self._archive, self._arrays = archive, dict[int, Array]()
        if _DOCUMENT not in archive.namelist():
            raise Refusal("was not saved by cyclecore.")
        size = sum(member.file_size for member in archive.infolist())
        if max(size, archive.getinfo(_DOCUMENT).file_size * _DOCUMENT_SHARE) > most_bytes:
            raise Refusal(f"is too large to open here; the limit is {most_bytes >> 20:,} MB.")
        document = json.loads(self._member(_DOCUMENT))
        if document["format"] > FORMAT:
            raise Refusal(
                f"was saved by a newer cyclecore ({document.get('written_by')}, format "
                f"{document['format']}); this one reads up to format {FORMAT}. Upgrade to open it."
            )
        for older in range(document["format"], FORMAT):
            document = _UPGRADES[older](document)
        self.kind, self.content = document["kind"], document["content"]

    def _member(self, name: str) -> bytes:
        """No more than the size that was declared, and checked against its checksum."""
        about = self._archive.getinfo(name)
        if about.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("unknown compression")
        with self._archive.open(about) as member:
            return member.read(about.file_size + 1)

    def array(self, number: int) -> Array:
        if number not in self._arrays:
            raw = self._member(_array_name(number))
            header = io.BytesIO(raw)
            npy.read_magic(header)
            shape, by_column, dtype = npy.read_array_header_1_0(header)
            size = math.prod(shape) * dtype.itemsize
            if dtype.kind not in "bif" or by_column or size != len(raw) - header.tell():
                raise ValueError("an array does not match its header")
            stored = np.frombuffer(raw, dtype, offset=header.tell()).reshape(shape)
            self._arrays[number] = stored.astype(dtype.newbyteorder("="))
        return self._arrays[number]


@contextlib.contextmanager
def unpacked(data: bytes, name: str, most_bytes: int = MOST_BYTES) -> Iterator[Archive]:
    """Whatever goes wrong in reading the archive, inside the block too, is said of file `name`."""
    if not data.startswith(b"PK"):
        raise InputError(f"{name} {'was not saved by cyclecore' if data else 'is empty'}.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield Archive(archive, most_bytes)
    except Refusal as refusal:
        raise InputError(f"{name} {refusal}") from None
    except _DAMAGE as error:
        cause = f" ({str(error).rstrip('.')})" if isinstance(error, InputError) else ""
        raise InputError(
            f"{name} is damaged or cut short{cause}. Use another copy, or save it again."
        ) from error
