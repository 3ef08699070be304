"""A folder of results, whose record tells our own files from the user's."""

import hashlib
import json
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cyclecore.errors import InputError
from cyclecore.storage.files import write_atomically

RECORD = "cyclecore.json"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    """A file is ours, to replace or remove, only while it is as we wrote it, or empty."""

    def __init__(self, path: Path, overwrite: bool = False) -> None:
        self.path, self.overwrite = path, overwrite

    def record(self) -> dict[str, Any]:
        """Empty if there is none, or it is damaged."""
        try:
            record = json.loads((self.path / RECORD).read_bytes())
            usable = all(isinstance(record[part], dict) for part in ("files", "replaced"))
        except (OSError, ValueError, KeyError, TypeError):
            return {}
        return dict(record) if usable else {}

    def _found(self, name: str) -> str | None:
        try:
            return _digest((self.path / name).read_bytes())
        except OSError:
            return None

    def _ours(self) -> dict[str, str]:
        """The digest that each of our files has now."""
        record, ours = self.record(), {}
        for name, digest in [*record.get("files", {}).items(), *record.get("replaced", {}).items()]:
            found = self._found(name) if Path(name).name == name else None
            if found is not None and found in (digest, _digest(b"")):
                ours[name] = found
        return ours

    def finished(self, fingerprint: str) -> dict[str, Any] | None:
        """The record, if it is of this very work and all its files are whole."""
        record = self.record()
        same = record.get("fingerprint") == fingerprint
        return record if same and self._ours() == record["files"] else None

    def check_writable(self) -> None:
        nearest = next(x for x in (self.path, *self.path.absolute().parents) if x.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, so results cannot be written inside it.")
        try:
            tempfile.TemporaryFile(dir=nearest).close()
        except OSError as error:
            raise InputError(f"{self.path} cannot be written to. {error.strerror}.") from None

    def check_free(self, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
        """Refuse if writing these names would destroy a file of the user's."""
        if not self.path.is_dir():
            return
        ours, taken = self._ours(), [n for n in names if (self.path / n).exists()]
        for path in filter(Path.exists, inputs):
            if any(path.samefile(self.path / name) for name in [*taken, *ours]):
                raise InputError(f"The results would replace {path}, the data. Write elsewhere.")
        theirs = [name for name in taken if name not in ours]
        if theirs and not self.overwrite:
            raise InputError(
                f"{self.path / theirs[0]} is in the way: cyclecore did not write it, or it has "
                "changed since. Move it, write elsewhere, or give the overwrite option."
            )

    def write(self, files: Mapping[str, bytes], about: Mapping[str, Any]) -> None:
        """Replace the earlier results, so that the folder never mixes two runs."""
        self.check_free(files)
        earlier = self._ours()
        digests = {name: _digest(content) for name, content in files.items()}
        record = {**about, "files": digests, "replaced": earlier}
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            # The record comes first, so that after a crash both old and new files are known.
            write_atomically(self.path / RECORD, json.dumps(record, indent=1).encode())
            for name in earlier.keys() - files.keys():
                (self.path / name).unlink()
        except OSError as error:
            raise InputError(f"{error.filename} could not be written. {error.strerror}.") from error
        # One process writes for all the workers, so it must not wait for the disk at every file.
        # The digests show what a power cut has lost.
        for name, content in files.items():
            write_atomically(self.path / name, content, durable=False)
