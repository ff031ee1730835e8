"""`python same_input.py SCRIPT SIMULATOR` runs a PyNN script with nothing left to the simulator's own draws.

Poisson sources replay seeded trains for 100 ms in steps of 0.1 ms, and samples of cells are seeded.
"""

import functools
import importlib
import runpy
import sys

import numpy as np
import pyNN
from pyNN.parameters import Sequence

_, script, name = sys.argv
sim = sys.modules[f"pyNN.{name}"] = importlib.import_module(
    "vermis.pynn" if name == "vermis" else f"pyNN.{name}"
)
random = np.random.default_rng(1)


def replayed(rate):
    def train():  # in the middle of steps, which both simulators round alike
        return Sequence(2.05 + 0.1 * np.flatnonzero(random.random(980) < rate * 1e-4))

    return sim.SpikeSourceArray(spike_times=lambda cells: [train() for _ in cells])


sim.SpikeSourcePoisson = replayed
sim.Population.sample = functools.partialmethod(sim.Population.sample, rng=pyNN.random.NumpyRNG(1))
sim.setup = functools.partial(sim.setup, min_delay=0.1, spike_precision="on_grid")
sys.argv = [script, name]
runpy.run_path(script, run_name="__main__")
