"""Propositions 1 to 4 against direct sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import cyclecore as cc
from tests.support.twins.waves import piecewise_wave


def check_against_sums(period, rise, phase):
    wave, t = cc.AsymmetricWave(period, rise, 1.7, phase), np.arange(1, period + 1)
    x = piecewise_wave(t, rise, phase, period, 1.7)
    angles = 2 * np.pi * np.outer(np.arange(1, period // 2 + 1), t) / period
    cos, sin, fourier = np.cos(angles), np.sin(angles), wave.fourier()
    centred = x - x.mean()
    lagged = centred[(t - 1 + np.arange(2 * period + 1)[:, None]) % period]
    pairs = [
        (wave.values(), x),
        ([wave.mean, wave.variance], [x.mean(), x.var()]),
        (wave.autocovariance(), lagged @ centred / period),
        (wave.periodogram(), ((cos @ x) ** 2 + (sin @ x) ** 2) / (2 * np.pi * period)),
        (fourier["cos"].to_numpy() @ cos + fourier["sin"].to_numpy() @ sin, centred),
    ]
    ours, direct = (np.concatenate(side) for side in zip(*pairs, strict=True))
    assert_allclose(ours, direct, atol=1e-11, rtol=0, err_msg=f"{wave}")


@pytest.mark.parametrize("period", range(3, 41))
def test_closed_forms_for_every_rise(period):
    """Every rise includes the singular ones: one step, symmetry, and a stage on a harmonic."""
    for rise in range(1, period):
        for phase in {0, 1, period - 1, (7 * rise) % period}:
            check_against_sums(period, rise, phase)


@pytest.mark.parametrize("shape", [(9, 4.5, 0), (10, 1.3, 2), (17, 5, 3.4), (3, 1.5, -0.2)])
def test_fractional_rises_and_phases(shape):
    check_against_sums(*shape)


def test_figure_2_troughs_flatten_and_harmonics_grow():
    waves = [cc.AsymmetricWave(10, rise) for rise in (5, 4, 3, 2, 1)]
    troughs = [wave.autocovariance().min() / wave.variance for wave in waves]
    first = [wave.periodogram()[1] for wave in waves]
    assert troughs[0] == pytest.approx(-1)
    assert first[0] == pytest.approx(1 / (4 * np.pi / 5))
    assert (np.diff(troughs) > 0).all() and (np.diff(first) < 0).all()
    assert waves[-1].periodogram()[5] == pytest.approx(1 / (2 * np.pi * 10))


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ((2, 1), "period"),
        ((10, 0.5), "from 1 to 9"),
        ((10, 3, 0), "amplitude"),
        (("x", 1), "period"),
    ],
)
def test_impossible_waves(shape, words):
    with pytest.raises(cc.InputError, match=words):
        cc.AsymmetricWave(*shape)


def test_moments_need_a_whole_period():
    with pytest.raises(cc.InputError, match="whole number"):
        cc.AsymmetricWave(10.5, 3).periodogram()
