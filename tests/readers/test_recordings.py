"""Spikes and traces, as libsonata, bmtk, Neo and Elephant read them."""

import runpy
from pathlib import Path

import h5py
import libsonata
import numpy as np
import pytest
import quantities as pq
from bmtk.utils.reports.compartment import CompartmentReport
from bmtk.utils.reports.spike_trains import SpikeTrains
from neo.io import NestIO
from scipy import stats

# Neuron i fires in the steps that are multiples of i + 2, and x tells its step and id.
CLOCKS = """
parameters: {length: 60, every: 1, tick: 0.1 ms}
time: {dt: tick, steps: length, record_every: every*dt}
populations:
  clocks:
    model: spiking
    size: 150
    variables: {x: 1000*step + i}
    threshold: mod(step, i + 2) == 0
  quiet: {model: poisson, size: 3, rate: 0}
record: [clocks.spikes, quiet.spikes, clocks.x]
"""

POISSON = """
time: {dt: 50 ms, steps: 40}
populations:
  cells: {model: poisson, size: 140, copies: 2, variables: {n: out}, rate: 60 Hz}
record: [cells.spikes, cells.n]
"""


def clock_spikes(steps, dt_ms=0.1):
    return [(i, step * dt_ms) for step in range(1, steps + 1) for i in range(150) if step % (i + 2) == 0]


def sonata_spikes(folder, population, **selection):
    found = libsonata.SpikeReader(str(folder / "spikes.h5"))[population].get(**selection)
    return np.array(found).reshape(-1, 2)


def sonata_frames(folder, name, **selection):
    report = libsonata.ElementReportReader(str(folder / "traces" / f"{name}.h5"))
    return report[name.split(".")[0]].get(**selection)


def expect_clock_frames(folder, steps, step_ms):
    expected = 1000 * np.array(steps)[:, None] + np.arange(150)
    frames = sonata_frames(folder, "clocks.x")
    np.testing.assert_array_equal(frames.data, expected)
    np.testing.assert_allclose(frames.times, np.array(steps) * step_ms, rtol=1e-9)
    report = CompartmentReport(str(folder / "traces/clocks.x.h5"), mode="r")
    np.testing.assert_array_equal(report.data(population="clocks"), expected)
    np.testing.assert_array_equal(report.data(node_id=149, population="clocks").ravel(), expected[:, 149])


def test_every_reader_gets_the_spikes(vermis):
    folder = vermis.run(CLOCKS, "--spike-format", "gdf")
    expected = np.array(clock_spikes(60))
    np.testing.assert_allclose(sonata_spikes(folder, "clocks"), expected, rtol=1e-15)
    assert libsonata.SpikeReader(str(folder / "spikes.h5"))["clocks"].sorting == "by_time"
    inside = (expected[:, 1] > 2.05) & (expected[:, 1] < 3.05)
    np.testing.assert_allclose(sonata_spikes(folder, "clocks", tstart=2.05, tstop=3.05), expected[inside])
    assert len(sonata_spikes(folder, "quiet")) == 0

    trains = SpikeTrains.load(str(folder / "spikes.h5"))
    assert trains.n_spikes("clocks") == len(expected)
    assert trains.n_spikes("quiet") == 0
    assert list(trains.get_times(8, population="clocks")) == [1, 2, 3, 4, 5, 6]

    segment = NestIO(str(folder / "spikes/clocks.gdf")).read_segment(
        [1, 100], t_start=0 * pq.ms, t_stop=7 * pq.ms
    )
    np.testing.assert_allclose(segment.spiketrains[0].magnitude, 0.3 * np.arange(1, 21))
    assert len(segment.spiketrains[1]) == 0


def test_the_first_time_in_a_gdf_has_a_point_even_if_it_is_whole(vermis):
    folder = vermis.run(CLOCKS, "--spike-format", "gdf", "--set", "tick=0.5 ms")
    assert (folder / "spikes/clocks.gdf").read_text().startswith("0\t1.0\n1\t1.5\n")


@pytest.mark.parametrize(
    ("dt_ms", "steps", "every"), [(0.1, 3, 1), (0.1, 60, 7), (1 / 3, 41, 1), (0.7, 300, 1), (0.001, 9, 2)]
)
def test_no_frame_is_lost_or_invented_at_an_awkward_step(vermis, dt_ms, steps, every):
    settings = [f"--set=tick={dt_ms!r} ms", f"--set=length={steps}", f"--set=every={every}"]
    expect_clock_frames(vermis.run(CLOCKS, *settings), range(every, steps + 1, every), dt_ms)


def test_a_report_so_long_that_a_sum_of_steps_drifts(vermis):
    folder = vermis.run("""
time: {dt: 0.2 ms, steps: 600000}
populations: {pair: {size: 2, variables: {x: step}}}
record: [pair.x]
""")
    frames = sonata_frames(folder, "pair.x", tstart=119999.1)
    np.testing.assert_array_equal(frames.data[:, 1], np.arange(599996, 600001))
    assert frames.times[-1] == pytest.approx(120000, abs=1e-4)
    assert (
        len(CompartmentReport(str(folder / "traces/pair.x.h5"), mode="r").data(population="pair")) == 600000
    )


def test_a_run_that_is_stopped_opens_and_so_does_its_rest(vermis):
    folder = vermis.run(CLOCKS, "--stop-after", 23)
    np.testing.assert_allclose(sonata_spikes(folder, "clocks"), clock_spikes(23))
    expect_clock_frames(folder, range(1, 24), 0.1)
    vermis.call("resume", folder)
    np.testing.assert_allclose(sonata_spikes(folder, "clocks"), clock_spikes(60))
    expect_clock_frames(folder, range(1, 61), 0.1)
    assert not (folder / "recording.spool").exists()


