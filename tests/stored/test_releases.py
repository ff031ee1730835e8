"""What each release has stored must open in this one. docs/versions.md has the rule."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import vermis as package
from make import RUN, releases


@pytest.fixture(params=releases(), ids=lambda path: path.name)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))


def each_stored(pattern):
    """Runs a test for each folder of each release that has such a name."""
    found = [(release, path.name) for release in releases() for path in sorted(release.glob(pattern))]
    ids = [f"{release.name}/{name}" for release, name in found]
    return pytest.mark.parametrize(("stored", "folder"), found, indirect=["stored"], ids=ids)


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


def expect_same(path, stored_path, but=()):
    """A later release may add to a file, and round differently."""
    found, expected = contents(path), contents(stored_path)
    assert expected
    for name in expected.keys() - but:
        values = expected[name]
        single = np.asarray(values).dtype == np.float32
        np.testing.assert_allclose(
            found[name], values, 1e-6 if single else 1e-9, 1e-14, err_msg=f"{path} {name}"
        )


def counted_warnings(folder):
    warnings = json.loads(Path(folder, "summary.json").read_text())["warnings"]
    return [text.partition(" steps")[0] for text in warnings if "'divider'" in text or "'calm'" in text]


@each_stored("stopped*")
@pytest.mark.parametrize(
    "layout", [["--threads", "1"], ["--threads", "2", "--split", "network"]], ids=" ".join
)
def test_a_checkpoint_resumes_to_the_results_of_the_unbroken_run(stored, folder, layout):
    finished = Path(folder.replace("stopped", "finished"))
    for other in set(Path().iterdir()) - {Path(folder), finished}:
        shutil.rmtree(other)
    failed = json.loads((finished / "summary.json").read_text()).get("failed")
    vermis("resume", folder, *layout, status=2 if failed else 0)
    for path in [finished / "summary.json", *finished.rglob("*.csv"), *finished.rglob("*.h5")]:
        expect_same(Path(folder, path.relative_to(finished)), path)
    assert counted_warnings(folder) == counted_warnings(finished) != []


def test_weights_load_as_they_were_stored(stored):
    vermis(*RUN, "--weights", "trained", "--freeze", "--out", "new")
    # Short-term states go on under --freeze.
    moving = ["plastic/weights", "plastic/variables/ready", "stepped/weights", "stepped/variables/w"]
    trace = "weights/plastic/variables/before"
    new, trained = Path("new/weights.h5"), Path("trained/weights.h5")
    expect_same(new, trained, but=[trace, *(f"weights/{name}" for name in moving)])
    if trace in contents(trained):
        # The loaded trace decays for two time constants, and the same spikes add as much again.
        np.testing.assert_allclose(contents(new)[trace], contents(trained)[trace] * (1 + np.exp(-2)), 1e-9)


@each_stored("finished*")
def test_results_make_a_report(stored, folder):
    assert [line for line in vermis("report", folder).splitlines() if ".png is missing" not in line] == []
    page = Path(folder, "report.html").read_text()
    assert "Holds every kind of state" in page
    summary = json.loads(Path(folder, "summary.json").read_text())
    assert f"{summary.get('points', [summary])[0]['measures']['echoed']['mean']:.17g}"[:8] in page


@each_stored("finished*")
def test_python_reads_the_results(stored, folder):
    result = package.open(folder)
    summary = json.loads(Path(folder, "summary.json").read_text())
    assert (
        result.points[0].measures["echoed"].mean
        == summary.get("points", [summary])[0]["measures"]["echoed"]["mean"]
    )
    if "points" in summary:
        return
    spikes, weights = contents(Path(folder, "spikes.h5")), contents(Path(folder, "weights.h5"))
    np.testing.assert_array_equal(result.spikes["cells"].ids, spikes["spikes/cells/node_ids"])
    np.testing.assert_array_equal(result.weights["timed"].weights, weights["weights/timed/weights"])
    shares = contents(Path(folder, "traces/fitful.share.h5"))["report/fitful/data"]
    np.testing.assert_array_equal(result.traces["fitful.share"], shares)
    if Path(folder, "trials.h5").exists():
        kept = contents(Path(folder, "trials.h5"))
        last = kept["spikes/cells/node_ids"][kept["spikes/cells/trials"] == 3]
        assert list(result.trial_spikes["cells"][3].ids) == list(last) != []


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


def test_later_kept_trials_are_refused(tmp_path):
    folder = shutil.copytree(releases()[-1] / "finished-trials", tmp_path / "results")
    raise_format(folder / "trials.h5")
    assert "trials.h5: has format 99" in vermis("report", folder, status=2)


def formats_in(folder):
    """The format that each file states, by its name."""
    found = {path.name: json.loads(path.read_text())["format"] for path in folder.rglob("*.json")}
    for path in folder.rglob("*.h5"):
        with h5py.File(path) as file:
            found[path.name] = file.attrs["vermis_format"]
    for path in folder.rglob("checkpoint"):
        found[path.name] = int.from_bytes(path.read_bytes()[16:24], "little")
    for path in folder.rglob("vermis-files.txt"):
        found[path.name] = path.read_text().split(", ")[1]
    return found


def test_every_file_states_its_format_and_the_last_release_has_a_sample_of_it(tmp_path, monkeypatch):
    """Fails where a format was raised, or a file added, and make.py was not run."""
    monkeypatch.chdir(shutil.copytree(releases()[-1], tmp_path / "stored"))
    samples = formats_in(Path())
    vermis(*RUN, "--trials", "2", "--record-trial", "all", "--export-network", "--out", "new/finished")
    vermis(*RUN, "--stop-after", "1", "--out", "new/stopped")
    assert formats_in(Path("new")) == samples
    assert samples.keys() >= {"checkpoint", "summary.json", "trials.h5", "weights.h5", "edges.h5"}
