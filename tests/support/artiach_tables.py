"""How far a Monte Carlo study lies from Tables 1 to 3 of Artiach (2011), in standard errors."""

from pathlib import Path

import numpy as np
import pandas as pd

PRINTED = pd.read_csv(Path(__file__).with_suffix(".csv"), comment="#", index_col=list(range(5)))
SAMPLES = 6000  # in each of the paper's cells
ROUNDING_VARIANCE = 1e-4**2 / 12


def _distances(study, printed, names, samples):
    """The variance is ours, plus the same at the paper's number of samples, plus its rounding."""
    columns = [f"{name}_{figure}" for name in names for figure in ("bias", "sd")]
    ours = study[[f"{column}_error" for column in columns]].set_axis(columns, axis=1) ** 2
    variance = ours.mul(1 + study["samples"] / samples, axis=0) + ROUNDING_VARIANCE
    return (study[columns] - printed.loc[study.index, columns]) / np.sqrt(variance)


def from_tables_1_and_2(study):
    return _distances(study, PRINTED, ("rise", "phase"), SAMPLES)


def from_table_3(study):
    """The study must hold all seven rises, which the table pools."""
    setting = ["period", "length", "amplitude", "noise_var"]
    mean, mean_square = study.groupby(setting).mean(), (study**2).groupby(setting).mean()
    between = mean_square["amplitude_bias"] - mean["amplitude_bias"] ** 2
    pooled = np.sqrt(mean_square.filter(like="_error") / 7).assign(
        samples=7 * mean["samples"],
        amplitude_bias=mean["amplitude_bias"],
        amplitude_sd=np.sqrt(mean_square["amplitude_sd"] + between),
    )
    return _distances(pooled, PRINTED.groupby(setting).first(), ["amplitude"], 7 * SAMPLES)
