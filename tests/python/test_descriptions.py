"""Dicts, arrays and keywords mean what files and flags do."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import quantities as pq
import vermis
import yaml

from networks import ROOT, counter, execute

pytestmark = pytest.mark.filterwarnings("error::vermis.InputWarning")


def wired(connect, **more):
    return {
        "time": {"dt": "1 ms", "steps": 1},
        "populations": {"a": {"size": 3, "rate": "10^i"}, "b": {"size": 2, "rate": "input"}},
        "projections": [{"name": "p", "from": "a", "to": "b.input", "connect": connect, **more}],
        "record": ["b.out"],
    }


def first_step(description):
    simulation = vermis.Simulation(description)
    simulation.step()
    return simulation.traces["b.out"][0].tolist()


COLUMNS = {"source": [2, 0, 1], "target": [0, 1, 1], "weight": [1, 2, 3]}
ROWS = np.array(list(COLUMNS.values()))


@pytest.mark.parametrize(
    "table",
    [
        COLUMNS,
        *(
            {k: np.array(x, kind) for k, x in COLUMNS.items()}
            for kind in ("u1", "i2", "i4", "u8", "f2", "f4", ">f8")
        ),
        {k: np.array(x[::-1])[::-1] for k, x in COLUMNS.items()},
        pd.DataFrame(COLUMNS | {"label": list("abc")}),
        pd.DataFrame(COLUMNS).to_records(index=False),
        ROWS.T,
        np.ascontiguousarray(ROWS.T),
    ],
)
def test_tables_of_any_type_and_layout(table, tmp_path):
    assert first_step(wired({"table": table})) == [100, 32]
    vermis.save(wired({"table": table}), tmp_path / "saved.yaml")
    assert first_step(tmp_path / "saved.yaml") == [100, 32]


def test_a_matrix_in_either_order():
    matrix = np.arange(6.0).reshape(3, 2)
    for given in (matrix, np.asfortranarray(matrix)):
        description = wired("all", weight="m(pre.i, post.i)") | {"functions": {"m(a, b)": {"table": given}}}
        assert first_step(description) == ([1, 10, 100] @ matrix).tolist()


def test_arrays_stand_for_lists_with_all_their_digits():
    values = np.random.default_rng(0).normal(size=300_000)  # as text, more than a description may hold
    simulation = vermis.Simulation(
        {
            "time": {"dt": 1 * pq.ms, "steps": np.int64(4)},
            "functions": {"f(x)": {"values": values[:3], "over": np.array([0, 2, 3]) * pq.ms}},
            "populations": {
                "a": {"attributes": {"x": values}, "rate": "x"},
                "b": {"rate": "f(t)"},
                "c": {
                    "model": "replay",
                    "spikes": {"times": [np.array([1e-3, 3e-3]), np.empty(0), [2 * pq.ms]]},
                },
            },
            "record": ["b.out", "c.spikes"],
        }
    )
    simulation.run()
    np.testing.assert_array_equal(simulation["a.x"], values)
    np.testing.assert_array_equal(simulation.traces["b.out"][:, 0], values[[0, 1, 2, 2]])
    assert simulation.spikes["c"].ids.tolist() == [0, 2, 0]


@pytest.mark.parametrize(
    "text", ["a: b", "#x", "~", "null", "- é \u2028\x85 😀", "'\"\\", " x ", "", "a\nb", "*y"]
)
def test_text_stays_text(text, tmp_path):
    vermis.save(counter() | {"about": text}, tmp_path / "a.yaml")
    assert yaml.safe_load((tmp_path / "a.yaml").read_text())["about"] == text
    vermis.Simulation(tmp_path / "a.yaml")


@pytest.mark.parametrize("path", sorted((ROOT / "examples").rglob("*.yaml")), ids=lambda path: path.stem)
def test_a_shipped_file_read_into_a_dict_is_saved_as_it_was(path, tmp_path, monkeypatch):
    def texts(value):
        if isinstance(value, dict):
            return {key: texts(item) for key, item in value.items()}
        if isinstance(value, list):
            return [texts(item) for item in value]
        return Path(value).name if str(value).endswith((".yaml", ".csv")) else str(value)

    monkeypatch.chdir(path.parent)
    vermis.save(yaml.safe_load(path.read_text()), tmp_path / "a.yaml")
    assert texts(yaml.safe_load((tmp_path / "a.yaml").read_text())) == texts(yaml.safe_load(path.read_text()))


def test_saved_paths_lead_to_the_same_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(COLUMNS).to_csv("edges.csv", index=False)
    assert first_step(wired({"table": "edges.csv"})) == [100, 32]
    vermis.save(wired({"table": Path("edges.csv")}), "deep/er/a.yaml")
    vermis.save("deep/er/a.yaml", "b.yaml")
    execute(os.environ["VERMIS"], "check", "../b.yaml", folder=tmp_path / "deep")
    with pytest.raises(vermis.BadInput, match="another name"):
        vermis.save("b.yaml", "b.yaml")
    assert first_step("b.yaml") == [100, 32]


def recording(neurons, size=3):
    return counter(size) | {"record": [{"of": "a.x", "neurons": neurons}]}


def test_recorded_neurons_from_a_long_array_or_a_file(tmp_path):
    ids = np.random.default_rng(0).permutation(300_000)[:150_000]  # more than a description may list
    vermis.save(recording(ids, 300_000), tmp_path / "saved.yaml")
    (tmp_path / "ids.csv").write_text("kind,id\nfast,2\nslow,0\n")
    for description, expected in (
        (recording(ids, 300_000), np.sort(ids)),
        (tmp_path / "saved.yaml", np.sort(ids)),
        (recording(range(0, 9000, 2), 9000), range(0, 9000, 2)),
        (recording({"table": tmp_path / "ids.csv"}), [0, 2]),
        (recording({"table": np.array([2, 1])}), [1, 2]),
    ):
        simulation = vermis.Simulation(description)
        simulation.step()
        np.testing.assert_array_equal(simulation.traces.ids("a.x"), expected)
        np.testing.assert_array_equal(simulation.traces["a.x"][0], expected)


def test_true_is_a_switch_wherever_the_schema_has_one(tmp_path):
    def switches(schema, key):
        if isinstance(schema, dict) and schema.get("type") == "boolean":
            yield key
        for name, part in schema.items() if isinstance(schema, dict) else enumerate(schema):
            if isinstance(part, dict | list):
                yield from switches(part, key if isinstance(name, int) or name == "anyOf" else name)

    keys = set(switches(json.loads(execute(os.environ["VERMIS"], "schema", folder=tmp_path)), None))
    vermis.save({"part": dict.fromkeys(keys, True)}, tmp_path / "a.yaml")
    assert (tmp_path / "a.yaml").read_text().count(": true") == len(keys) > 5


def test_yaml_text(tmp_path):
    text = yaml.safe_dump({"format": 1, **counter()})
    assert vermis.run(text).traces["a.x"][-1].tolist() == [0, 10, 20]
    with pytest.raises(vermis.BadInput, match="write_text"):
        vermis.save(text, tmp_path / "a.yaml")


def test_keywords_are_flags():
    description = {
        "parameters": {"gain": 1},
        "time": {"dt": "1 ms", "steps": 99},
        "populations": {"world": {"variables": {"y": 0}}, "b": {"rate": "gain*world.y"}},
        "record": ["b.out"],
        "measures": {"level": "b.out"},
    }
    table = {"trial": [0, 0, 1, 1], "y": np.array([1.0, 2, 3, 4])}
    result = vermis.run(
        description, set={"gain": 2}, input={"world": table}, input_trials="trial", input_every=2e-3
    )
    assert result.traces["b.out"].tolist() == [[2, 2, 4, 4], [6, 6, 8, 8]]
    sweep = vermis.run(description, sweep={"gain": np.array([1, 0.5])}, input={"world.y": np.array([1.0, 3])})
    assert sweep.to_pandas()[["gain", "level_mean"]].to_numpy().tolist() == [[1, 2], [0.5, 1]]


def with_attribute(value):
    description = counter()
    description["populations"]["a"]["attributes"]["slope"] = value
    return description


def holding_itself():
    description = counter()
    description["populations"]["a"]["variables"] = description
    return description


@pytest.mark.parametrize(
    ("description", "message"),
    [
        (
            with_attribute("gian"),
            r"^description\['populations'\]\['a'\]\['attributes'\]\['slope'\]: .*'gain'",
        ),
        (with_attribute(np.array([1, np.nan, 3])), r"\['slope'\], row 1"),
        (with_attribute(np.ma.array([1, 2, 3], mask=[0, 0, 1])), r"\['slope'\], row 2"),
        (with_attribute(np.ones(4)), r"\['slope'\]"),
        (with_attribute(np.ones((3, 2))), "one value for each neuron"),
        (with_attribute(np.ones(3, complex)), "not complex"),
        (with_attribute(float("nan")), "is NaN"),
        (with_attribute(object()), "number or a formula"),
        (with_attribute("1\0"), r"\['slope'\]"),
        (holding_itself(), "holds itself"),
        (counter() | {3: 1}, "keys must be text"),
        (wired({"table": COLUMNS | {"weight": [1, 2]}}), "'weight' has 2"),
        (wired({"table": COLUMNS | {"weight": [1, np.nan, 2]}}), r"\['table'\], row 1"),
        (wired({"table": COLUMNS | {"source": [0, 1, 3]}}), r"\['table'\], row 2"),
        (wired({"table": COLUMNS | {"source": [0, -1, 1]}}), r"\['table'\], row 1"),
        (wired({"table": COLUMNS | {"source": [0.5, 1, 1]}}), r"\['table'\], row 0"),
        (wired({"table": COLUMNS | {"source": list("abc")}}), "real numbers"),
        (wired({"table": COLUMNS | {"source": [[0], [1, 2], []]}}), "not an array"),
        (wired({"table": {"source": [0]}}), "target"),
        (wired({"table": {}}), "no columns"),
        (wired("all", weight=np.ones((3, 2))), "factors"),
        (recording(np.array([False, True])), "flatnonzero"),
        (recording(np.arange(2000), 1500), r"\['neurons'\], row 1500: .* 0 to 1499"),
        (recording(np.arange(2000) // 2, 1500), "neuron 0 is listed twice"),
        (recording({"table": {"id": [0, 0.5]}}), "row 1: the id is 0.5"),
        (recording({"table": {"id": [np.nan]}}), "row 0: the id is missing"),
        (recording({"table": {"id": np.empty(0)}}), "chooses 0 neurons"),
        (recording({"table": {"cell": [0]}}), "no column 'id'"),
        (recording({"table": {"id": [0]}, "every": 2}), "every"),
        ("cerebelum", "cerebellum"),
        ("cerebellum\0x", "NUL"),
        (None, "a path, a shipped name or a dict"),
    ],
)
def test_bad_descriptions(description, message):
    for load in (vermis.Simulation, vermis.run):
        with pytest.raises(vermis.BadInput, match=message):
            load(description)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trails": 2}, "did you mean 'trials'"),
        ({"seed": -1}, "whole number"),
        ({"seed": 1.5}, "whole number"),
        ({"trials": True}, "takes a value"),
        ({"rates": "no"}, "True or False"),
        ({"set": "gain=2"}, "takes a dict"),
        ({"set": {"gain": [1, 2]}}, "number or a formula"),
        ({"stop_after": 3}, "needs a folder"),
        ({"out": 3}, "takes a path"),
        ({"progress": "yes"}, "or a function"),
    ],
)
def test_bad_keywords(options, message):
    with pytest.raises(vermis.BadInput, match=message):
        vermis.run(counter(), **options)


def test_warnings_are_pythons_and_point_at_the_caller():
    description = counter()
    description["populations"]["a"]["variables"]["x"] = {"next": "x + gain*slope*(1 mV + 1 pA)"}
    for load in (vermis.Simulation, vermis.run):
        with pytest.warns(vermis.InputWarning, match=r"^description\['populations'\]") as caught:
            load(description)
        assert {warning.filename for warning in caught} == {__file__}
        with pytest.raises(vermis.InputWarning):
            load(description)
        with pytest.raises(vermis.BadInput, match="joins a voltage"):
            load(description, strict=True)
