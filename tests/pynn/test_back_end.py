"""What PyNN's scenarios and NEST leave untested, against closed forms and PyNN's own connectors."""

import numpy as np
import pyNN.random
import pytest
import vermis.pynn as sim
from pyNN import errors

pytestmark = pytest.mark.filterwarnings("error::vermis.InputWarning")


@pytest.fixture(autouse=True)
def _setup():
    sim.setup(0.1)


def voltages(cells, segment=-1):
    return cells.get_data("v").segments[segment].analogsignals[0].magnitude


def counters(size):
    """Cells whose voltage is the sum of the weights that have arrived."""
    cells = sim.Population(
        size, sim.IF_curr_delta(tau_m=1e15, v_rest=0.0, v_thresh=1e9), initial_values={"v": 0}
    )
    cells.record("v")
    return cells


def firing(size, *times):
    return sim.Population(size, sim.SpikeSourceArray(spike_times=list(times)))


def stdp(**keywords):
    return sim.STDPMechanism(sim.SpikePairRule(), sim.AdditiveWeightDependence(w_max=10.0), **keywords)


@pytest.mark.parametrize("synapse", [sim.StaticSynapse, stdp])
@pytest.mark.parametrize(
    ("connector", "count"),
    [
        (lambda rng: sim.FixedProbabilityConnector(0.25, rng=rng), 150),
        (lambda rng: sim.FixedNumberPreConnector(7, rng=rng), 7 * 30),
        (lambda rng: sim.FixedNumberPostConnector(9, with_replacement=True, rng=rng), 9 * 20),
        (lambda rng: sim.FixedTotalNumberConnector(123, rng=rng), 123),
    ],
)
def test_native_wiring_delivers_what_it_lists(connector, count, synapse):
    rng = pyNN.random.NativeRNG(seed=3)
    sources, cells = firing(40, 1.0), counters(50)
    weight = sim.RandomDistribution("uniform", (1, 2), rng=rng)
    projection = sim.Projection(sources[::2], cells[10:40], connector(rng), synapse(weight=weight, delay=0.5))
    assert projection._rule
    weights = projection.get("weight", "array")
    assert len(projection.get("weight", "list")) == len(projection)
    assert len(projection) == (pytest.approx(count, abs=40) if count == 150 else count)
    assert np.nanstd(weights) > 0.2
    sim.run(3.0)
    np.testing.assert_allclose(voltages(cells)[-1], np.pad(np.nansum(weights, axis=0), 10), atol=1e-9)
    np.testing.assert_allclose(projection.get("weight", "array"), weights)


def test_native_delays_arrive_when_they_are_listed():
    rng, cells = sim.NativeRNG(2), counters(50)
    weight, delay = (sim.RandomDistribution("uniform", (1, 2), rng=rng) for _ in range(2))
    synapse = sim.TsodyksMarkramSynapse(weight=weight, delay=delay, U=0.5)
    projection = sim.Projection(firing(1, 1.0), cells, sim.AllToAllConnector(), synapse)
    sim.run(4.0)
    weights, delays = projection.get(["weight", "delay"], "array")
    assert len(np.unique(delays)) > 5
    np.testing.assert_allclose(1 + delays[0], 0.1 * np.argmax(voltages(cells) > 0.1, axis=0))
    np.testing.assert_allclose(voltages(cells)[-1], 0.5 * weights[0])


def test_native_wiring_follows_its_seed_and_leaves_out_autapses():
    def wiring(seed):
        sim.setup()
        a, b = counters(20), counters(10)
        connector = sim.FixedProbabilityConnector(0.5, False, rng=sim.NativeRNG(seed))
        return ~np.isnan(sim.Projection(a + b, a + b, connector).get("weight", "array"))

    first = wiring(1)
    assert not first.diagonal().any()
    assert first[20:, :20].any()
    assert (first == wiring(1)).all()
    assert (first != wiring(2)).any()


@pytest.mark.parametrize(
    ("expression", "is_rule"),
    [("d <= 2", True), ("3*(d > 1)*(exp(-d**2/4) > 1/e**2)", True), ("ceil(d) < 3", False)],
)
def test_native_wiring_by_distance_joins_the_pairs_of_pynn(expression, is_rule):
    def wiring(rng):
        a, b = (
            sim.Population(36, sim.IF_curr_exp(), structure=sim.space.Grid2D(dx=x, z=x)) for x in (1, 0.5)
        )
        space = sim.Space("xy", scale_factor=0.5, offset=1.0, periodic_boundaries=((0, 6), None, None))
        connector = sim.DistanceDependentProbabilityConnector(expression, False, rng=rng)
        projection = sim.Projection(a[3:] + b, a[::2], connector, space=space)
        a.positions = a.positions + 9
        sim.run(0.1)
        return bool(projection._rule), projection.get("weight", "list")

    (native, ours), (_, theirs) = wiring(sim.NativeRNG(1)), wiring(sim.NumpyRNG(1))
    assert native == is_rule
    assert 100 < len(theirs) < 1000
    assert ours == theirs


