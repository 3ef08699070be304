"""The numbers in a block of cells: the decimal mark, marks for missing, and stray text."""

import re
from collections.abc import Callable

import numpy as np

from cyclecore.data.reading.account import Account, Question, quoted
from cyclecore.data.reading.cells import DASHES, MISSING, NUMBER, TEXT, classify
from cyclecore.data.reading.grid import Grid, Vector
from cyclecore.data.reading.options import Options

_MARKS = {"Decimal point": ".", "Decimal comma": ","}
_SKIP = {"Leave such cells out": "skip"}
_NINES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0)


class Block:
    """The cells of a grid that hold observations."""

    def __init__(self, grid: Grid, rows: Vector, columns: Vector) -> None:
        self.grid, self.rows, self.columns = grid, rows, columns
        self.codes = grid.codes[np.ix_(rows, columns)]
        self.kinds = grid.kind_of[self.codes]

    def first(self, where: Vector) -> str:
        """The first cell of those marked, and its place."""
        i, j = np.unravel_index(where.argmax(), where.shape)
        row, column = self.rows[i], self.columns[j]
        return f"{quoted(self.grid.text(row, column))} ({self.grid.place(row, column)})"

    def among(self, marked: Vector) -> Vector:
        """The cells whose codes are marked."""
        return marked[self.codes] if marked.any() else np.zeros(self.codes.shape, bool)

    def written(self, test: Callable[[Vector], Vector]) -> Vector:
        """The cells whose text passes, which must be other than a plain number."""
        return self.among(test(self.grid.texts.written)[self.grid.texts.slots])


def read_values(block: Block, options: Options, account: Account) -> Vector:
    values = _by_decimal_mark(block, options, account)
    for mark in options.missing_marks:
        kind, point, comma = classify(mark)
        if kind == NUMBER:
            values[values == (comma if np.isnan(point) else point)] = np.nan
    _check_text(block, options, account)
    _read_dashes(block, values, options, account)
    _read_placeholders(block, values, account)
    bracketed = block.written(lambda texts: np.strings.startswith(texts, "(")) & (values < 0)
    if bracketed.any():
        account.caution(f"Numbers in brackets, such as {block.first(bracketed)}, are negative.")
    return values


def _by_decimal_mark(block: Block, options: Options, account: Account) -> Vector:
    grid, codes = block.grid, block.codes
    as_point, as_comma = np.isfinite(grid.with_point), np.isfinite(grid.with_comma)
    differ = as_point & as_comma & (grid.with_point != grid.with_comma)
    points, commas, either = map(block.among, (as_point & ~as_comma, as_comma & ~as_point, differ))
    if options.decimal:
        others = commas if options.decimal == "." else points
        if others.any() and not options.unreadable:
            problem = f"{block.first(others)} is not a number with decimal={options.decimal!r}."
            raise Question(problem, "unreadable", _SKIP)
        return np.asarray((grid.with_point if options.decimal == "." else grid.with_comma)[codes])
    has_point, has_comma = points.any(axis=0), commas.any(axis=0)
    unsettled = either & (has_point == has_comma)
    use_comma = np.asarray(has_comma & ~has_point)
    if unsettled.any():
        if has_point.any() and has_comma.any():
            raise Question(
                f"The file has both {block.first(points)} and {block.first(commas)}, so the mark "
                f"in {block.first(unsettled)} could be decimal or for thousands.",
                "decimal",
                _MARKS,
            )
        settled = has_point.any() or has_comma.any()
        use_comma[:] = has_comma.any() if settled else _usual_mark(block, either, account) == ","
    if (mixed := has_point & has_comma).any():
        account.caution(
            f"Both {block.first(points & mixed)} and {block.first(commas & mixed)} are read as "
            "decimals."
        )
    elif use_comma.any():
        account.notes.append("The numbers have a decimal comma.")
    values = np.asarray(grid.with_point[codes])
    chosen = commas | (either & use_comma)
    values[chosen] = grid.with_comma[codes[chosen]]
    return values


