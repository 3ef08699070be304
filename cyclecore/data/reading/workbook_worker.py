"""A script: a workbook on standard input, its sheets' cells on standard output.

The spreadsheet library allocates whatever a file asks for, and ends the process if it cannot. So it
runs apart from the user's session, under a memory cap where the system has one.
"""

import contextlib
import io
import marshal
import sys

TOO_LARGE = 3
ROWS_AT_A_TIME = 2000


def _plain(cell: object) -> str | float:
    return float(cell) if type(cell) in (int, float) else str(cell)  # type: ignore[arg-type]


def main(most_cells: int, most_memory: int) -> int:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        most_cells -= (last_row + 1) * (last_column + 1)
        if most_cells < 0:
            return TOO_LARGE
        rows = sheet.to_python(skip_empty_area=False)
        batches = [
            marshal.dumps([list(map(_plain, row)) for row in rows[i : i + ROWS_AT_A_TIME]])
            for i in range(0, len(rows), ROWS_AT_A_TIME)
        ]
        sheets.append((about.name, batches))
    sys.stdout.buffer.write(marshal.dumps(sheets))
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
