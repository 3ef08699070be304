"""Write reference.md from the docstrings. The site shows them in full instead."""

import inspect
import re
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

import cycleapp
import cyclecore as cc

GROUPS = {
    "Data": """read download read_vintages example us_recessions log100 growth annual_growth
        annualised_growth difference exclude deflate ratio cumulate to_frequency combine splice
        suggest_transforms find_episodes outliers""",
    "Models": """OutputGap NaturalRate Butterworth CorrelatedUC BeveridgeNelson SectorCycles
        FinancialCycle MultiFrequency AsymmetricCycle Structural""",
    "Presets": " ".join(f"presets.{name}" for name in cc.presets.__all__),
    "Components": "Trend Cycle ARMA Seasonal Regression Noise Intervention",
    "Priors": "priors.Normal priors.Uniform priors.Gamma priors.InverseGamma priors.Beta",
    "Filters": """hp baxter_king christiano_fitzgerald hamilton bn_filter linear_trend
        quadratic_trend credit_gap medium_term_cycle lowpass_gain bandpass_gain""",
    "Waves and forms": """fit_waves decompose_waves AsymmetricWave wave_monte_carlo arima_to_uc
        uc_to_arima""",
    "Measures of a series": """periodogram spectral_peaks fisher_g acf cross_correlations
        cross_spectrum turning_points dating clock early_warning""",
    "Comparisons": """compare compare_series start_compare_series concordance concordance_table
        concordance_test compare_models marginal_likelihood bayes_factor replay start_replay
        explain_revision""",
    "Results, files and runs": "Result save load batch Run severity InputError Stopped",
    "Your own methods": """LinearModel CycleFilter Parameter Within register check_method
        Method Call""",
}
WITH_MEMBERS = "Result", "LinearModel", "Run", "MultiFrequency", "Explorer"
PAGE = Path(__file__).with_name("reference.md")
_OPENING = """\
# Python reference

Every public name, from its docstring, after `import cyclecore as cc` and `import cycleapp`.
`help(name)` gives its parameters and an example. [Python](python.md) is the guide.

`y` is a pandas Series or a DataFrame, and `params` maps names to values. Periods, lags and windows
count observations unless years are stated. `level` is a probability, such as 0.9.
"""


def sections() -> Iterator[tuple[str, Any, list[str]]]:
    yield from ((title, cc, names.split()) for title, names in GROUPS.items())
    yield "Notebook widgets", cycleapp, list(cycleapp.__all__)


def _default(value: object) -> str:
    """A default as one would type it. A set's order and an object's address vary between runs."""
    text = repr(value).replace("'", '"')
    return text if re.fullmatch(r"[^<{]{1,32}", text) else "..."


def _arguments(thing: Any) -> str:
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return ""
    shown = []
    for each in inspect.signature(thing).parameters.values():
        if each.kind == each.KEYWORD_ONLY and not any(x[0] == "*" for x in shown):
            shown.append("*")
        name = str(each.replace(annotation=each.empty, default=each.empty))
        shown.append(name if each.default is each.empty else f"{name}={_default(each.default)}")
    return f"({', '.join(shown)})"


def in_brief() -> str:
    lines = [_OPENING, "<!-- Written by make_reference.py. Edit the docstrings instead. -->"]
    for title, home, names in sections():
        lines += [f"\n## {title}\n", "| Call | What it is |", "|---|---|"]
        for name in names:
            thing, prefix = attrgetter(name)(home), "cc" if home is cc else "cycleapp"
            summary = " ".join(inspect.getdoc(thing).partition("\n\n")[0].split())
            lines.append(f"| `{prefix}.{name}{_arguments(thing)}` | {summary} |")
    return "\n".join(lines) + "\n"


def in_full() -> str:
    lines = [_OPENING]
    for title, home, names in sections():
        lines += [f"## {title}\n", "```{eval-rst}", f".. currentmodule:: {home.__name__}\n"]
        for name in names:
            kind = "class" if inspect.isclass(attrgetter(name)(home)) else "function"
            lines.append(f".. auto{kind}:: {home.__name__}.{name}")
            lines.append("   :members:\n" * (name in WITH_MEMBERS))
        lines.append("```\n")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(in_brief(), encoding="utf-8")