def test_a_run_that_fails_keeps_exactly_the_steps_before(vermis):
    folder = vermis.run(CLOCKS.replace("rate: 0}", "rate: -(step >= 18)}"), status=2)
    np.testing.assert_allclose(sonata_spikes(folder, "clocks"), clock_spikes(17))
    expect_clock_frames(folder, range(1, 18), 0.1)


def test_a_run_too_short_for_a_frame_or_a_spike_opens(vermis):
    folder = vermis.run(CLOCKS, "--set", "every=5", "--stop-after", 1)
    assert len(sonata_spikes(folder, "clocks")) == 0
    assert libsonata.ElementReportReader(str(folder / "traces/clocks.x.h5"))["clocks"].get_node_ids() == list(
        range(150)
    )
    assert CompartmentReport(str(folder / "traces/clocks.x.h5"), mode="r").data(
        population="clocks"
    ).shape == (0, 150)


def test_poisson_spikes_are_their_counts_spread_evenly_inside_their_steps(vermis):
    folder = vermis.run(POISSON, "--spike-format", "csv")
    ids, times = sonata_spikes(folder, "cells").T
    counts = np.zeros((40, 280))
    np.add.at(counts, ((times // 50).astype(int), ids.astype(int)), 1)
    np.testing.assert_array_equal(counts, sonata_frames(folder, "cells.n").data)
    assert counts.max() > 5
    assert np.array_equal(np.lexsort((ids, times)), np.arange(len(ids)))
    assert stats.kstest(times % 50 / 50, "uniform").pvalue > 1e-3
    intervals = np.concatenate([np.diff(times[ids == i])[:60] for i in range(280)])
    assert stats.kstest(intervals, "expon", args=(0, 1000 / 60)).pvalue > 1e-3

    assert (folder / "spikes/cells.csv").read_text().startswith("id,time_ms\n")
    np.testing.assert_array_equal(
        np.loadtxt(folder / "spikes/cells.csv", delimiter=",", skiprows=1).T, [ids, times]
    )


def test_a_subset_on_three_ranks_is_that_part_of_the_whole_on_one(vermis):
    whole = vermis.run(POISSON)
    chosen = [0, 63, 64, 139, 140, 279]
    spaced = "{first: 5, last: 270, every: 9}"
    entries = f"{{of: cells.spikes, neurons: {chosen}}}, {{of: cells.n, neurons: {spaced}}}"
    part = vermis.run(POISSON.replace("cells.spikes, cells.n", entries), ranks=3)
    spikes = sonata_spikes(whole, "cells")
    np.testing.assert_array_equal(sonata_spikes(part, "cells"), spikes[np.isin(spikes[:, 0], chosen)])
    frames = sonata_frames(part, "cells.n")
    assert [node for node, _ in frames.ids] == list(range(5, 271, 9))
    np.testing.assert_array_equal(frames.data, sonata_frames(whole, "cells.n").data[:, 5:271:9])


def test_millions_of_spikes_in_one_step_are_all_there_in_order(vermis):
    folder = vermis.run("""
time: {dt: 1 s, steps: 1}
populations: {cells: {model: poisson, size: 5, variables: {n: out}, rate: 1e6 Hz}}
record: [cells.spikes, cells.n]
""")
    with h5py.File(folder / "spikes.h5") as file:
        ids, times = file["spikes/cells/node_ids"][:], file["spikes/cells/timestamps"][:]
    np.testing.assert_array_equal(np.bincount(ids.astype(int)), sonata_frames(folder, "cells.n").data[0])
    assert 0 < times[0] < times[-1] < 1000
    assert np.all(np.diff(times) >= 0)


def test_spikes_that_bmtk_wrote_are_replayed(vermis):
    trains = SpikeTrains(default_population="input")
    trains.add_spikes(node_ids=[2, 0, 1], timestamps=[5.0, 2.0, 9.0])
    trains.to_sonata(str(vermis.folder / "input.h5"))
    folder = vermis.run("""
time: {dt: 1 ms, steps: 10}
populations: {again: {model: replay, size: 3, spikes: {sonata: input.h5, population: input}}}
record: [again.spikes]
""")
    assert sonata_spikes(folder, "again").tolist() == [[0, 2], [2, 5], [1, 9]]


@pytest.mark.filterwarnings("ignore:The 'copy' argument")
def test_the_example_takes_a_run_into_elephant(vermis):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/python/analyse.py"))
    trains = example["read_spike_trains"](vermis.run(POISSON))["cells"]
    figures = example["describe"](trains)
    assert len(trains) == 280
    assert figures["rate (Hz)"] == pytest.approx(60, rel=0.02)
    assert figures["CV of intervals"] == pytest.approx(1, abs=0.03)
    assert figures["Fano factor"] == pytest.approx(1, abs=0.25)
    assert figures["correlation"] == pytest.approx(0, abs=0.01)


def test_a_projection_that_drew_no_synapse_is_recorded_and_reported(vermis):
    folder = vermis.run(
        "time: {dt: 1 ms, steps: 5}\n"
        "populations: {a: {model: poisson, size: 3, rate: 100 Hz}, b: {size: 2, rate: input}}\n"
        "projections:\n"
        "  - {name: s, from: a, to: b.input, connect: {probability: 0}, variables: {w: {initial: 1}},\n"
        "     weight: w, on_pre: {w: w/2}}\n"
        "record: [s.w]\n"
    )
    vermis.call("report", folder)
    with h5py.File(folder / "traces/s.w.h5") as file:
        assert file["report/s/data"].shape == (0, 0)