def test_native_wiring_by_distance_has_its_probability():
    cells = counters(2000)
    connector = sim.DistanceDependentProbabilityConnector("exp(-d/4)", rng=sim.NativeRNG(1))
    sources, targets, _ = np.transpose(sim.Projection(cells, cells, connector).get("weight", "list"))
    counts = np.bincount(np.abs(sources - targets).astype(int))[1:9]
    assert counts == pytest.approx(4000 * np.exp(-np.arange(1, 9) / 4), abs=120)  # 4 standard deviations


def test_the_quick_connector_draws_what_that_of_pynn_does():
    class Original(sim.FixedProbabilityConnector):
        pass

    def wiring(kind):
        cells, connector = counters(30), kind(0.3, False, rng=sim.NumpyRNG(5))
        return [sim.Projection(cells[:20], cells[5:], connector).get("weight", "list") for _ in range(2)]

    assert wiring(sim.FixedProbabilityConnector) == wiring(Original)


@pytest.mark.parametrize("change", ["nothing", "parameter", "network"])
def test_a_run_in_pieces_is_the_same_run(change):
    def run(pieces):
        sim.setup(0.1)
        cells = sim.Population(10, sim.IF_cond_exp(i_offset=np.linspace(0.8, 2, 10), tau_refrac=2.0))
        other = sim.Population(1, sim.IF_curr_exp())
        learning = sim.Projection(cells, cells, sim.AllToAllConnector(), stdp(weight=0.01, delay="1 + d/2"))
        sim.Projection(cells, cells, sim.AllToAllConnector(), sim.StaticSynapse(weight=0.002, delay=4.0))
        learning.set(w_max=0.02)
        cells.record(["v", "spikes"], sampling_interval=0.5)
        for piece in range(pieces):
            sim.run_until(60.0 * (piece + 1) / pieces)
            if change == "parameter":
                other.set(i_offset=piece / 10)
            elif change == "network":
                sim.Projection(cells, other, sim.AllToAllConnector(), sim.StaticSynapse(delay=6.0 + piece))
        assert sum(cells.get_spike_counts().values()) > 20
        return voltages(cells), learning.get("weight", "array")

    for whole, parts in zip(run(1), run(7), strict=True):
        np.testing.assert_allclose(parts, whole, rtol=1e-9)


def test_changed_parameters_and_weights_take_effect():
    cells, source, counter = sim.Population(2, sim.IF_curr_exp()), firing(1, 1.0, 11.0), counters(1)
    projection = sim.Projection(source, counter, sim.AllToAllConnector(), sim.StaticSynapse(weight=1.0))
    cells.record("v")
    sim.run(5.0)
    cells[1:].set(i_offset=0.5, tau_m=10.0)
    sim.run(5.0)
    projection.set(weight=3.0)
    sim.run(5.0)
    np.testing.assert_allclose(voltages(cells)[-1], [-65, -65 + 5 * (1 - np.exp(-1))])
    assert voltages(counter)[-1] == pytest.approx(4)


@pytest.mark.parametrize("fraction", [0, 0.5, 1])
def test_stdp_sees_spikes_at_the_synapse_and_reset_forgets(fraction):
    cell = sim.Population(1, sim.IF_curr_delta())
    sim.Projection(firing(1, 19.9), cell, sim.AllToAllConnector(), sim.StaticSynapse(weight=50.0))
    synapse = stdp(weight=1.0, delay=2.0, dendritic_delay_fraction=fraction)
    twice = sim.FromListConnector([(0, 0, 2.0, 2.0), (0, 0, 1.0, 2.0)])
    projection = sim.Projection(firing(1, 10.0), cell, twice, synapse)
    sim.run(30.0)
    gain = 0.1 * np.exp(-(20 + 2 * fraction - 10 - 2 * (1 - fraction)) / 20)
    assert [each.weight for each in projection] == pytest.approx([2 + gain, 1 + gain])
    sim.reset()
    assert [each.weight for each in projection] == [2, 1]
    sim.run(15.0)
    projection[1].weight = 5.0
    sim.run(15.0)
    assert [each.weight for each in projection] == pytest.approx([2 + gain, 5 + gain])


