"""PyNN's own system scenarios and examples, from its source package."""

import importlib
import os
import pickle
import re
import subprocess
import sys
import traceback
from pathlib import Path

import numpy as np
import pytest
import vermis.pynn

ROOT = Path(__file__).resolve().parents[2]

# Each scenario that fails, with the reason. A skip is a failure.
FAILING = {"test_scenario5": "It needs a neuron with a morphology, and vermis.pynn has only point neurons."}

pytestmark = [
    pytest.mark.filterwarnings("ignore::DeprecationWarning"),  # the scenarios use PyNN's old functions
    pytest.mark.filterwarnings("error::vermis.InputWarning"),
]


@pytest.fixture(scope="module")
def source():
    folder = ROOT / os.environ.get("VERMIS_BUILD", "build") / "bench"
    command = [sys.executable, "-m", "bench.peers.pynn_source", folder]
    return Path(
        subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()
    )


def test_the_system_scenarios_pass(source, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(source / "test/system")
    monkeypatch.chdir(tmp_path)
    scenarios = {}
    for file in sorted((source / "test/system/scenarios").glob("test_*.py")):
        module = importlib.import_module(f"scenarios.{file.stem}")
        scenarios |= {name: value for name, value in vars(module).items() if name.startswith("test_")}
    assert len(scenarios) == 66

    failed = {}
    for name, scenario in scenarios.items():
        try:
            scenario(vermis.pynn)
        except (Exception, pytest.skip.Exception, pytest.fail.Exception):
            failed[name] = traceback.format_exc(-3)
    assert failed.keys() == FAILING.keys(), "\n".join(f"{name}: {why}" for name, why in failed.items())
    assert len(scenarios) - len(failed) >= 60


def run_example(source, folder, script, *arguments, runner=("-m", "vermis.pynn")):
    command = [sys.executable, *runner, source / "examples" / script, *arguments]
    environment = os.environ | {"PYTHONPATH": str(ROOT / "python")}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert "InputWarning" not in done.stderr
    return [float(rate) for rate in re.findall(r"tory rate\s*: (\S+) Hz", done.stdout)]


def brunel_results(folder):
    return pickle.loads((folder / "Results/brunel_np1_vermis.pkl").read_bytes()).segments[0]


def test_brunel_runs_unchanged(source, tmp_path):
    printed = run_example(source, tmp_path, "brunel.py")
    segment = brunel_results(tmp_path)
    assert segment.analogsignals[0].shape == (1001, 4)
    assert len(segment.spiketrains) == 100
    assert 10 * np.mean([len(train) for train in segment.spiketrains]) == pytest.approx(np.mean(printed))


def test_brunel_gives_the_spikes_of_nest_on_the_same_input(source, tmp_path):
    """The figures are those of `python same_input.py brunel.py nest`, which takes too long to run here."""
    run_example(source, tmp_path, "brunel.py", "vermis", runner=[Path(__file__).with_name("same_input.py")])
    steps = np.rint(np.concatenate([train.magnitude for train in brunel_results(tmp_path).spiketrains]) * 10)
    assert (len(steps), steps.sum()) == (747, 353854)


@pytest.mark.parametrize(
    ("arguments", "hertz"), [(["CUBA", "--use-assembly"], 5.9), (["vermis", "COBA", "--use-views"], 15.3)]
)
def test_vogels_abbott_runs_unchanged(source, tmp_path, arguments, hertz):
    """The rates are those with pyNN.nest, which gets the same synapses."""
    assert run_example(source, tmp_path, "VAbenchmarks.py", *arguments) == pytest.approx(
        [hertz] * 2, rel=0.15
    )
