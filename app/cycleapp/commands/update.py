"""`cyclecore update`: bring a project up to date, as a scheduled job might."""

import argparse
from pathlib import Path
from typing import Any

_DESCRIPTION = """\
Give a project newer data. Its settings stay, its fits run again, the old
results are kept, and a sentence and a waterfall say what moved.

With no FILE, downloads are refreshed, and data files are read again from the
project's folder."""


def add(commands: Any) -> None:
    update = commands.add_parser(
        "update", help="rerun a project on newer data", description=_DESCRIPTION
    )
    add = update.add_argument
    add("project", type=Path, metavar="PROJECT", help="a project that the app saved")
    add("file", type=Path, nargs="?", metavar="FILE", help="a newer release of the data in use")
    add("--out", "-o", type=Path, metavar="PROJECT", help="default: the project itself")
    update.set_defaults(run=_update)


def _update(arguments: argparse.Namespace) -> None:
    from cycleapp.export.result_report import revision_report
    from cycleapp.session.project import project_bytes, read_project
    from cycleapp.shell import updating
    from cyclecore.storage.files import read_whole, write_together

    path = arguments.project.expanduser()
    project, out = read_project(path).without_unfinished(), (arguments.out or path).expanduser()
    if arguments.file is None:
        newer = updating.refreshed(project, path.parent)
    else:
        newer = [
            updating.from_file(
                project.before_detour().data.dataset,
                arguments.file.name,
                read_whole(arguments.file),
            )
        ]
    update = updating.rerun(project, newer)
    print(*update.lines, sep="\n")
    if update.datasets:
        report = out.with_name(f"{out.stem}-update.html")
        page = revision_report(update.revisions, update.notices).encode()
        write_together({out: project_bytes(update.applied_to(project)), report: page}, [out])
        print(f"Wrote {out}. Open {report} for the charts.")
