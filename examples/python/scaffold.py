"""The cerebellar scaffold: 97,000 cells and 4 million synapses, placed and wired with NumPy and SciPy.

The model is that of Casali et al. (2019), Frontiers in Neuroinformatics 13:37, with the figures of its own
scripts and of SpiNNCer. A burst of mossy-fibre input reaches the middle of the granular layer. The script
prints the synapse counts and the firing rates, and draws a raster into scaffold.png.

Lengths are in micrometres. y is height, and the parallel fibres run along z.

    python scaffold.py
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import vermis
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

Ids = NDArray[np.intp]
Points = NDArray[np.float64]  # a row for each cell
Pairs = tuple[Ids, Ids]  # the source and the target of each synapse
X, Y, Z = range(3)


class Cell(NamedTuple):
    size: int
    capacitance: float  # pF
    tau: float  # ms
    v_rest: float  # mV
    v_threshold: float  # mV
    v_reset: float  # mV
    refractory_time: float  # ms
    bias: float  # pA
    tau_excitation: float  # ms
    tau_inhibition: float  # ms


class Pathway(NamedTuple):
    source: str
    target: str
    input: str
    weight: float  # nS
    delay: float  # ms


class Network(NamedTuple):
    synapses: dict[str, Pairs]  # for each pathway
    input_ids: Ids  # the spikes of the glomeruli
    input_ms: NDArray[np.float64]


GLOMERULI = 7073
CELLS = {
    "granule": Cell(88158, 3, 2, -74, -42, -84, 1.5, 0, 0.5, 10),
    "golgi": Cell(219, 76, 21, -65, -55, -75, 2, 36.8, 0.5, 10),
    "stellate": Cell(603, 14.6, 14.6, -68, -53, -78, 1.6, 15.6, 0.64, 2),
    "basket": Cell(603, 14.6, 14.6, -68, -53, -78, 1.6, 15.6, 0.64, 2),
    "purkinje": Cell(69, 620, 88, -62, -47, -72, 0.8, 600, 0.5, 1.6),
    "nucleus": Cell(12, 89, 57, -59, -48, -69, 3.7, 55.8, 7.1, 13.6),
}
E_INHIBITION = -90  # mV

# A granule cell's axon ascends, and then splits into a parallel fibre. Both parts make synapses.
PATHWAYS = {
    "glomerulus_granule": Pathway("glomerulus", "granule", "excitation", 9, 4),
    "glomerulus_golgi": Pathway("glomerulus", "golgi", "excitation", 2, 4),
    "golgi_granule": Pathway("golgi", "granule", "inhibition", 5, 2),
    "golgi_golgi": Pathway("golgi", "golgi", "inhibition", 8, 1),
    "ascending_golgi": Pathway("granule", "golgi", "excitation", 20, 2),
    "parallel_golgi": Pathway("granule", "golgi", "excitation", 0.4, 5),
    "ascending_purkinje": Pathway("granule", "purkinje", "excitation", 75, 2),
    "parallel_purkinje": Pathway("granule", "purkinje", "excitation", 0.02, 5),
    "parallel_basket": Pathway("granule", "basket", "excitation", 0.2, 5),
    "parallel_stellate": Pathway("granule", "stellate", "excitation", 0.2, 5),
    "stellate_purkinje": Pathway("stellate", "purkinje", "inhibition", 8.5, 5),
    "basket_purkinje": Pathway("basket", "purkinje", "inhibition", 9, 4),
    "stellate_stellate": Pathway("stellate", "stellate", "inhibition", 2, 1),
    "basket_basket": Pathway("basket", "basket", "inhibition", 2.5, 4),
    "purkinje_nucleus": Pathway("purkinje", "nucleus", "inhibition", 0.03, 4),
    "glomerulus_nucleus": Pathway("glomerulus", "nucleus", "excitation", 0.006, 4),
}

DT, BURST_START, BURST_END, DURATION = 0.1, 300, 350, 1000  # ms


def place(random: Generator) -> dict[str, Points]:
    def layer(size: int, bottom: float, top: float) -> Points:
        return random.uniform((0, bottom, 0), (400, top, 400), (size, 3))

    purkinje = layer(CELLS["purkinje"].size, 157.5, 172.5)
    row, column = np.divmod(np.arange(len(purkinje)), 3)
    purkinje[:, X], purkinje[:, Z] = 72.5 + 129 * column, 400 * (row + 0.5) / 23
    return {
        "glomerulus": layer(GLOMERULI, 0, 150),
        "granule": layer(CELLS["granule"].size, 0, 150),
        "golgi": layer(CELLS["golgi"].size, 0, 150),
        "purkinje": purkinje,
        "basket": layer(CELLS["basket"].size, 180, 255),
        "stellate": layer(CELLS["stellate"].size, 255, 330),
    }


def converging(sources: Iterable[Ids]) -> Pairs:
    """Synapses, from the sources of each target."""
    groups = list(sources)
    return np.concatenate(groups), np.repeat(np.arange(len(groups)), [len(group) for group in groups])


def diverging(targets: Iterable[Ids]) -> Pairs:
    """Synapses, from the targets of each source."""
    return converging(targets)[::-1]


def in_ball(points: Points, centres: Points, radius: float) -> list[Ids]:
    """For each centre, the points within a radius."""
    found = KDTree(points).query_ball_point(centres, radius, return_sorted=True)
    return [np.array(ids, np.intp) for ids in found]


def in_box(points: Points, centres: Points, reach: Mapping[int, float]) -> list[Ids]:
    """For each centre, the points within a reach along each of some axes."""
    columns = points.T.copy()
    return [
        np.flatnonzero(np.all([abs(columns[axis] - centre[axis]) <= reach[axis] for axis in reach], axis=0))
        for centre in centres
    ]


def claim(candidates: list[Ids], most: int | None = None) -> list[Ids]:
    """Each cell in turn takes the first of its candidates that no other has taken."""
    free = np.ones(np.concatenate(candidates).max() + 1, bool)
    claimed = []
    for ids in candidates:
        claimed.append(ids[free[ids]][:most])
        free[claimed[-1]] = False
    return claimed


def by_chance(random: Generator, chances: NDArray[np.float64], most: int) -> list[Ids]:
    """For each row, tries the columns in random order, each with its chance, until it has enough."""
    return [random.permutation(np.flatnonzero(random.random(len(row)) < row))[:most] for row in chances]


def wire_granular_layer(random: Generator, at: Mapping[str, Points]) -> dict[str, Pairs]:
    glomeruli, granules, golgis = at["glomerulus"], at["granule"], at["golgi"]

    distances, nearest = KDTree(glomeruli).query(granules, k=4, distance_upper_bound=40)
    fed, dendrite = np.nonzero(np.isfinite(distances))
    feeding = nearest[fed, dendrite]
    around = in_ball(glomeruli, golgis, 50)
    below = [ids[glomeruli[ids, Y] <= golgis[k, Y]] for k, ids in enumerate(around)]

    # A Golgi cell's axon enters glomeruli, and there inhibits the granule cells that they feed.
    # It tries the nearest first, each with a chance that falls with the distance in x and y.
    willing = []
    for soma, ids in zip(golgis, in_box(glomeruli, golgis, {X: 76.5, Y: 76.5, Z: 16.5}), strict=True):
        away = np.hypot(glomeruli[ids, X] - soma[X], glomeruli[ids, Y] - soma[Y])
        willing.append(ids[np.argsort(away)][random.random(len(ids)) < 1 - np.sort(away) / 150])
    entered = claim(willing, 40)
    feeds = csr_array((np.ones(len(fed)), (feeding, fed)), (len(glomeruli), len(granules)))
    neighbours = in_box(golgis, golgis, {X: 125, Y: 125, Z: 65})

    # The cells whose ascending axons reach a Golgi cell are also among its 1600 parallel fibres.
    rising = in_ball(granules[:, [X, Z]], golgis[:, [X, Z]], 50)
    ascending = claim([random.permutation(ids) for ids in rising], 400)
    parallel = []
    for own, passing in zip(ascending, in_box(granules, golgis, {X: 50}), strict=True):
        others = np.setdiff1d(passing, own, assume_unique=True)
        parallel.append(np.concatenate([own, random.choice(others, 1600 - len(own), replace=False)]))

    return {
        "glomerulus_granule": (feeding, fed),
        "glomerulus_golgi": converging(below),
        "golgi_granule": diverging(np.unique(feeds[ids].indices) for ids in entered),
        "golgi_golgi": diverging(ids[ids != k] for k, ids in enumerate(neighbours)),
        "ascending_golgi": converging(ascending),
        "parallel_golgi": converging(parallel),
    }


def wire_molecular_layer(random: Generator, at: Mapping[str, Points]) -> dict[str, Pairs]:
    granules, purkinjes = at["granule"], at["purkinje"]
    synapses = {
        "ascending_purkinje": converging(claim(in_box(granules, purkinjes, {X: 65, Z: 1.75}))),
        "parallel_purkinje": converging(in_box(granules, purkinjes, {X: 65})),
    }

    heights = random.uniform(np.maximum(granules[:, Y] + 115, 180), np.minimum(granules[:, Y] + 247, 330))
    fibres = np.column_stack([granules[:, X], heights])
    for name, reach_x, reach_z in ("stellate", 500, 100), ("basket", 100, 500):
        cells = at[name]
        synapses[f"parallel_{name}"] = converging(in_ball(fibres, cells[:, [X, Y]], 15))

        dx, _, dz = abs(purkinjes[:, None] - cells).transpose(2, 0, 1)
        chances = 1 - np.maximum(dx / reach_x, dz / reach_z)
        synapses[f"{name}_purkinje"] = converging(by_chance(random, chances, 20))

        dx, dy, dz = abs(cells[:, None] - cells).transpose(2, 0, 1)
        chances = 1 - np.maximum(dz / 50, np.hypot(dx, dy) / 150)
        np.fill_diagonal(chances, 0)
        synapses[f"{name}_{name}"] = diverging(by_chance(random, chances, 4))
    return synapses


def wire_nucleus(random: Generator) -> dict[str, Pairs]:
    size = CELLS["nucleus"].size
    fan_outs = random.integers(4, 6, CELLS["purkinje"].size)
    return {
        "purkinje_nucleus": diverging(random.choice(size, count, replace=False) for count in fan_outs),
        "glomerulus_nucleus": converging(random.choice(GLOMERULI, 147, replace=False) for _ in range(size)),
    }


def mossy_spikes(random: Generator, glomeruli: Points) -> tuple[Ids, NDArray[np.float64]]:
    """Poisson spikes at 1 Hz, and at 150 Hz in the burst. They lie on the grid of steps, as NEST needs."""

    def poisson(ids: Ids, hz: float, start: float, end: float) -> tuple[Ids, NDArray[np.float64]]:
        firing = np.repeat(ids, random.poisson(hz * (end - start) / 1000, len(ids)))
        steps = random.integers(round(start / DT), round(end / DT), len(firing))
        return firing, DT * (steps + 1).astype(np.float64)

    central = np.flatnonzero(np.linalg.norm(glomeruli - (200, 75, 200), axis=1) <= 140)
    ids, times = poisson(np.arange(GLOMERULI), 1, 0, DURATION)
    burst_ids, burst_times = poisson(central, 150 - 1, BURST_START, BURST_END)
    return np.concatenate([ids, burst_ids]), np.concatenate([times, burst_times])


def build(seed: int = 1) -> Network:
    random = np.random.default_rng(seed)
    at = place(random)
    synapses = wire_granular_layer(random, at) | wire_molecular_layer(random, at) | wire_nucleus(random)
    return Network(synapses, *mossy_spikes(random, at["glomerulus"]))


def population(cell: Cell) -> dict[str, Any]:
    return {
        "model": "lif_conductance",
        "method": "adaptive",
        "size": cell.size,
        "attributes": {
            "capacitance": f"{cell.capacitance} pF",
            "g_leak": f"{cell.capacitance / cell.tau} nS",
            "v_rest": f"{cell.v_rest} mV",
            "v_threshold": f"{cell.v_threshold} mV",
            "v_reset": f"{cell.v_reset} mV",
            "refractory_time": f"{cell.refractory_time} ms",
            "bias": f"{cell.bias} pA",
            "e_inhibition": f"{E_INHIBITION} mV",
            "tau_excitation": f"{cell.tau_excitation} ms",
            "tau_inhibition": f"{cell.tau_inhibition} ms",
        },
    }


def stiff_population(cell: Cell) -> dict[str, Any]:
    """For the granule cells. In the burst they are too stiff for `rk4`, and `adaptive` is slow for so many.

    `exponential` is stable, but holds a conductance at its value from the start of the step. That is 10% too
    much for one that decays in 0.5 ms, so the membrane gets each conductance's mean over the step instead.
    """
    stiff = population(cell)
    stiff["method"] = "exponential"
    stiff["attributes"] |= {
        "mean_e": "(1 - exp(-dt/tau_excitation))*tau_excitation/dt",
        "mean_i": "(1 - exp(-dt/tau_inhibition))*tau_inhibition/dt",
    }
    synaptic = "mean_e*previous(ge)*(e_excitation - v) + mean_i*previous(gi)*(e_inhibition - v)"
    return stiff | {"variables": {"passive_current": f"steady_current - g_leak*v + {synaptic}"}}


def describe(network: Network, duration_ms: float = DURATION) -> dict[str, Any]:
    in_time = network.input_ms < duration_ms + DT / 2
    spikes = {"id": network.input_ids[in_time], "time_ms": network.input_ms[in_time]}
    populations = {"glomerulus": {"model": "replay", "size": GLOMERULI, "spikes": {"table": spikes}}}
    populations |= {name: population(cell) for name, cell in CELLS.items()}
    populations["granule"] = stiff_population(CELLS["granule"])
    projections = [
        {
            "from": pathway.source,
            "to": f"{pathway.target}.{pathway.input}",
            "connect": {"table": {"source": network.synapses[name][0], "target": network.synapses[name][1]}},
            "weight": f"{pathway.weight} nS",
            "delay": f"{pathway.delay} ms",
        }
        for name, pathway in PATHWAYS.items()
    ]
    return {
        "time": {"dt": f"{DT} ms", "duration": f"{duration_ms} ms"},
        "populations": populations,
        "projections": projections,
        "record": [f"{name}.spikes" for name in populations],
    }


def rates(times_ms: NDArray[np.float64], size: int) -> tuple[float, float]:
    """A population's mean rate before the burst and during it. A spike's time is the end of its step."""
    edges = np.array([0, BURST_START, BURST_END])
    before, during = 1000 * np.histogram(times_ms, edges + DT / 2)[0] / (size * np.diff(edges))
    return float(before), float(during)


def main(duration_ms: float = DURATION) -> None:
    network = build()
    for name in PATHWAYS:
        print(f"{name:20}{len(network.synapses[name][0]):10,} synapses")

    result = vermis.run(describe(network, duration_ms))
    print(f"\n{'rate in Hz':12}{'before':>9}{'burst':>9}")
    for name, spikes in result.spikes.items():
        before, during = rates(1000 * spikes.times, len(spikes.neurons))
        print(f"{name:12}{before:9.2f}{during:9.2f}")

    import matplotlib.pyplot as plt

    figure, axis = plt.subplots(figsize=(9, 6), layout="constrained")
    result.raster(axis, max_neurons=200)
    axis.set_title("The cerebellar scaffold: up to 200 cells of each population")
    figure.savefig("scaffold.png", dpi=120)


if __name__ == "__main__":
    main()
