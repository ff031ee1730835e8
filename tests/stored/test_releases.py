"""What each release has stored must open in this one. docs/versions.md has the rule."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from make import RUN, releases


@pytest.fixture(params=releases(), ids=lambda path: path.name)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))


def vermis(*arguments, status=0):
    done = subprocess.run([os.environ["VERMIS"], *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done.stderr


def numbers_in(value, name=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, f"{name}/{key}")
    elif isinstance(value, int | float):
        yield name, value


def contents(path):
    if path.suffix == ".csv":
        table = np.genfromtxt(path, delimiter=",", names=True)
        return {name: table[name] for name in table.dtype.names}
    if path.suffix == ".json":
        summary = json.loads(path.read_text())
        return dict(
            numbers_in({key: summary[key] for key in summary.keys() - {"format", "timing", "layout"}})
        )
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}


def expect_same(path, stored_path):
    """A later release may add to a file, and round differently."""
    found, expected = contents(path), contents(stored_path)
    assert expected
    for name, values in expected.items():
        single = np.asarray(values).dtype == np.float32
        np.testing.assert_allclose(
            found[name], values, 1e-6 if single else 1e-9, 1e-14, err_msg=f"{path} {name}"
        )


def counted_warnings(folder):
    warnings = json.loads(Path(folder, "summary.json").read_text())["warnings"]
    return [text.partition(" steps")[0] for text in warnings if "divider" in text]


@pytest.mark.parametrize("kind", ["", "-sweep"])
def test_a_checkpoint_resumes_to_the_results_of_the_unbroken_run(stored, kind):
    shutil.rmtree("sources")
    shutil.rmtree("trained")
    vermis("resume", f"stopped{kind}")
    finished = Path(f"finished{kind}")
    for path in [finished / "summary.json", *finished.rglob("*.csv"), *finished.rglob("*.h5")]:
        expect_same(Path(f"stopped{kind}", path.relative_to(finished)), path)
    assert counted_warnings(f"stopped{kind}") == counted_warnings(finished) != []


def test_weights_load_as_they_were_stored(stored):
    vermis(*RUN, "--weights", "trained", "--freeze", "--out", "new")
    expect_same(Path("new/weights.h5"), Path("trained/weights.h5"))


@pytest.mark.parametrize("folder", ["finished", "finished-sweep"])
def test_results_make_a_report(stored, folder):
    vermis("report", folder)
    page = Path(folder, "report.html").read_text()
    assert "Holds every kind of state" in page
    summary = json.loads(Path(folder, "summary.json").read_text())
    assert f"{summary.get('points', [summary])[0]['measures']['echoed']['mean']:.17g}"[:8] in page


def raise_format(path):
    if path.suffix == ".h5":
        with h5py.File(path, "r+") as file:
            file.attrs["vermis_format"] = 99
    elif path.suffix == ".json":
        path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 99}))
    else:
        path.write_text("vermis files, format 99, " + path.read_text().split(", ", 2)[2])


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("summary.json", ["report", "finished"]),
        ("circuit.json", ["report", "finished"]),
        ("spikes.h5", ["report", "finished"]),
        ("traces/fitful.share.h5", ["report", "finished"]),
        ("vermis-files.txt", ["report", "finished"]),
        ("vermis-files.txt", ["resume", "finished"]),
        ("weights.h5", [*RUN, "--weights", "finished"]),
        ("spikes.h5", ["run", "replay.yaml"]),
    ],
)
def test_a_later_format_is_refused_with_the_reason(stored, name, command):
    Path("replay.yaml").write_text(
        "format: 1\ntime: {dt: 1 ms, steps: 40}\npopulations:\n"
        "  p: {model: replay, size: 70, spikes: {sonata: finished/spikes.h5, population: cells}}\n"
    )
    raise_format(Path("finished", name))
    message = vermis(*command, status=2)
    assert name in message
    assert "format 99" in message


def test_every_file_that_can_state_its_format_does(stored):
    vermis(*RUN, "--export-network", "--out", "new")
    files = list(Path("new").rglob("*.h5"))
    assert {path.name for path in files} >= {"spikes.h5", "weights.h5", "nodes.h5", "edges.h5"}
    for path in files:
        with h5py.File(path) as file:
            assert file.attrs["vermis_format"] >= 1
    for path in Path("new").glob("*.json"):
        assert json.loads(path.read_text())["format"] >= 1
