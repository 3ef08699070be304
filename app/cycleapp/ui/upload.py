"""A place to drop one file, whose size the server limits as well as the browser."""

from collections.abc import Callable
from typing import Any

from cycleapp import internals
from cycleapp.ui import widgets
from cycleapp.ui.host import push_after_input

_CHUNK_BYTES = 2 * 2**20


class _Dropper(internals.ChunkedDropper):
    """Panel's own keeps every file and any number of chunks, and leaves limits to the browser."""

    def __init__(
        self,
        most_bytes: int,
        receive: Callable[[str, bytes], None],
        refuse: Callable[[str, str], None],
        **params: Any,
    ) -> None:
        super().__init__(max_file_size=f"{most_bytes // 1000 + 1}KB", **params)
        self._most_bytes, self._receive, self._refuse = most_bytes, receive, refuse
        self._content: bytearray | None = None  # None between files, and after a refusal

    def receive_chunk(self, part: dict[str, Any]) -> None:
        name = str(part["name"])[:200]
        if part["chunk"] == 1:
            self._content = bytearray()
        if self._content is None:
            return
        if len(self._content) + len(part["data"]) > self._most_bytes:
            self._content = None
            self._refuse(name, f"It is larger than {self._most_bytes // 2**20} MB, the limit here.")
            return
        self._content += part["data"]
        if part["chunk"] >= part["total_chunks"]:
            content, self._content = bytes(self._content), None
            self._receive(name, content)
            push_after_input()


def dropper(
    most_bytes: int,
    receive: Callable[[str, bytes], None],
    refuse: Callable[[str, str], None],
    **layout: Any,
) -> Any:
    """`receive` gets a file's name and content; `refuse` its name and the reason."""
    handling = {"most_bytes": most_bytes, "receive": receive, "refuse": refuse}
    return widgets.styled(_Dropper, previews=[], chunk_size=_CHUNK_BYTES, **handling, **layout)
