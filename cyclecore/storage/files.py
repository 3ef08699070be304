"""Write a file whole, or leave the old one as it was."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from cyclecore.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, data: bytes) -> Path:
    """Write beside the target, then rename, so that a crash or a full disk leaves no half file."""
    asked = Path(path).expanduser()
    target = asked.resolve()  # a link keeps pointing at the file
    draft = target.parent / f".cyclecore-{secrets.token_hex(6)}.part"
    try:
        with draft.open("xb") as file:
            file.write(data)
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
