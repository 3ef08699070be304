"""When a folder's result is replaced: the old one is kept, and what moved is said."""

import re
from typing import Any

from cyclecore.batches.folder import Folder
from cyclecore.batches.outputs import RESULT
from cyclecore.errors import InputError
from cyclecore.realtime.revision import Revision, explain_revision, main_quantity
from cyclecore.results.display import renderer
from cyclecore.storage.csv_text import to_csv
from cyclecore.storage.files import read_whole
from cyclecore.storage.saving import from_bytes

_KEPT = re.compile(r"earlier-\d+\.cyclecore")


def revision_files(revision: Revision) -> dict[str, bytes]:
    files = {
        "revision.csv": to_csv(revision.table()),
        "revision.html": renderer("revision")({"": revision}),
    }
    return {name: text.encode() for name, text in files.items()}


def with_history(
    folder: Folder, files: dict[str, bytes], update: bool
) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The new files with the folder's earlier results, and columns for a summary.

    Only an `update` adds the last result to those, but no run removes them.
    """
    names = [name for name in folder.record().get("files", ()) if (folder.path / name).is_file()]
    kept = {name: read_whole(folder.path / name) for name in names if _KEPT.fullmatch(name)}
    if not update or RESULT not in names:
        return files | kept, {}
    content = read_whole(folder.path / RESULT)
    if content not in kept.values():
        free = (f"earlier-{number}.cyclecore" for number in range(len(kept) + 1, 2 * len(kept) + 2))
        kept[next(name for name in free if name not in kept)] = content
    if RESULT not in files:
        return files | kept, {}
    try:
        old, new = (from_bytes(x, RESULT) for x in (content, files[RESULT]))
        revision = explain_revision(old, new, component=main_quantity(old))
    except InputError as error:
        return files | kept, {"what_moved": f"The change is not explained. {error}"}
    parts = {f"revision_{name.replace(' ', '_')}": float(x) for name, x in revision.parts.items()}
    return files | kept | revision_files(revision), {"what_moved": revision.sentence, **parts}
