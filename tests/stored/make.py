"""Stores what this vermis writes, for all later ones to open: python tests/stored/make.py build/vermis

The folder is named after the release. Its `sources` are those of the release before, unless it has its own.
With --again, the samples of a version that is not yet released are replaced.
"""

import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
EVERYTHING = ["run", "sources/everything.yaml", "--seed", "7", "--quiet"]
RUN = [*EVERYTHING, "--input", "world=sources/world.csv"]
TRIALS = [*RUN, "--trials", "3", "--record-trial", "1", "--weights", "trained", "--same-network"]
SWEEP = [*RUN, "--trials", "2", "--sweep", "gain=1,2"]
# The second of these four trials fails.
KEPT = [*EVERYTHING, "--input", "world=sources/trials.csv", "--input-every", "2ms", "--input-trials", "trial"]
KEPT += ["--record-trial", "all"]
# The ranks, the exit status and the arguments. Each stop falls inside a trial, after finished ones, and at no
# multiple of a delay.
FOLDERS = {
    "exported": (1, 0, ["run", "sources/small.yaml", "--export-network", "--spike-format", "csv", "--quiet"]),
    "trained": (1, 0, RUN),
    "finished": (1, 0, TRIALS),
    "stopped": (2, 0, [*TRIALS, "--stop-after", "57", "--split", "network"]),
    "finished-sweep": (1, 0, SWEEP),
    "stopped-sweep": (1, 0, [*SWEEP, "--stop-after", "137"]),
    "finished-trials": (1, 2, KEPT),
    "stopped-trials": (1, 0, [*KEPT, "--stop-after", "103", "--threads", "2", "--split", "network"]),
}


def releases():
    return sorted(HERE.glob("release-*"), key=lambda path: [int(part) for part in path.name[8:].split(".")])


def write_tables(sources):
    """The synapses are too many for the checkpoint itself, and so go into a file beside it."""
    rows = (f"{k % 70},{k // 70},{k % 7 / 7:.9f},{1 + k % 3}\n" for k in range(3600))
    (sources / "synapses.csv").write_text("source,target,weight,delay_ms\n" + "".join(rows))
    (sources / "world.csv").write_text("x\n" + "".join(f"{math.sin(k):.3f}\n" for k in range(40)))
    rows = (f"{k // 20},{9 if k == 32 else math.sin(k):.3f}\n" for k in range(80))
    (sources / "trials.csv").write_text("trial,x\n" + "".join(rows))


def make(program, folder):
    write_tables(folder / "sources")
    for name, (ranks, status, arguments) in FOLDERS.items():
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        command = [*launcher, program, *arguments, "--out", name]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode != status:
            sys.exit(f"{name}: status {done.returncode}\n{done.stderr}")
    # Pictures are never read back as data, and a resumed run writes the recordings of its current trial anew.
    for pattern in ["*/*.png", "*/plots/*.png", "stopped/*.h5", "stopped/*/*.*"]:
        for path in folder.glob(pattern):
            path.unlink()
    for path in set((folder / "trained").rglob("*.*")) - {folder / "trained/weights.h5"}:
        path.unlink()


def main(program, again):
    version = subprocess.run([program, "--version"], capture_output=True, text=True, check=True).stdout
    target = HERE / f"release-{version.split()[1]}"
    if (target / "finished").exists() and not (again and target == releases()[-1]):
        sys.exit(f"{target} is stored already, and must stay as it is; raise the version first")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree((target if target.exists() else releases()[-1]) / "sources", Path(folder, "sources"))
        make(program, Path(folder))
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(folder, target)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), "--again" in sys.argv[2:])
