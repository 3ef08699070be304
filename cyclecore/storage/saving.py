"""Save results to a file, and load them again."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cyclecore.errors import InputError
from cyclecore.storage.archive import Archive, pack, unpacked
from cyclecore.storage.codec import OWN_CLASS, Decoder, Encoder, Record, by_fields
from cyclecore.storage.files import PathLike, read_whole, write_atomically
from cyclecore.storage.records import EXTENSIBLE, RECORDS


def to_bytes(value: object, kind: str = "value", more: Iterable[Record] = ()) -> bytes:
    encode = Encoder([*RECORDS, *more], EXTENSIBLE)
    return pack(kind, encode(value), encode.arrays)


def content_of(archive: Archive, more: Iterable[Record] = ()) -> Any:
    return Decoder([*RECORDS, *more], archive.array)(archive.content)


def save(value: object, path: PathLike) -> Path:
    """Write a result with its data, model and draws; or a list or dict of results and tables.

    An existing file is replaced only once the new one is complete. The usual suffix is .cyclecore.
    """
    if isinstance(value, str | Path) and not isinstance(path, str | Path):
        raise InputError("Give what to save first, then the path: save(fit, 'fit.cyclecore').")
    return write_atomically(path, to_bytes(value))


def load(path: PathLike, *, classes: Iterable[type] = ()) -> Any:
    """What `save` wrote. A project of the app gives a dict, with its results under "results".

    A file holds no code, so name in `classes` any model, component or prior that you wrote.
    """
    own = []
    for kind in classes:
        if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
            raise InputError(f"classes must hold dataclasses, such as your model's, not {kind!r}.")
        own.append(by_fields(OWN_CLASS + kind.__name__, kind))
    with unpacked(read_whole(path), Path(path).name) as archive:
        return content_of(archive, own)
