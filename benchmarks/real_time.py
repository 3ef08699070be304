"""How each standard method's first estimates of the US gap were revised."""

import cyclecore as cc
from benchmarks._timing import print_table
from benchmarks.replay import vintages
from cycleapp.pages.compare.methods import standard


def main() -> None:
    table, rows = vintages(), []
    for name, make in standard().items():
        method, options = make(4).with_episodes("auto").replay_arguments()
        replay = cc.replay(method, table, first="1970Q1", component="gap", **options)
        first, final = replay.first[:"2019Q4"], replay.final[:"2019Q4"]
        if first.isna().all():  # it has no value at a sample's end
            continue
        moves = replay.parts[:"2019Q4"].assign(total=final - first)
        figures = [
            first.corr(final),
            (final - first).std() / final.std(),
            *(moves**2).mean() ** 0.5,
        ]
        rows.append([name, *(f"{x:.2f}" for x in figures), f"{(first * final < 0).mean():.0%}"])
    headings = (
        "Correlation",
        "Revision / sd",
        "Revised data",
        "Hindsight",
        "Total",
        "Opposite signs",
    )
    print_table(["Method", *headings], rows)