def _usual_mark(block: Block, either: Vector, account: Account) -> str:
    """When every mark is followed by three digits, only the file's separator gives a hint."""
    grid, codes = block.grid, block.codes
    cell = codes[np.unravel_index(either.argmax(), either.shape)]
    written = "," if "," in grid.texts.one(cell) else "."
    if (written, grid.separator) == (".", ","):
        return "."
    problem = f"The mark in {block.first(either)} could be decimal or for thousands"
    # 987 beside 1.012 speaks for thousands.
    whole = np.abs(grid.with_point[codes[~either & either.any(axis=0)]])
    hinted = bool(((whole >= 100) & (whole < 1000)).mean() > 0.02) if whole.size else False
    usual = {(",", ","): ".", (",", ";"): ",", (".", "\t"): ".", (".", " "): ".", (".", "|"): "."}
    mark = usual.get((written, grid.separator or "\t"))
    if mark is None or (hinted and mark == written):
        raise Question(f"{problem}, and no other number settles it.", "decimal", _MARKS)
    taken = "decimal" if mark == written else "for thousands"
    account.caution(f"{problem}; it is read as {taken}.", "decimal", _MARKS)
    return mark


def _check_text(block: Block, options: Options, account: Account) -> None:
    """A remark among the numbers is a gap. Something like a mistyped number stops the reading."""
    stray = block.kinds == TEXT
    if not stray.any():
        return
    if not options.unreadable:
        for code in np.unique(block.codes[stray]):
            text = block.grid.texts.one(code)
            if re.search(r"\d|^[-+]?inf", text, re.I) and not _is_remark(text):
                problem = f"{block.first(stray & (block.codes == code))} is not a number."
                raise Question(problem, "unreadable", _SKIP)
    count = int(stray.sum())
    others = f" So are {count - 1:,} other cells of text." if count > 1 else ""
    problem = f"{block.first(stray)} is not a number, and is left as a gap.{others}"
    account.notes.append(problem) if options.unreadable else account.caution(problem)


def _is_remark(text: str) -> bool:
    return text[0].isalpha() and "\n" not in text and len(re.findall(r"[^\W\d]{3,}", text)) >= 2


def _read_dashes(block: Block, values: Vector, options: Options, account: Account) -> None:
    marks = block.kinds == MISSING
    if not marks.any():
        return
    dashes = marks & block.written(lambda texts: np.any([texts == x for x in DASHES], axis=0))
    if options.dash == "zero":
        values[dashes] = 0.0
    elif options.dash is None and dashes.any():
        problem = f"A dash such as {block.first(dashes)} is read as a gap"
        if (marks & ~dashes).any():
            problem += ", but the file has another mark for missing, so it may mean zero."
            account.caution(problem, "dash", {"Dashes are zero": "zero", "Dashes are gaps": "gap"})
        else:
            account.notes.append(problem + ".")


def _read_placeholders(block: Block, values: Vector, account: Account) -> None:
    """-999 far below everything else is a gap. A run of -1 among positive values may be one."""
    lowest = np.fmin.reduce(values, axis=0)
    told = set()
    for j in np.flatnonzero(np.isin(lowest, (*_NINES, -1.0))):
        marked = values[:, j] == lowest[j]
        rest = values[~marked & ~np.isnan(values[:, j]), j]
        if rest.size < 3:
            continue
        if lowest[j] == -1:
            if rest.min() < 0 or marked.sum() < 12 or np.unique(rest).size < 12:
                continue
            outcome, answers = "is kept, but may mark missing values", {"-1 is missing": [-1]}
        elif rest.min() >= 0 or rest.min() - lowest[j] > 2 * np.ptp(rest):
            outcome, answers = "is read as a mark for missing values", {}
            values[marked, j] = np.nan
        else:
            continue
        if lowest[j] not in told:
            told.add(lowest[j])
            cell = Block(block.grid, block.rows, block.columns[[j]]).first(marked[:, None])
            account.caution(f"{cell} {outcome}.", "missing", answers)
