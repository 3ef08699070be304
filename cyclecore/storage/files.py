"""Read and write whole files. A write that fails leaves the old file as it was."""

import contextlib
import errno
import os
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path

from cyclecore.disk import draft_in
from cyclecore.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, data: bytes, *, durable: bool = True) -> Path:
    """Write beside the target, then rename, so that a crash or a full disk leaves no half file.

    Without `durable` it does not wait for the disk, and a power cut may leave the file empty.
    """
    asked = _as_path(path)
    write_together({asked: data}, durable=[asked] * durable)
    return asked


def write_together(files: Mapping[Path, bytes | None], durable: Collection[Path] = ()) -> None:
    """Replace them all, in order, or else none. None removes a file."""
    targets = {path: path.resolve() for path in files}  # a link keeps pointing at the file
    drafts = {path: draft_in(target.parent) for path, target in targets.items()}
    replaced: dict[Path, Path | None] = {}  # by target, where its old content waits
    try:
        for path, data in files.items():
            _draft(targets[path], drafts[path], data, path in durable)
        for path, data in files.items():
            target = targets[path]
            if len(files) > 1 or data is None:
                old = target.replace(draft_in(target.parent)) if target.exists() else None
                replaced[target] = old
            if data is not None:
                drafts[path].replace(target)
    except BaseException as error:
        for target, old in replaced.items():
            with contextlib.suppress(OSError):
                old.replace(target) if old else target.unlink()
        replaced = {}
        if not isinstance(error, OSError):
            raise
        cause = error.strerror if targets[path].parent.is_dir() else "Its folder does not exist"
        raise InputError(f"{path} could not be written. {cause}.") from error
    finally:
        for spare in filter(None, [*drafts.values(), *replaced.values()]):
            with contextlib.suppress(OSError):
                spare.unlink()


def check_replaceable(path: Path) -> None:
    """A rename would replace a read-only file, which is not what its owner meant."""
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder")
    if path.is_file() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "It is read-only")


def _draft(target: Path, draft: Path, data: bytes | None, durable: bool) -> None:
    check_replaceable(target)
    if data is None:
        return
    with draft.open("xb") as file:
        file.write(data)
        if durable:
            file.flush()
            os.fsync(file.fileno())
    with contextlib.suppress(OSError):
        shutil.copymode(target, draft)


def read_whole(path: PathLike) -> bytes:
    try:
        return _as_path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} could not be read. {error.strerror}.") from error


def _as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A path is needed, such as 'fit.cyclecore', not {type(path).__name__}.")
    return Path(path).expanduser()
