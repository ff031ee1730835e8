"""Shipped circuits with one essential term broken, each of which a quick check must catch.

CI runs the same checks on the whole circuits, so a failure here is due to the broken term.
"""

import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

NETWORKS = Path(__file__).parents[2] / "networks"


class Fault(NamedTuple):
    circuit: str
    check: str
    right: str
    wrong: str
    part: str = ""  # the file that has the term, if the circuit inherits it


FAULTS = {
    # Importance sampling
    "tuning too narrow": Fault("importance-sampler", "B1.mean", "(2*width^2)", "(width^2)"),
    "grid without the prior": Fault("importance-sampler", "B6", "drive: gain*", "drive: "),
    "constant guess": Fault("sensorimotor", "S4", "world.noise), 1)", "world.noise), i == 0)"),
    "layers normalised by target": Fault(
        "hierarchy",
        "H5.mean",
        "w_variance)\n    normalize: outgoing",
        "w_variance)\n    normalize: incoming",
    ),
    "cells not crowded": Fault("oblique-effect", "O1.difference", "bernoulli(cardinal_share)", "0"),
    "no haptic branch": Fault("cue-combination", "C7.pse", "visual_branch*haptic_branch", "visual_branch"),
    # Exemplar models
    "one vowel": Fault("perceptual-magnet", "M2.border", "if(bernoulli(0.5), first", "if(1, first"),
    "regions of any size alike": Fault("generalization", "G2", "width, 0)/width", "width, 0)"),
    "totals of any size alike": Fault("everyday-prediction", "F2.10", "so_far)/total", "so_far)"),
    "sets of any size alike": Fault("number-game", "N1.exact20", "member/members", "member"),
    "oldest memory ignored": Fault(
        "memory-reconstruction", "R0", "i <= previous(seen)", "i < previous(seen) + (i == 0)"
    ),
    "recall that always fits": Fault(
        "number-game", "N6.squares", " or not must_agree", "", part="number-game-variability"
    ),
    # Sequential sampling and the cerebellum
    "no resampling": Fault("sir", "effective", "if(depleted, resample(weight), i)", "i"),
    "no command": Fault("sir-tp", "mse.50", " + world.u", ""),
    "particles without the proposal": Fault("cc-sis", "worked", " / proposal(x)", ""),
    "cerebellum without the proposal": Fault("cerebellum", "worked", " / proposal(x)", ""),
    "limbs without the proposal": Fault(
        "cerebellum-limbs", "worked", " / proposal(x)", "", part="cerebellum"
    ),
    "spiking without the proposal": Fault("cerebellum-spiking", "worked", "/proposal(post.x)", ""),
    "nothing pruned": Fault("cerebellum", "rates.pruned.worked", "unless_pruned(transition", "(transition"),
    "rates in the loop": Fault(
        "cerebellum", "spikes.1000.scatter", "purkinje.out/sum(purkinje.out)", "purkinje.share"
    ),
    "backward path not transposed": Fault(
        "cerebellum-smoother",
        "worked.lag1",
        "command: pontine}\n    weight: climbing_weight(later.x, post.x",
        "command: pontine}\n    weight: climbing_weight(post.x, later.x",
    ),
    "filter runs backwards": Fault(
        "cerebellar-filter", "kalman.mean", "transition(post.x, climbing.x", "transition(climbing.x, post.x"
    ),
    "dendrite too short": Fault(
        "passive-dendrite", "closed-form.soma", "length: length}", "length: length/2}"
    ),
    # The neural filter
    "trace of W flipped": Fault("neural-filter", "N1.trace.gain", "of_gain + novelty", "of_gain - novelty"),
    "trace of J flipped": Fault(
        "neural-filter", "N1.trace.generative", "of_generative - readout", "of_generative + readout"
    ),
    "leak flipped": Fault("neural-filter", "N1.trace.gain", "out) - readout.gain*", "out) + readout.gain*"),
    "W learns from a late trace": Fault(
        "neural-filter", "N1.rule.gain", "previous(traces.of_gain)", "traces.of_gain"
    ),
    "J without its Hebbian term": Fault("neural-filter", "N1.rule.generative", " + pre.out)", ")"),
    "recurrence without J": Fault("recurrent-filter", "N1.shipped.constant", "W * generative", "W"),
    "no covariances": Fault("many-dimensions", "N10.full.10.10", "rule == full, 1,", "0, 1,"),
    "traces through W transposed": Fault(
        "matrix-filter", "N11.gradient", "W(post.neuron, pre.neuron)", "W(pre.neuron, post.neuron)"
    ),
    "variance never corrected": Fault("kalman-filter", "variance", " * (1 - gain*dt)", ""),
    "weights forget": Fault("bootstrap-filter", "linear", "log(previous(weight)) + ", ""),
    # Postdiction
    "delta rule cut": Fault(
        "flash-lag", "P4.quick.lead", "(teacher.out - post.out)", "0", part="_postdiction"
    ),
    "readout's delta rule cut": Fault(
        "flash-lag", "P4.quick.lead", "(post.truth - post.out)", "0", part="_postdiction"
    ),
    "belief without memory": Fault(
        "flash-lag", "P4.quick.revision", "previous(belief.out)", "prior", part="_postdiction"
    ),
    "posterior of the wrong coordinate": Fault(
        "occluded-posterior", "P5.posterior.now", "bump(world.z1, question)", "bump(world.z2, question)"
    ),
    "static code without an error": Fault(
        "distributional-code", "P1.delta.belief", "(place.out - post.learned)", "place.out"
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_quick_check_catches(name, tmp_path):
    fault = FAULTS[name]
    (circuit,) = NETWORKS.glob(f"*/{fault.circuit}.yaml")
    folder = shutil.copytree(circuit.parent, tmp_path / "networks")
    broken = folder / f"{fault.part or fault.circuit}.yaml"
    text = broken.read_text()
    assert text.count(fault.right) == 1
    broken.write_text(text.replace(fault.right, fault.wrong))

    command = [os.environ["VERMIS"], "verify", folder / circuit.name, "--quick", "--only", fault.check]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    # A run that stops with an error has the same status, but gets no verdict.
    assert done.returncode == 1 and "FAIL" in done.stdout, done.stdout + done.stderr
