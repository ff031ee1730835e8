"""Stores what this vermis writes, for all later ones to open: python tests/stored/make.py build/vermis

The folder is named after the release. Its `sources` are those of the release before, unless it has its own.
"""

import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
RUN = ["run", "sources/everything.yaml", "--input", "world=sources/world.csv", "--seed", "7", "--quiet"]
TRIALS = ["--trials", "3", "--record-trial", "1", "--weights", "trained", "--same-network"]
SWEEP = ["--trials", "2", "--sweep", "gain=1,2"]
# Each stop falls inside a trial, after finished ones, and at no multiple of a delay.
FOLDERS = {
    "trained": (1, []),
    "finished": (1, TRIALS),
    "stopped": (2, [*TRIALS, "--stop-after", "57", "--split", "network"]),
    "finished-sweep": (1, SWEEP),
    "stopped-sweep": (1, [*SWEEP, "--stop-after", "137"]),
}


def releases():
    return sorted(HERE.glob("release-*"), key=lambda path: [int(part) for part in path.name[8:].split(".")])


def write_tables(sources):
    """The synapses are too many for the checkpoint itself, and so go into a file beside it."""
    rows = (f"{k % 70},{k // 70},{k % 7 / 7:.9f},{1 + k % 3}\n" for k in range(3600))
    (sources / "synapses.csv").write_text("source,target,weight,delay_ms\n" + "".join(rows))
    (sources / "world.csv").write_text("x\n" + "".join(f"{math.sin(k):.3f}\n" for k in range(40)))


def make(program, folder):
    write_tables(folder / "sources")
    for name, (ranks, options) in FOLDERS.items():
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        subprocess.run([*launcher, program, *RUN, *options, "--out", name], cwd=folder, check=True)
    # Pictures are never read back as data, and a resumed run writes its recordings anew.
    for pattern in ["*/*.png", "*/plots/*.png", "stopped/*.h5", "stopped/*/*.*"]:
        for path in folder.glob(pattern):
            path.unlink()
    for path in set((folder / "trained").rglob("*.*")) - {folder / "trained/weights.h5"}:
        path.unlink()


def main(program):
    version = subprocess.run([program, "--version"], capture_output=True, text=True, check=True).stdout
    target = HERE / f"release-{version.split()[1]}"
    if (target / "finished").exists():
        sys.exit(f"{target} is stored already, and must stay as it is; raise the version first")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree((target if target.exists() else releases()[-1]) / "sources", Path(folder, "sources"))
        make(program, Path(folder))
        shutil.copytree(folder, target, dirs_exist_ok=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
