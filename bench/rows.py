"""What is compared, the right answers, and the targets."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from operator import attrgetter

from .sides import Brian2, Nest, NumPy, Particles, Sample, Side, Vermis, VermisOnRecording, VermisTwice


@dataclass(frozen=True)
class Target:
    """A figure of one side, or its ratio to that of another, and the range in which it should lie."""

    what: str
    figure: Callable[[Sample], float]
    side: str
    over: str | None = None
    low: float = -inf
    high: float = inf


@dataclass(frozen=True)
class Row:
    name: str
    band: tuple[float, float]  # of right answers
    sides: list[Side]
    targets: list[Target]
    same_answer: bool = False  # to the last bit, on all sides
    most_repeats: int = 1000


stepping, building, memory = attrgetter("run_s"), attrgetter("build_s"), attrgetter("memory_mb")

LEVEL = 0.95  # two runs that both wait for memory differ by this much
TENFOLD = 11  # ten, and a tenth for the noise of two timings

CEREBELLUM, RING, DENSE, BRUNEL = (5.2, 6.5), (0.70, 0.72), (0.55, 0.85), (36, 50)


def faster(peer: str, times: float = -inf) -> Target:
    return Target(f"speed over {peer}", stepping, peer, "vermis", low=times)


def two_ranks(name: str, band: tuple[float, float], workload: str, answer: str, times: float) -> Row:
    sides: list[Side] = [
        Vermis("1 rank", workload, answer),
        Vermis("2 ranks", workload, answer, ranks=2),
        VermisTwice("2 separate runs", workload, answer),
    ]
    targets = [
        Target("speed on 2 ranks", stepping, "1 rank", "2 ranks", low=times),
        Target("speed of 2 separate runs", stepping, "1 rank", "2 separate runs"),
    ]
    return Row(name, band, sides, targets, same_answer=True)


def growth(memory_times: float) -> list[Target]:
    return [
        Target("growth of stepping time", stepping, "tenfold", "base", high=TENFOLD),
        Target("growth of memory", memory, "tenfold", "base", high=memory_times),
    ]


PEER_ROWS = [
    Row(
        "cerebellum",
        CEREBELLUM,
        [Vermis("vermis", "cerebellum --trials 200", "mse"), NumPy("NumPy", "cerebellum")],
        [faster("NumPy", 2)],
    ),
    Row(
        "thalamus",
        (0, 0.07),
        [
            VermisOnRecording("vermis", "thalamus-scored.yaml", "mse"),
            Particles("particles", "distributions"),
            Particles("particles, tuned", "formulas"),
        ],
        [faster("particles", 10), faster("particles, tuned", 10)],
    ),
    Row(
        "ring",
        RING,
        [Vermis("vermis", "ring", "alignment"), Brian2("Brian2", "ring"), NumPy("NumPy", "ring")],
        [faster("Brian2", 5), faster("NumPy", 1.5)],
    ),
    Row(
        "double-well",
        (0.135, 0.19),
        [Vermis("vermis", "double-well --trials 40", "mse"), NumPy("NumPy", "double-well")],
        [faster("NumPy", 6)],
    ),
    Row(
        "dense",
        DENSE,
        [Vermis("vermis", "dense", "power"), Brian2("Brian2", "dense"), NumPy("OpenBLAS", "dense")],
        [faster("Brian2"), faster("OpenBLAS", LEVEL)],
    ),
    Row(
        "dense-single",
        DENSE,
        [Vermis("vermis", "dense-single.yaml", "power"), NumPy("OpenBLAS", "dense-single")],
        [faster("OpenBLAS", LEVEL)],
    ),
    Row(
        "tracking",
        (0.003, 0.0045),
        [Vermis("vermis", "tracking", "mse"), NumPy("NumPy", "tracking")],
        [faster("NumPy", 2)],
    ),
    Row(
        "coba",
        (14, 22),
        [Vermis("vermis", "coba", "rate"), Brian2("Brian2", "coba"), Nest("NEST", "coba")],
        [faster("Brian2", 3), faster("NEST", 1)],
    ),
    Row(
        "brunel",
        BRUNEL,
        [Vermis("vermis", "brunel", "rate"), Brian2("Brian2", "brunel"), Nest("NEST", "brunel")],
        [faster("Brian2", 6), faster("NEST", 1), Target("peak memory, MB", memory, "vermis", high=70)],
    ),
]

MILLION = "brunel-short.yaml --set cells=1000000 --split network"

OWN_ROWS = [
    two_ranks("ranks-brunel", BRUNEL, "brunel --split network", "rate", 1.7),
    two_ranks("ranks-ring", RING, "ring --set cells=8000 --split network", "alignment", 1.6),
    two_ranks("ranks-cerebellum", CEREBELLUM, "cerebellum --trials 2000 --split trials", "mse", 1.8),
    Row(
        "start-up",
        (0, inf),  # one trial says little, and the cerebellum's row has checked 200
        [Vermis("vermis", "cerebellum", "mse")],
        [Target("time outside stepping, s", lambda run: run.process_s - run.run_s, "vermis", high=0.1)],
    ),
    Row(
        "scale-cells",
        BRUNEL,
        [Vermis("base", "brunel", "rate"), Vermis("tenfold", "brunel --set cells=100000", "rate")],
        [
            *growth(10),
            Target("build time at 100,000 cells, s", building, "tenfold", high=5),
            Target("peak memory at 100,000 cells, MB", memory, "tenfold", high=600),
        ],
    ),
    Row(
        "scale-steps",
        RING,
        [
            Vermis("base", "ring-length.yaml --set length=4000", "alignment"),
            Vermis("tenfold", "ring-length.yaml --set length=40000", "alignment"),
        ],
        growth(1.1),
    ),
    Row(
        "scale-trials",
        CEREBELLUM,
        [
            Vermis("base", "cerebellum --trials 200", "mse"),
            Vermis("tenfold", "cerebellum --trials 2000", "mse"),
        ],
        growth(1.1),
    ),
    Row(
        "million",
        BRUNEL,
        [Vermis("1 rank", MILLION, "rate"), Vermis("4 ranks", MILLION, "rate", ranks=4)],
        [Target("memory of the largest of 4 ranks, over 1", memory, "4 ranks", "1 rank", high=0.3)],
        same_answer=True,
        most_repeats=1,  # memory does not vary
    ),
]

ROWS = {row.name: row for row in PEER_ROWS + OWN_ROWS}
