"""A folder of results, whose record tells our own files from the user's."""

import contextlib
import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from cyclecore.disk import probe
from cyclecore.errors import InputError
from cyclecore.storage.files import check_replaceable, write_together

RECORD = "cyclecore.json"
SET_ASIDE = ".damaged"  # after the name of a file that was cut short
_HEAD = 16  # bytes, by which such a file is known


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

    def _is_cut_short(self, name: str) -> bool:
        """Whether it looks like the start of a file of ours, as a full disk or a copy leaves it."""
        record = self.record()
        if not record:  # then nothing is known of any file, unless it is the record that was cut
            with contextlib.suppress(OSError):
                text = (self.path / RECORD).read_bytes().rstrip(b"\0")
                start = b'{\n "version"'
                return start.startswith(text[: len(start)]) and not text.endswith(b"\n}")
            return False
        with contextlib.suppress(OSError, KeyError, TypeError, ValueError):
            size, head = record["starts"][name]
            content = (self.path / name).read_bytes().rstrip(b"\0")
            return bool(len(content) < size and head.startswith(content[:_HEAD].hex()))
        return False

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
            probe(nearest)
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
        for name in taken:
            try:
                check_replaceable(self.path / name)
            except OSError as error:
                raise InputError(
                    f"{self.path / name} cannot be replaced. {error.strerror}."
                ) from None
        theirs = [name for name in taken if name not in ours and not self._is_cut_short(name)]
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
        starts = {name: [len(x), x[:_HEAD].hex()] for name, x in files.items()}
        record = {**about, "files": digests, "starts": starts, "replaced": earlier}
        # The record comes first, so that after a crash both old and new files are known.
        contents: dict[str, bytes | None] = {RECORD: json.dumps(record, indent=1).encode()}
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            for name in files.keys() - earlier.keys():
                if (self.path / name).exists() and self._is_cut_short(name):
                    contents[name + SET_ASIDE] = (self.path / name).read_bytes()
        except OSError as error:
            raise InputError(f"{error.filename} could not be written. {error.strerror}.") from error
        contents |= {**dict.fromkeys(earlier), **files}
        # One process writes for all the workers, so it must not wait for the disk at every file.
        # The digests show what a power cut has lost.
        write_together({self.path / n: x for n, x in contents.items()}, [self.path / RECORD])
