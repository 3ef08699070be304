"""Results go to a file and come back whole; a bad file gets a clear message."""

import io
import json
import math
import os
import zipfile
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cyclecore as cc
from cyclecore.storage.archive import unpacked
from cyclecore.storage.saving import content_of, to_bytes
from tests.support.saved_results import MAKERS, QUICK, assert_same_readings, readings

pytestmark = pytest.mark.slow


def from_bytes(data, **limits):
    with unpacked(data, "it", **limits) as archive:
        return content_of(archive)


def edited(data, member, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return packed.getvalue()


@pytest.mark.parametrize("kind", MAKERS)
def test_every_kind_of_result_comes_back(kind, tmp_path):
    original = MAKERS[kind]()
    loaded = cc.load(cc.save(original, tmp_path / "résultat.cyclecore"))
    assert type(loaded) is type(original)
    assert getattr(loaded, "model", None) == getattr(original, "model", None)
    assert getattr(loaded, "options", None) == getattr(original, "options", None)
    assert_same_readings(readings(loaded), readings(original), rtol=1e-11)
    assert repr(loaded) == repr(original)


def test_a_loaded_posterior_gives_the_same_bands_and_forecasts(gdp, tmp_path):
    original = cc.Butterworth().sample(gdp, **QUICK)
    loaded = cc.load(original.save(tmp_path / "post.cyclecore"))
    pd.testing.assert_frame_equal(loaded.bands(), original.bands(), check_exact=True)
    pd.testing.assert_frame_equal(loaded.forecast(4), original.forecast(4), check_exact=True)
    assert not loaded.converged and "Not converged" in loaded.notices[0]


_LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
_KEYS = st.sampled_from(["$", "$id", "a"]) | st.integers() | st.text()
_VALUES = st.recursive(
    _LEAVES, lambda x: st.lists(x) | st.tuples(x, x) | st.dictionaries(_KEYS, x), max_leaves=12
)


@given(_VALUES)
def test_plain_values_keep_their_types(value):
    assert repr(from_bytes(to_bytes(value))) == repr(value)


@pytest.mark.parametrize("freq", ["Y", "Y-MAR", "Q", "Q-JAN", "M", "W-FRI", "D"])
def test_tables_keep_their_dates_and_labels(freq):
    index = pd.period_range("1901-02-01", periods=3, freq=freq, name="date")
    table = pd.DataFrame({"=1+1": [1.5, math.nan, -0.0], 7: [1, 2, 3], "who": list("abc")}, index)
    table["when"] = index
    pd.testing.assert_frame_equal(from_bytes(to_bytes(table)), table, check_exact=True)
    pd.testing.assert_series_equal(from_bytes(to_bytes(table.stack())), table.stack())


def test_the_file_is_json_and_arrays_that_need_no_pickle(gdp):
    with zipfile.ZipFile(io.BytesIO(to_bytes(cc.hp(gdp)))) as archive:
        document = json.loads(archive.read("cyclecore.json"))
        data = document["content"]["sample"]["data"]
        stored = archive.read(f"arrays/{data['cells'][0]['number']}.npy")
    assert (document["format"], document["written_by"]) == (1, cc.__version__)
    np.testing.assert_array_equal(np.load(io.BytesIO(stored), allow_pickle=False), gdp)


def test_a_pickled_array_is_refused(gdp):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], object), allow_pickle=True)
    with pytest.raises(cc.InputError, match="damaged"):
        from_bytes(edited(to_bytes(gdp), "arrays/1.npy", lambda _: pickled.getvalue()))


def test_a_cut_or_altered_file_is_refused_or_reads_the_same(gdp):
    data, rng, refused = to_bytes(cc.hp(gdp)), np.random.default_rng(0), 0
    for length in range(0, len(data), 97):
        with pytest.raises(cc.InputError, match=r"it is (empty|damaged or cut short)"):
            from_bytes(data[:length])
    for place in rng.integers(len(data), size=300):
        try:
            result = from_bytes(data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])
        except cc.InputError:
            refused += 1
        else:  # such as a time stamp
            assert result.sample.series().equals(gdp) and result.smoothing == 1600
    assert refused > 200


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"format": 1', b'"format": 2', "newer cyclecore.*format 2.*Upgrade"),
        (b'"format": 1', b'"format": "one"', "damaged"),
        (b'"hp"', b'"os.system"', "does not know"),
        (b'"smoothing": 1600.0', b'"smoothing": -1', "damaged.*smoothing must be above zero"),
        (b'"number": 1', b'"number": 9', "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(gdp, old, new, message):
    data = edited(to_bytes(cc.hp(gdp)), "cyclecore.json", lambda text: text.replace(old, new))
    with pytest.raises(cc.InputError, match=message):
        from_bytes(data)


def test_other_files_and_missing_ones_are_named(tmp_path):
    (tmp_path / "data.csv").write_text("date,y\n")
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        book.writestr("sheet.xml", "")
    for name in ("data.csv", "book.xlsx"):
        with pytest.raises(cc.InputError, match=f"{name} was not saved by cyclecore"):
            cc.load(tmp_path / name)
    with pytest.raises(cc.InputError, match=r"gone\.cyclecore could not be read"):
        cc.load(tmp_path / "gone.cyclecore")
    with pytest.raises(cc.InputError, match="folder does not exist"):
        cc.save(1, tmp_path / "no" / "such.cyclecore")
    with pytest.raises(cc.InputError, match="too large"):
        from_bytes(to_bytes(np.zeros(400_000)), most_bytes=2**20)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(gdp, tmp_path, monkeypatch):
    path = cc.save("old", tmp_path / "work.cyclecore")
    with pytest.raises(cc.InputError, match="type object cannot be saved"):
        cc.save([gdp, object()], path)

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(cc.InputError, match="No space left"):
        cc.save(gdp, path)
    assert list(tmp_path.iterdir()) == [path] and cc.load(path) == "old"


@dataclass(frozen=True)
class Mine(cc.Butterworth):
    label: str = "mine"


def test_a_class_of_your_own_must_be_named_to_load(gdp, tmp_path):
    fit = Mine(label="other").fit(gdp, starts=2)
    path = fit.save(tmp_path / "mine.cyclecore")
    with pytest.raises(cc.InputError, match=r"classes=\[Mine\]"):
        cc.load(path)
    loaded = cc.load(path, classes=[Mine])
    assert loaded.model == fit.model and loaded.loglike == fit.loglike


def test_a_posterior_opens_in_arviz(gdp, tmp_path):
    import arviz_stats
    import xarray as xr

    posterior = cc.Butterworth(cycle_order=1).sample(gdp, seed=1)
    posterior.to_arviz().to_netcdf(tmp_path / "draws.nc")
    with xr.open_datatree(tmp_path / "draws.nc") as tree:
        theirs, ours = arviz_stats.summary(tree, round_to="none"), posterior.summary()
        np.testing.assert_array_equal(tree["observed_data"]["data"].squeeze(), gdp)
    columns = ["mean", "ess_bulk", "r_hat"]
    np.testing.assert_allclose(theirs.loc[ours.index, columns], ours[columns], rtol=1e-9)


def test_a_slash_in_a_series_name_does_not_break_the_arviz_file(tmp_path):
    pair = cc.log100(cc.example("us_credit_housing").iloc[-60:, :2]).set_axis(["a/b", "é"], axis=1)
    tree = cc.SectorCycles(cycle_order=1).sample(pair, **QUICK).to_arviz()
    tree.to_netcdf(tmp_path / "draws.nc")
    assert any("a∕b" in name for name in tree["posterior"].data_vars)
