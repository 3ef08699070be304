"""Import paths of earlier releases. Each gives the names of the modules that took its place."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def into(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in modules.split()}


class Forwarding(MetaPathFinder, Loader):
    """`homes` gives, for each old path, one new one or several with spaces between."""

    def __init__(self, homes: Mapping[str, str]) -> None:
        self._homes = homes

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in self._homes else None

    def exec_module(self, module: ModuleType) -> None:
        *others, last = homes = list(map(import_module, self._homes[module.__name__].split()))
        if not others and not hasattr(last, "__path__"):
            sys.modules[module.__name__] = last
            return
        for home in homes:
            vars(module).update({n: x for n, x in vars(home).items() if not n.startswith("__")})


MOVED = {
    **into("cyclecore.data.reading", "cyclecore.data", "labels words"),
    **into("cyclecore.inference", "cyclecore.parameters", "priors coordinates expression frozen"),
    **into(
        "cyclecore.inference",
        "cyclecore.statespace",
        "system engine diffuse smoothing score moments matrices paths",
    ),
    **into(
        "cyclecore.inference",
        "cyclecore.results",
        "result display decomposition fit posterior residuals evidence sandwich",
    ),
    **into("cyclecore.models", "cyclecore.parameters", "names"),
    **into("cyclecore.analysis", "cyclecore", "realtime"),
    **into(
        "cyclecore.analysis.realtime", "cyclecore.realtime", "estimators replay results scoring"
    ),
    "cyclecore.inference.parameters": "cyclecore.parameters.scope",
    "cyclecore.models.financial.mode": "cyclecore.models.mode",
    "cyclecore.batches.methods": "cyclecore.methods cyclecore.catalogue",
    "cyclecore.storage.tables": "cyclecore.results.tables",
    "cyclecore.batches.shelf": "cyclecore.batches.job_cache",
}
sys.meta_path.append(Forwarding(MOVED))
