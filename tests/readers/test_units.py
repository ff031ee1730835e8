"""Units on the axes of plots and of the report, and with the stored traces."""

import json
import re

import h5py
import numpy as np
from PIL import Image

CELLS = """
time: {dt: 0.1 ms, duration: 50 ms}
populations:
  one: {model: lif_conductance, variables: {current: 0.4 nA, excitation: 0.05 nS, phase: sin(99*t)}}
  many: {model: lif, size: 5, attributes: {bias: (i + 1)*200 pA}}
record: [one.v, one.ge, one.phase, one.gi, many.v]
plots:
  inferred: {title: A, x: many.bias, y: many.v}
  by_hand: {title: A, x: many.bias / 1 nA, y: many.v / 1 mV, x_label: many.bias (nA), y_label: many.v (mV)}
  named: {title: A, x: many.bias, y: many.v, x_label: many.bias, y_label: many.v}
  in_words: {title: A, x: many.bias, y: many.v, x_label: bias in amperes, y_label: v in V}
  bare_words: {title: A, x: many.bias / 1 A, y: many.v / 1 V, x_label: bias in amperes, y_label: v in V}
  in_si: {title: A, x: many.bias, y: many.v, x_label: many.bias (nA), y_label: many.v (mV)}
"""


def test_traces_are_stored_in_si_with_their_units(vermis):
    folder = vermis.run(CELLS)
    units = json.loads((folder / "circuit.json").read_text())["units"]
    assert units == {"one.v": "V", "one.ge": "S", "one.gi": "S", "many.v": "V"}
    with h5py.File(folder / "traces/many.v.h5") as file:
        data = file["report/many/data"]
        assert data.attrs["units"] == "V"
        assert -0.0701 < data[0, 0] < -0.069


def test_the_report_has_a_panel_for_each_unit(vermis):
    folder = vermis.run(CELLS)
    vermis.call("report", folder)
    page = (folder / "report.html").read_text()
    data = json.loads(re.search(r'<script[^>]* id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])
    panels = [
        [(line["label"], line["unit"], line["scale"]) for line in each["lines"]] for each in data["traces"]
    ]
    assert panels[:3] == [
        [("one.v", "mV", 1e3)],
        [("one.ge", "nS", 1e9), ("one.gi", "nS", 1e9)],
        [("one.phase", "", 1)],
    ]
    assert {unit for _, unit, _ in panels[3]} == {"mV"}


def test_a_plot_looks_as_if_it_were_scaled_and_labelled_by_hand(vermis):
    plots = vermis.run(CELLS) / "plots"
    inferred, by_hand, in_si = (
        Image.open(plots / f"{name}.png") for name in ("inferred", "by_hand", "in_si")
    )
    assert np.abs(np.asarray(inferred).astype(int) - np.asarray(by_hand)).max() <= 16
    assert inferred.tobytes() != in_si.tobytes()


def test_a_label_gets_the_unit_unless_it_names_one(vermis):
    plots = vermis.run(CELLS) / "plots"
    assert (plots / "named.png").read_bytes() == (plots / "inferred.png").read_bytes()
    assert (plots / "in_words.png").read_bytes() == (plots / "bare_words.png").read_bytes()
