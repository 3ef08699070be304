"""The drawer beneath the data bar: open a file, paste cells, download, or combine."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict, replace
from typing import Any

import panel as pn

from cycleapp.data_bar.options import OptionControls
from cycleapp.data_bar.preview import MOST_IN_USE, Preview
from cycleapp.serving.allowance import Allowance
from cycleapp.session.state import Dataset
from cycleapp.ui import formats, text, widgets
from cycleapp.ui.host import Host
from cycleapp.ui.upload import dropper
from cyclecore import InputError, Stopped
from cyclecore.data.downloads import PUBLISHERS, obtain
from cyclecore.data.reading import Options, Question, Understood, understand
from cyclecore.data.vintages import changes_base, is_alfreds_long_file, understood_as_vintages
from cyclecore.storage.archive import SUFFIX

_FEW = 12  # series that the bar's own list shows well
_SIDE = 320
_PASTED = "Pasted cells"
_REPLACED = "A later request has replaced this one."
_PROJECT = "This is a saved project: open it with the Project button."
_NO_DOWNLOADS = (
    "This server does not contact publishers. Download the file in your browser, and open it in "
    "the File tab."
)
_SOURCES = {
    "FRED": ("fred", "Codes such as GDPC1, UNRATE, from the series' page."),
    "Eurostat": ("eurostat", f"A data set and a key, such as {PUBLISHERS['eurostat'].example}."),
    "BIS": ("bis", f"A data set and a key, such as {PUBLISHERS['bis'].example}."),
    "Philadelphia Fed (vintages)": (
        "philadelphia_fed",
        "A file's name, such as ROUTPUTQvQd, for the Revisions page.",
    ),
    "Polish GDP (Eurostat)": ("polish_gdp", "Growth on the year, and the unadjusted level."),
    "Credit and house prices (BIS)": (
        "credit_and_house_prices",
        "Both in real terms. The code is a country's two letters, such as US or NL.",
    ),
}


class Drawer:
    """`load` gets a data set, whether the drawer may close because nothing needs a look, and the
    earlier reading that it corrects, if any. It returns the data set as the data bar has it.
    """

    def __init__(
        self,
        host: Host,
        share: Allowance,
        load: Callable[[Dataset, bool, Dataset | None], Dataset],
        combiner: Any,
    ) -> None:
        self._host, self._share, self._load = host, share, load
        self._requests, self._one_at_a_time = 0, threading.Lock()
        self._name, self._content = "", b""
        self._whole: Dataset | None = None  # all that was last read
        self._sheet = ""
        self._download_of: dict[str, Any] | None = None
        self._loaded: Dataset | None = None  # what the data bar has of it
        self._picked: list[str] = []
        self._options = OptionControls(self._read)
        self._preview = Preview(self._options.answer, self._use)
        self._preview.wait(
            "Titles, footnotes, flags, decimal commas and dates across the top are all fine. What "
            "was understood appears here."
        )
        ways = ("File", self._file()), ("Paste", self._paste()), ("Download", self._download())
        self._tabs = widgets.Tabs(*ways, ("Combine", widgets.column()))
        side = widgets.column(self._tabs, width=_SIDE)
        found = widgets.column(self._options.view, self._preview.view, margin=(6, 0, 0, 0))
        combiner.visible = False
        self.view = widgets.column(widgets.row(side, found), combiner, margin=(0, 0, 6, 0))

        def switch(event: Any) -> None:
            combiner.visible = event.new == len(ways)
            found.visible = not combiner.visible

        self._tabs.param.watch(switch, "active")

    def show_files(self) -> None:
        self._tabs.active = 0

    def _file(self) -> Any:
        most = self._share.upload_bytes
        hint = (
            f"CSV, TSV, Excel, ods or Stata, also zipped, up to {most // 2**20} MB. Leave it as it "
            "came."
        )
        return widgets.column(dropper(most, self._open, self._refuse), text.pane(text.quiet(hint)))

    def _refuse(self, name: str, reason: str) -> None:
        self._requests += 1
        self._options.view.visible = False
        self._preview.refuse(name, InputError(reason))

    def _paste(self) -> Any:
        box = widgets.styled(
            pn.widgets.TextAreaInput,
            label="Cells",
            description="Copy the dates and the numbers from a spreadsheet or a web page.",
            placeholder="2020Q1\t101.5\n2020Q2\t92.3",
            max_length=5_000_000,
            rows=5,
        )

        def read() -> None:
            self._open(_PASTED, (box.value_input or "").encode(errors="replace"))

        return widgets.column(box, widgets.button("Read", read, "Read the cells.", color="primary"))

    def _download(self) -> Any:
        if not self._share.downloads:
            return text.pane(text.quiet(_NO_DOWNLOADS), margin=10)
        source = widgets.styled(
            pn.widgets.Select, label="Source", description="The publisher.", options=list(_SOURCES)
        )
        code = widgets.styled(
            pn.widgets.TextInput, label="Code", description="Several may be separated by commas."
        )
        start = widgets.styled(
            pn.widgets.TextInput,
            label="From",
            description="The first date wanted.",
            placeholder="the beginning",
            width=110,
        )
        hint = text.pane()

        def explain(*_: object) -> None:
            key, words = _SOURCES[source.value]
            hint.object, code.visible = text.quiet(words), key != "polish_gdp"

        def fetch() -> None:
            key, typed = _SOURCES[source.value][0], (code.value_input or "") * code.visible
            self._name, self._content = f"{source.value} {typed.strip()[:60]}".strip(), b""
            self._options.view.visible, self._whole = False, None
            since, tell = start.value_input, self._teller(self._requests + 1)
            self._download_of = {"source": key, "code": typed, "start": since or None}
            self._start(
                "Downloading",
                lambda: obtain(key, typed, start=since, tell=tell),
                None,
                may_close=True,
            )

        explain()
        source.param.watch(explain, "value")
        help = "Contact the publisher. Only downloads use the internet."
        button = widgets.button("Fetch", fetch, help, color="primary")
        return widgets.column(source, widgets.row(code, start), hint, button)

    def _teller(self, request: int) -> Callable[[str], None]:
        """Shows why a download takes long, and calls it off once another request follows."""
        said = ""

        def show(words: str) -> None:
            if request == self._requests:
                self._preview.wait(f"Downloading {self._name}… {words}.")

        def tell(words: str) -> None:
            nonlocal said
            if request != self._requests:
                raise Stopped(_REPLACED)
            if words and words != said:
                said = words
                self._host.soon(lambda: show(words))

        return tell

    def _open(self, name: str, content: bytes) -> None:
        if name.lower().endswith(SUFFIX):
            self._refuse(name, _PROJECT)
            return
        if len(content) > self._share.upload_bytes:
            self._refuse(name, "That is more than can be pasted here.")
            return
        self._name, self._content, self._whole, self._download_of = name, content, None, None
        self._options.reset()
        self._options.view.visible = True
        self._read(may_close=True)

    def _read(self, may_close: bool = False) -> None:
        content, options = self._content, self._options.options()
        unrepeatable = self._name == _PASTED or is_alfreds_long_file(content)  # by `cc.read`
        reading = None if unrepeatable else _reading(self._name, options)

        def read() -> Understood:
            with self._share.readers:
                return understood_as_vintages(content) or understand(content, options)

        self._start("Reading", read, reading, may_close)

    def _start(
        self,
        doing: str,
        job: Callable[[], Understood],
        reading: dict[str, Any] | None,
        may_close: bool,
    ) -> None:
        self._requests += 1
        request = self._requests
        self._preview.wait(f"{doing} {self._name}…")

        def work() -> Understood:
            with self._one_at_a_time:
                if request != self._requests:
                    raise Stopped(_REPLACED)
                understood = job()
            if understood.table.size > self._share.cells:
                raise InputError(
                    f"It has more than {self._share.cells:,} values, the limit on this server. "
                    "Keep fewer series."
                )
            return understood

        def finish(outcome: Future[Understood]) -> None:
            if request != self._requests:
                return
            error = outcome.exception()
            if error is None:
                self._show(outcome.result(), reading, may_close)
                return
            if not isinstance(error, InputError):
                logging.getLogger("cyclecore").error("Reading failed", exc_info=error)
                error = InputError("It could not be read; the log has the details.")
            if isinstance(error, Question) and error.option == "start":
                self._options.show_all()
            self._preview.refuse(self._name, error)

        self._host.background(work, finish)

    def _show(
        self, understood: Understood, reading: dict[str, Any] | None, may_close: bool
    ) -> None:
        again = self._whole is not None and understood.sheet == self._sheet
        other_sheet = f": {understood.sheet}" * bool(reading and "sheet" in reading)
        self._whole = Dataset(
            understood.table,
            self._name + other_sheet,
            transform="log100" if changes_base(understood.table) else "none",
            reading=reading,
            download=self._download_of,
        )
        self._sheet, count = understood.sheet, understood.table.shape[1]
        self._options.offer(understood)
        self._preview.show(self._name, understood, again=again)
        earlier = self._loaded if again else None
        self._picked = [name for name in self._picked if again and name in understood.table]
        self._loaded = None
        if self._picked:
            self._loaded = self._load(self._part(self._whole), False, earlier)
        elif count <= MOST_IN_USE:
            plain = count <= _FEW and not understood.cautions
            self._loaded = self._load(self._whole, may_close and plain, earlier)

    def _use(self, names: list[str]) -> None:
        if self._whole is not None:
            self._picked = names
            self._loaded = self._load(self._part(self._whole), True, None)

    def _part(self, whole: Dataset) -> Dataset:
        if self._picked == list(whole.table):
            return whole
        table = whole.table[self._picked]
        table = table.loc[table.first_valid_index() : table.last_valid_index()]
        return replace(whole, table=table, title=f"{formats.a_few(self._picked)} ({whole.title})")


def _reading(name: str, options: Options) -> dict[str, Any]:
    usual = asdict(Options())
    chosen = {key: x for key, x in asdict(options).items() if x not in (usual[key], [])}
    return {"source": name, **chosen}
