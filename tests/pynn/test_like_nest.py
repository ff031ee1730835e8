"""Each cell type, current source and synapse type beside pyNN.nest, on the same input."""

import numpy as np
import pyNN.nest
import pytest
import vermis.pynn
from pyNN.parameters import Sequence

DT = 0.1
DURATION = 300.0

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.filterwarnings("error::vermis.InputWarning")]


def in_both(network, duration=DURATION):
    """`network` gives the cells to record, and perhaps a function that reads something after the run."""
    results = []
    for sim in (vermis.pynn, pyNN.nest):
        sim.setup(DT, min_delay=DT, max_delay=5.0, spike_precision="on_grid")
        cells, read = network(sim)
        cells.record("spikes")
        sim.run(duration)
        trains = [train.magnitude for train in cells.get_data("spikes").segments[0].spiketrains]
        results.append((trains, read and np.array(read())))
    return results


def assert_same_spikes(network):
    (ours, read), (theirs, read_in_nest) = in_both(network)
    assert sum(map(len, theirs)) >= 10
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(a, b, rtol=0, atol=1.001 * DT)
    return read, read_in_nest


def inputs(sim, seed, count=3, hertz=200):
    """Each ends with a spike, since only then does NEST bring a weight up to date.

    Spikes lie in the middle of steps, since rounding in pyNN.nest moves some on a border to the next.
    """
    fires = np.random.default_rng(seed).random((count, round((DURATION - 20) / DT))) < hertz * DT / 1000
    trains = [np.append(np.round(np.flatnonzero(row) * DT + 3, 1), DURATION - 4) for row in fires]
    return sim.Population(
        count, sim.SpikeSourceArray(spike_times=[Sequence(train - DT / 2) for train in trains])
    )


def driven(sim, celltype, weights):
    cells = sim.Population(3, celltype)
    for seed, (receptor, weight) in enumerate(weights.items()):
        synapse = sim.StaticSynapse(weight=weight, delay=0.7)
        sim.Projection(inputs(sim, seed), cells, sim.OneToOneConnector(), synapse, receptor_type=receptor)
    return cells, None


LIF = {"i_offset": 0.5, "tau_refrac": 2.0, "tau_syn_E": 2.0, "tau_syn_I": 4.0}
CELLS = {
    "IF_curr_delta": ({"i_offset": 0.6, "tau_refrac": 1.55}, 3.0, -1.0),
    "IF_curr_exp": (LIF, 2.5, -0.4),
    "IF_curr_alpha": (LIF, 1.2, -0.2),
    "IF_cond_exp": (LIF, 0.04, 0.02),
    "IF_cond_alpha": ({"i_offset": 0.5}, 0.1, 0.05),
    "IF_cond_exp_gsfa_grr": (LIF, 0.06, 0.02),
    "IF_facets_hardware1": ({}, 0.004, 0.002),
    "EIF_cond_exp_isfa_ista": (LIF, 0.02, 0.005),
    "EIF_cond_alpha_isfa_ista": (LIF, 0.01, 0.002),
    "Izhikevich": ({"i_offset": 0.005}, 3.0, -1.0),
    "HH_cond_exp": ({"i_offset": 0.1}, 0.1, 0.01),
    "GIF_cond_exp": (LIF | {"delta_v": 1e-6, "a_eta": [0.1, 0.05, 0.02]}, 0.06, 0.02),  # a sharp threshold
}


@pytest.mark.parametrize("name", CELLS)
def test_cells(name):
    parameters, excitatory, inhibitory = CELLS[name]
    weights = {"excitatory": excitatory, "inhibitory": inhibitory}

    def network(sim):
        celltype = getattr(sim, name)(**parameters)
        if name in ("IF_curr_delta", "IF_cond_exp_gsfa_grr"):
            # pyNN.nest leaves the first at NEST's -70 mV, and fails on the second's other initial values.
            celltype.default_initial_values = {"v": -70.0}
        return driven(sim, celltype, weights)

    assert_same_spikes(network)


COMPOSED = {
    "currents": (
        lambda sim: sim.PointNeuron(
            sim.LIF(i_offset=0.5),
            AMPA=sim.CurrExpPostSynapticResponse(tau_syn=2.0),
            GABA=sim.CurrExpPostSynapticResponse(tau_syn=4.0),
        ),
        {"AMPA": 2.5, "GABA": -0.4},
    ),
    "alpha": (
        lambda sim: sim.PointNeuron(
            sim.AdExp(i_offset=0.5), AMPA=sim.AlphaPSR(tau_syn=2.0), GABA=sim.AlphaPSR(e_syn=-80.0)
        ),
        {"AMPA": 0.01, "GABA": 0.002},
    ),
    "beta": (
        lambda sim: sim.PointNeuron(
            sim.AdExp(i_offset=0.5), AMPA=sim.BetaPSR(), NMDA=sim.BetaPSR(tau_rise=3.0, tau_decay=20.0)
        ),
        {"AMPA": 0.01, "NMDA": 0.001},
    ),
}


@pytest.mark.parametrize("name", COMPOSED)
def test_composed_cells(name):
    celltype, weights = COMPOSED[name]
    assert_same_spikes(lambda sim: driven(sim, celltype(sim), weights))


