"""Fonts for names, tried with those that matplotlib ships."""

import io
from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

import lptfast
from lptfast._views.chart import save_picture

SHIPPED = Path(matplotlib.get_data_path(), "fonts", "ttf")
NAME = "job \u210a"  # STIX has the script g, and DejaVu Sans does not


def install(monkeypatch, listed, files=()):
    manager = font_manager.fontManager
    entries = [entry for entry in manager.ttflist if entry.name.startswith(listed)]
    monkeypatch.setattr(manager, "ttflist", entries)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(SHIPPED / f) for f in files])


def label(name):
    figure = Figure()
    text = lptfast.lpt({name: 1}, 1).plot(figure.subplots()).texts[0]
    figure.savefig(io.BytesIO())
    return text


@pytest.mark.filterwarnings("error:Glyph")
def test_a_name_falls_back_to_a_font_that_has_its_letters(monkeypatch):
    install(monkeypatch, ("DejaVu Sans", "STIXGeneral"))
    before = dict.copy(matplotlib.rcParams)
    assert label(NAME).get_fontfamily() == ["sans-serif", "STIXGeneral"]
    assert label("Zoë").get_fontfamily() == ["sans-serif"]
    assert dict.copy(matplotlib.rcParams) == before


@pytest.mark.filterwarnings("error:Glyph")
def test_a_font_that_matplotlib_has_not_listed_is_found(monkeypatch):
    install(monkeypatch, "DejaVu Sans", ["gone.ttf", "STIXGeneral.ttf"])
    assert label(NAME).get_fontproperties().get_file() == str(SHIPPED / "STIXGeneral.ttf")
    assert not [entry for entry in font_manager.fontManager.ttflist if "STIX" in entry.name]


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_letters_that_no_font_has_are_noted(monkeypatch, kind):
    install(monkeypatch, ("DejaVu Sans", "STIXGeneral", "Last Resort"))
    schedule = lptfast.lpt({NAME: 1}, 1)
    assert save_picture(schedule, io.BytesIO(), kind) == []
    (note,) = save_picture(schedule._with_terms(machine_names=("東京",)), io.BytesIO(), kind)
    assert "has: 京 (U+4EAC), 東 (U+6771). Install a font" in note
