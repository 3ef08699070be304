"""Read and write whole files. A write that fails leaves the old file as it was."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from cyclecore.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, data: bytes, *, durable: bool = True) -> Path:
    """Write beside the target, then rename, so that a crash or a full disk leaves no half file.

    Without `durable` it does not wait for the disk, and a power cut may leave the file empty.
    """
    asked = _as_path(path)
    target = asked.resolve()  # a link keeps pointing at the file
    draft = target.parent / f".cyclecore-{secrets.token_hex(6)}.part"
    try:
        with draft.open("xb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        cause = error.strerror if target.parent.is_dir() else "Its folder does not exist"
        raise InputError(f"{asked} could not be written. {cause}.") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    return asked


def read_whole(path: PathLike) -> bytes:
    try:
        return _as_path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} could not be read. {error.strerror}.") from error


def _as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A path is needed, such as 'fit.cyclecore', not {type(path).__name__}.")
    return Path(path).expanduser()