def test_the_rule_of_vogels():
    cell = sim.Population(1, sim.IF_curr_delta())
    sim.Projection(firing(1, 19.9), cell, sim.AllToAllConnector(), sim.StaticSynapse(weight=50.0))
    timing, bounds = sim.Vogels2011Rule(eta=0.1, rho=5.0), sim.AdditiveWeightDependence()
    synapse = sim.STDPMechanism(timing, bounds, dendritic_delay_fraction=0, weight=0.5, delay=1.0)
    projection = sim.Projection(firing(1, 9.0, 24.0), cell, sim.AllToAllConnector(), synapse)
    sim.run(30.0)
    assert projection[0].weight == pytest.approx(0.5 + 0.1 * (np.exp(-0.5) + np.exp(-0.25) - 2 * 0.2))


def test_stochastic_depression():
    cells = counters(2000)
    synapse = sim.StochasticTsodyksMarkramSynapse(weight=1.0, U=0.6, tau_rec=10.0)
    sim.Projection(firing(1, 1.0, 6.0), cells, sim.AllToAllConnector(), synapse)
    sim.run(7.0)
    assert voltages(cells)[-1].mean() == pytest.approx(0.6 + 0.6 * (1 - 0.6 * np.exp(-0.5)), abs=0.05)


def test_the_initial_state_of_synapses():
    cell = counters(1)
    synapse = sim.MultiQuantalSynapse(weight=1.0, U=0.0, n=5, tau_rec=1e12, tau_facil=1e12)
    sim.Projection(firing(1, 1.0, 2.0), cell, sim.AllToAllConnector(), synapse).initialize(a=3, u=1.0)
    sim.run(3.0)
    assert voltages(cell)[-1] == pytest.approx(3)


def test_a_gap_junction_passes_current_both_ways():
    cells = sim.Population(2, sim.IF_cond_exp(i_offset=[0.0, 0.3]))
    sim.Projection(cells[:1], cells[1:], sim.AllToAllConnector(), sim.ElectricalSynapse(weight=0.05))
    cells.record("v")
    sim.run(300.0)
    np.testing.assert_allclose(voltages(cells)[-1] + 65, [2, 4], rtol=1e-4)


def test_an_inhomogeneous_gamma_source_follows_its_bins():
    source = sim.SpikeSourceInhGamma(a=[4.0, 1.0], b=[0.0025, 0.005], tbins=[0.0, 300.0], duration=500.0)
    cells = sim.Population(60, source)
    cells.record("spikes")
    sim.run(600.0)
    times = np.concatenate([train.magnitude for train in cells.get_data().segments[0].spiketrains])
    counts, _ = np.histogram(times, [100, 300, 500.01, 600])
    assert counts / 60 == pytest.approx([20, 40, 0], rel=0.08)


def test_views_initialize_and_late_recordings_begin_with_nan():
    cells = counters(3)
    cells.record(None)
    cells[1:].initialize(v=[1.0, 2.0])
    cells[[0, 2]].record("v")
    sim.run(0.2)
    cells[1:2].record("v")
    sim.run(0.1)
    np.testing.assert_allclose(voltages(cells), [[0, np.nan, 2]] * 2 + [[0, 1, 2]] * 2)
    sim.reset()
    sim.run(0.1)
    np.testing.assert_allclose(voltages(cells), [[0, 1, 2]] * 2)


def test_what_is_wrong_or_unsupported_is_refused_by_name():
    cells = counters(2)
    with pytest.raises(NotImplementedError, match="MultiCompartmentNeuron"):
        sim.MultiCompartmentNeuron()
    with pytest.raises(errors.NoModelAvailableError, match="iaf_psc_exp"):
        sim.native_cell_type("iaf_psc_exp")
    with pytest.raises(errors.InvalidParameterValueError, match="tau_m"):
        cells.set(tau_m=0.0)
    with pytest.raises(errors.NonExistentParameterError, match="V_m"):
        cells.initialize(V_m=0.0)
    with pytest.raises(errors.ConnectionError, match="below the timestep"):
        sim.Projection(cells, cells, sim.OneToOneConnector(), sim.StaticSynapse(delay=0.01))
    with pytest.raises(errors.ConnectionError, match="outside"):
        sim.Projection(cells, cells, sim.FromListConnector([(-1, 0)]))
    sim.run(0.1)
    sim.setup()
    with pytest.raises(errors.ConnectionError, match="setup"):
        sim.Projection(cells, counters(1), sim.AllToAllConnector())
