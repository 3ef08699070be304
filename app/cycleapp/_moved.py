"""Import paths of earlier releases."""

import sys
from importlib.machinery import ModuleSpec
from typing import Any


class _Finder:
    """The command line starts without the library, so it is loaded only for a missing module."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("cycleapp."):
            return None
        from cyclecore._moved import Forwarding

        return Forwarding(moved()).find_spec(name)


def moved() -> dict[str, str]:
    from cyclecore._moved import into

    return {
        **into("cycleapp.export", "cyclecore.charts", "drawing"),
        **into("cycleapp.plots", "cyclecore.charts", "palette years"),
        **into("cycleapp.export", "cyclecore", "literals"),
        **into("cycleapp", "cycleapp.session", "state visit project recovery"),
        **into("cycleapp", "cycleapp.ui", "widgets text formats upload host"),
        **into("cycleapp.pages", "cycleapp.ui", "picker"),
        **into("cycleapp", "cycleapp.page", "lab task quantities estimates prior_editor traces"),
        **into("cycleapp.pages", "cycleapp.page", "memo side_task"),
        **into("cycleapp", "cycleapp.pages", "clock_view"),
        **into(
            "cycleapp", "cycleapp.shell", "project_panel address workspace browser_tab quick_page"
        ),
        **into("cycleapp", "cycleapp.commands", "server precompile"),
        **into("cycleapp", "cycleapp.export", "result_plots"),
        "cycleapp.model_lab": "cycleapp.pages.model_page",
        "cycleapp.export.courier": "cycleapp.export.downloader",
        "cycleapp.pages.page": "cycleapp.page.tabbed cycleapp.pages.base cycleapp.pages.model_page",
    }


sys.meta_path.append(_Finder())
