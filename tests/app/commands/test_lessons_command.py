import json

import pytest

from cycleapp import cli
from cycleapp.commands import lesson_pages, lessons
from cyclecore import InputError


def notebook(path, *sources):
    cells = [{"cell_type": kind, "source": source} for kind, source in sources]
    path.write_text(json.dumps({"cells": cells}), encoding="utf-8")
    return path


def test_a_second_copy_keeps_the_students_work(tmp_path, capsys):
    command = ["lessons", str(tmp_path / "course"), "--no-browser"]
    assert cli.main(command) == 0
    assert len(list((tmp_path / "course").glob("*.ipynb"))) == 12
    (mine := tmp_path / "course/0_tour.ipynb").write_text("my notes")
    (tmp_path / "course/2_sectors.ipynb").unlink()
    assert cli.main(command) == 0
    assert mine.read_text() == "my notes" and (tmp_path / "course/2_sectors.ipynb").exists()
    assert "Kept your 0_tour.ipynb" in capsys.readouterr().out


def test_it_opens_the_tour_in_the_folder(tmp_path, monkeypatch):
    ran = []
    monkeypatch.setattr(lessons.subprocess, "run", lambda words, cwd: ran.append((words[2:], cwd)))
    monkeypatch.setattr(lessons, "find_spec", lambda name: True)
    cli.main(["lessons", str(tmp_path)])
    assert ran == [(["jupyterlab", "0_tour.ipynb"], tmp_path)]


def test_a_file_in_the_folders_place_is_named(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert cli.main(["lessons", str(tmp_path / "taken")]) == 1
    assert "Cannot write to" in capsys.readouterr().err


@pytest.mark.slow
def test_pages_have_still_charts_and_no_script(tmp_path, monkeypatch):
    home, out = tmp_path / "shipped", tmp_path / "out"
    home.mkdir()
    for name in ("README.md", "0b_kalman_filter.ipynb"):
        (home / name).write_bytes((lessons.shipped() / name).read_bytes())
    lab = "import cycleapp\nprint('<script>')\ncycleapp.ButterworthLab()"
    notebook(home / "lab.ipynb", ("markdown", "# A page"), ("code", lab), ("code", "1 + 1;"))
    monkeypatch.setattr(lessons, "shipped", lambda: home)
    for _ in range(2):
        assert cli.main(["lessons", str(out), "--html", "--no-browser"]) == 0
    kalman, lab, index = (
        (out / f"{name}.html").read_text("utf-8") for name in ("0b_kalman_filter", "lab", "index")
    )
    assert "1899: a surprise of -359" in kalman and kalman.count("<img") == 2
    assert 'href="0c_hp_filter.html"' in kalman and 'href="0b_kalman_filter.html"' in index
    assert "US real GDP" in lab and "<img" in lab and 'printed">2<' not in lab
    assert "<script" not in kalman + lab


def test_a_broken_notebook_and_a_strangers_page_are_named(tmp_path):
    with pytest.raises(InputError, match=r"Cell 2 of mine\.ipynb failed: ZeroDivisionError"):
        lesson_pages.of_notebook(notebook(tmp_path / "mine.ipynb", ("code", ""), ("code", "1/0")))
    (page := tmp_path / "index.html").write_text("my home page")
    with pytest.raises(InputError, match="not one of the lessons' pages"):
        lesson_pages.write(page, "")
    assert page.read_text() == "my home page"