def test_current_sources():
    def network(sim):
        cells = sim.Population(3, sim.IF_curr_exp())
        cells[0:2].inject(sim.DCSource(amplitude=1.2, start=20.0, stop=200.0))
        cells[1:3].inject(sim.StepCurrentSource(times=[30.0, 90.0, 250.0], amplitudes=[1.0, 0.4, 2.0]))
        cells[2:3].inject(sim.ACSource(start=10.0, amplitude=1.5, offset=0.5, frequency=30.0, phase=40.0))
        return cells, None

    assert_same_spikes(network)


def test_noisy_currents_move_the_voltage_alike():
    """The spread in time shows how long a value is held, and that of the mean whether cells share it."""

    def network(sim):
        cells = sim.Population(200, sim.IF_curr_exp(tau_m=2.0, v_thresh=100.0))
        cells.inject(sim.NoisyCurrentSource(mean=0.5, stdev=2.0, start=20.0, stop=250.0, dt=1.0))
        cells.record("v")
        return cells, lambda: cells.get_data("v").segments[0].analogsignals[0].magnitude + 65

    (_, ours), (_, theirs) = in_both(network)
    for voltages in (ours, theirs):
        assert np.flatnonzero(np.abs(voltages).max(axis=1) > 1e-9)[0] == 201
        assert np.abs(voltages[-1]).max() < 1e-6
        assert voltages[400:2500].mean(axis=1).std() < 0.15 * voltages[400:2500].std()
    # Some 10,000 values are independent, which gives both figures a standard error of 2% or less.
    assert ours[400:2500].mean() == pytest.approx(theirs[400:2500].mean(), rel=0.1)
    assert ours[400:2500].std() == pytest.approx(theirs[400:2500].std(), rel=0.04)


def through(synapse):
    def network(sim):
        cells = sim.Population(3, sim.IF_cond_exp(i_offset=0.7))
        projection = sim.Projection(inputs(sim, 5, 8, 40), cells, sim.AllToAllConnector(), synapse(sim))
        return cells, lambda: projection.get("weight", "array")

    return network


DELAYS = np.random.default_rng(1).integers(1, 20, (8, 3)) * DT
SYNAPSES = {
    "static": lambda sim: sim.StaticSynapse(weight=0.01, delay=DELAYS),
    "depressing": lambda sim: sim.TsodyksMarkramSynapse(weight=0.08, delay=DELAYS, U=0.4, tau_rec=80.0),
    "facilitating": lambda sim: sim.TsodyksMarkramSynapse(weight=0.06, delay=DELAYS, U=0.1, tau_facil=200.0),
    "certain": lambda sim: sim.SimpleStochasticSynapse(weight=0.01, delay=DELAYS, p=1.0),
}


@pytest.mark.parametrize("name", SYNAPSES)
def test_synapses(name):
    assert_same_spikes(through(SYNAPSES[name]))


@pytest.mark.parametrize(
    "name",
    [
        "AdditiveWeightDependence",
        "MultiplicativeWeightDependence",
        "AdditivePotentiationMultiplicativeDepression",
        "GutigWeightDependence",
    ],
)
def test_stdp(name):
    def synapse(sim):
        timing = sim.SpikePairRule(tau_plus=15.0, tau_minus=25.0, A_plus=0.05, A_minus=0.03)
        return sim.STDPMechanism(timing, getattr(sim, name)(w_max=0.04), weight=0.02, delay="0.1 + 0.3*d")

    def network(sim):
        """The cells fall silent before the last spikes of the inputs."""
        cells, read = through(synapse)(sim)
        cells.inject(sim.DCSource(amplitude=-10.0, start=DURATION - 20))
        return cells, read

    ours, theirs = assert_same_spikes(network)
    assert np.ptp(theirs) > 0.003
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)


def test_quantal_release_has_the_same_mean_and_spread():
    """The first spikes are left out, since pyNN.nest begins with only one site ready."""

    def network(sim):
        cells = sim.Population(400, sim.IF_cond_exp(tau_syn_E=1e9))
        source = sim.Population(1, sim.SpikeSourceArray(spike_times=np.arange(5.0, 190, 10)))
        synapse = sim.MultiQuantalSynapse(weight=0.001, delay=1.0, U=0.3, n=5, tau_rec=40.0, tau_facil=30.0)
        sim.Projection(source, cells, sim.AllToAllConnector(), synapse)
        cells.record("gsyn_exc")
        return cells, lambda: np.ptp(
            cells.get_data("gsyn_exc").segments[0].analogsignals[0].magnitude[1000:], 0
        )

    (_, ours), (_, theirs) = in_both(network, 200.0)
    assert ours.mean() == pytest.approx(theirs.mean(), abs=4 * theirs.std() * (2 / 400) ** 0.5)
    assert ours.std() == pytest.approx(theirs.std(), rel=0.2)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("SpikeSourcePoisson", {"rate": 100.0}),
        ("SpikeSourcePoissonRefractory", {"rate": 100.0, "tau_refrac": 4.0}),
        ("SpikeSourceGamma", {"alpha": 4, "beta": 400.0}),
    ],
)
def test_random_sources_have_the_same_intervals(name, parameters):
    results = in_both(lambda sim: (sim.Population(20, getattr(sim, name)(**parameters)), None), 2000.0)
    ours, theirs = (np.concatenate([np.diff(train) for train in trains]) for trains, _ in results)
    assert ours.mean() == pytest.approx(theirs.mean(), rel=0.07)
    assert ours.std() == pytest.approx(theirs.std(), rel=0.1)
