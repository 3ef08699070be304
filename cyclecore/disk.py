"""New files with names of their own.

`tempfile` is not used for these: on Windows, before Python 3.13, it takes a refusal for a clash of
names and tries two billion more.
"""

import secrets
from pathlib import Path


def draft_in(folder: Path) -> Path:
    return folder / f".cyclecore-{secrets.token_hex(6)}.part"


def probe(folder: Path) -> None:
    """Raises OSError unless a file can be made there."""
    draft = draft_in(folder)
    draft.touch(exist_ok=False)
    draft.unlink()
