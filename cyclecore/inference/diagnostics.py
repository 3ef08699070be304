"""Rank-normalised split R-hat and effective sample sizes (Vehtari and others, 2021).

They are ArviZ's, to rounding, for all parameters at once: its loop over them would take a third of
a small posterior's time. Arrays are (parameters, chains, draws).
"""

import numpy as np
from scipy import special

from cyclecore.kernels.jit import Array


def _split(x: Array) -> Array:
    half = x.shape[2] // 2
    return np.concatenate([x[..., :half], x[..., -half:]], axis=1)


def _normal_scores(x: Array) -> Array:
    """Of the ranks over all chains. Ties, which every refused move makes, share their mean rank."""
    flat = x.reshape(len(x), -1)
    size, scores = flat.shape[1], np.empty(flat.shape)
    table = special.ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    for row, values in zip(scores, flat, strict=True):
        order = values.argsort()
        edges = np.flatnonzero(np.diff(values[order], prepend=np.nan, append=np.nan) != 0)
        row[order] = np.repeat(table[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores.reshape(x.shape)


def _r_hat(x: Array) -> Array:
    n = x.shape[2]
    between, within = n * x.mean(axis=2).var(axis=1, ddof=1), x.var(axis=2, ddof=1).mean(axis=1)
    return np.asarray(np.sqrt((between / within + n - 1) / n))


def _effective(x: Array) -> Array:
    """By Geyer's initial monotone sequence."""
    (k, chains, n), means = x.shape, x.mean(axis=2)
    from scipy import fft  # not needed for the first chart

    length = fft.next_fast_len(2 * n, real=True)
    spectra = fft.rfft(x - means[..., None], length)
    covariances = fft.irfft((spectra.real**2 + spectra.imag**2).mean(axis=1), length)[:, :n] / n
    total = covariances[:, :1] + means.var(axis=1, ddof=1)[:, None]
    rho = 1 - (covariances[:, :1] * n / (n - 1) - covariances) / total
    rho[:, 0], count = 1, max((n - 1) // 2, 1)
    pairs = rho[:, 0 : 2 * count : 2] + rho[:, 1 : 2 * count : 2]
    ends = np.minimum(np.logical_and.accumulate(pairs > 0, axis=1).sum(axis=1), count - 1)
    kept = np.where(np.arange(count) < ends[:, None], np.minimum.accumulate(pairs, axis=1), 0)
    last = rho[np.arange(k), 2 * ends]
    last = np.where(pairs[np.arange(k), ends] >= 0, last, last.clip(min=0))
    time = np.maximum(2 * kept.sum(axis=1) - 1 + last, 1 / np.log10(chains * n))
    return np.asarray(np.where(np.ptp(x, axis=(1, 2)) > 0, chains * n / time, chains * n))


def bulk_sizes(x: Array) -> Array:
    with np.errstate(all="ignore"):
        return _effective(_normal_scores(_split(x)))


def sizes_and_r_hats(x: Array) -> Array:
    """(parameters, 3): the bulk and the tail effective size, and R-hat."""
    halves, flat = _split(x), x.reshape(len(x), -1)
    with np.errstate(all="ignore"):
        scores, edges = _normal_scores(halves), np.quantile(flat, [0.05, 0.95], axis=1)
        tails = (_effective(1.0 * (halves <= edge[:, None, None])) for edge in edges)
        folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
        columns = _effective(scores), np.minimum(*tails), np.fmax(_r_hat(scores), _r_hat(folded))
    return np.where(np.isnan(flat).any(axis=1, keepdims=True), np.nan, np.column_stack(columns))
