"""A table as R, Stata, pandas or gretl prints it: a cell's place on its line gives its column."""

import re
from itertools import groupby

from cyclecore.data.labels import has_year, parse
from cyclecore.data.reading.account import Account
from cyclecore.data.reading.cells import MISSING, NUMBER, classify

Span = tuple[int, int]
Token = tuple[int, int, str]

_LONGEST = 2 * 2**20
_WORDS, _PHRASES = re.compile(r"\S+"), re.compile(r"\S+(?: \S+)*")
_FRAME = re.compile(r"^##|^#>|[|│]")
_RULE_OR_TYPES = re.compile(
    r"[-+=_─┼:\s]+|(?:\s*<\w+>)+\s*|(?:\s+(?:Date|(?:Float|Int)\d+\??))+\s*"
)
_CUT_SHORT = re.compile(r"^\s*(?:\.{2,3}|⋮)\s+(?:\.{3}|⋮)|\d more rows|\d rows omitted", re.M)
_YEARLY_IN_R = re.compile(r"Start = (\d{4})\s+End = \d{4}\s+Frequency = 1\s+(\[1\].*)", re.S)


def printed_rows(text: str, separator: str, account: Account) -> list[list[str]] | None:
    """A row for each line; None unless it is such a table and separators would misread it."""
    if len(text) > _LONGEST or "\t" in text:
        return None
    if _CUT_SHORT.search(text):
        account.caution("The print-out leaves some rows out. Save the whole table to a file.")
    lines = [_FRAME.sub(lambda mark: " " * len(mark[0]), line) for line in text.splitlines()]
    if yearly := _YEARLY_IN_R.search("\n".join(lines)):
        values = re.sub(r"\[\d+\]", "", yearly[2]).split()
        return [[str(year), x] for year, x in enumerate(values, int(yearly[1]))]
    if separator == "|" and not re.search(r"^\s*\d+\. \|", text, re.M):  # Stata's bars only frame
        return None
    cut = _WORDS if separator == " " else _PHRASES
    tokens = [
        [] if _RULE_OR_TYPES.fullmatch(x) else [(*m.span(), m[0]) for m in cut.finditer(x)]
        for x in lines
    ]
    rows = [[line.strip()] if found else [] for line, found in zip(lines, tokens, strict=True)]
    blocks = _blocks(tokens)
    if not blocks or not any("  " in lines[n] for n in [blocks[0][0], *blocks[0][1]]):
        return None
    labels = [[tokens[n][0][2] for n in body] for _, body in blocks]
    if any(each != labels[0] for each in labels):  # pages of one table, not wrapped columns
        blocks = [(blocks[0][0], [n for _, body in blocks for n in body])]
    first = [blocks[0][0], *blocks[0][1]]
    if separator != "|" and len(blocks) == 1 == len({len(tokens[n]) for n in first}):
        return None
    for head, body in blocks:
        table = _in_columns(tokens[head], [tokens[n] for n in body])
        if table is None:
            return None
        labelled = next(j for j, heading in enumerate(table[0]) if heading)
        for target, n, cells in zip(first, [head, *body], table, strict=True):
            rows[n] = []
            rows[target] += cells if n == target else cells[labelled:]
    account.notes.append("The cells are lined up in columns, as a program prints them.")
    return rows


def _is_data(line: list[Token]) -> bool:
    dated = [has_year(parse(text)) for *_, text in line[:4]]
    if not any(dated):
        return False
    after = line[dated.index(True) + 1 :]
    return len(line) == 1 or any(classify(text)[0] in (NUMBER, MISSING) for *_, text in after)


def _blocks(tokens: list[list[Token]]) -> list[tuple[int, list[int]]]:
    """Each run of lines with a date and numbers, and the line of its headings."""
    blocks, above = [], list[int]()
    for is_data, run in groupby(
        (n for n, x in enumerate(tokens) if x), lambda n: _is_data(tokens[n])
    ):
        if not is_data:
            above = list(run)
        elif not above:
            return []
        else:  # pandas names the index on a line of its own
            named = len(above) > 1 and len(tokens[above[-1]]) == 1 and tokens[above[-1]][0][0] == 0
            blocks.append((above[-1 - named], list(run)))
    return blocks


def _in_columns(header: list[Token], body: list[list[Token]]) -> list[list[str]] | None:
    spans: list[Span] = []
    for start, end in sorted({token[:2] for line in body for token in line}):
        if spans and start < spans[-1][1]:
            start, end = spans[-1][0], max(spans.pop()[1], end)
        spans.append((start, end))

    def overlap(span: Span, token: Token) -> int:
        return min(span[1], token[1]) - max(span[0], token[0])

    spans += [x[:2] for x in header if all(overlap(span, x) <= 0 for span in spans)]
    spans.sort()
    table = []
    for line in [header, *body]:
        cells = [""] * len(spans)
        for token in line:
            j = max(range(len(spans)), key=lambda j: overlap(spans[j], token))
            if cells[j] and classify(token[2])[0] == NUMBER:
                return None
            cells[j] = f"{cells[j]} {token[2]}".strip()
        table.append(cells)
    # Only row numbers and dates, at the left, go without a heading.
    headed = [bool(heading) for heading in table[0]]
    return table if headed == sorted(headed) and headed.count(False) <= 3 else None
