"""Save results to a file, and load them again."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cyclecore.errors import InputError
from cyclecore.records import Record, by_fields
from cyclecore.results.result import Result
from cyclecore.storage.archive import MOST_BYTES, Archive, pack, unpacked
from cyclecore.storage.codec import OWN_CLASS, Decoder, Encoder
from cyclecore.storage.files import PathLike, read_whole, write_atomically
from cyclecore.storage.records import EXTENSIBLE, all_records


def to_bytes(value: object, kind: str = "value", more: Iterable[Record] = ()) -> bytes:
    encode = Encoder([*all_records(), *more], EXTENSIBLE)
    return pack(kind, encode(value), encode.arrays)


def content_of(archive: Archive, more: Iterable[Record] = ()) -> Any:
    return Decoder([*all_records(), *more], archive.array)(archive.content)


def save(value: object, path: PathLike) -> Path:
    """Write results to one file. An existing file is replaced only once the new one is complete.

    Parameters
    ----------
    value
        A result, with its data, model and draws; or a list or dict of results and tables.
    path
        The usual suffix is .cyclecore.

    Returns
    -------
    Path
        The file.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(list(cc.load(cc.save({"gdp": cc.example("us_gdp")}, f"{folder}/x.cyclecore"))))
    ['gdp']
    """
    if isinstance(value, str | Path) and not isinstance(path, str | Path):
        raise InputError("Give what to save first, then the path: save(fit, 'fit.cyclecore').")
    return write_atomically(path, to_bytes(value))


def load(path: PathLike, *, classes: Iterable[type] = ()) -> Any:
    """Open what `save` or the app wrote.

    Parameters
    ----------
    path
        The file.
    classes
        Any model, filter, component or prior that you wrote and have not registered, since a file
        holds no code.

    Returns
    -------
    object
        What was saved. A project of the app gives a dict, with its results under "results".

    Examples
    --------
    >>> import tempfile
    >>> y = cc.log100(cc.example("us_gdp")["real_gdp"])[:"2019Q4"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(cc.load(cc.hp(y).save(f"{folder}/hp.cyclecore")).method)
    HP (1,600)
    """
    own = []
    for kind in classes:
        if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
            raise InputError(f"classes must hold dataclasses, such as your model's, not {kind!r}.")
        own.append(by_fields(OWN_CLASS + kind.__name__, kind))
    return from_bytes(read_whole(path), Path(path).name, own)


def from_bytes(
    data: bytes, name: str, records: Iterable[Record] = (), most_bytes: int = MOST_BYTES
) -> Any:
    with unpacked(data, name, most_bytes) as archive:
        return content_of(archive, records)


Result.saver = staticmethod(save)
Result.loader = staticmethod(load)
