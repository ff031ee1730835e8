"""The wiring rules, as the exported network shows them: against exact counts, the distributions of degrees,
and a search of all pairs."""

import json
import os
import re
import subprocess

import h5py
import numpy as np
import pytest
from scipy import stats

POPULATIONS = """format: 1
time: {dt: 1 ms, steps: 1}
populations:
  a:
    size: 700
    rate: 1
    attributes: {kind: "mod(i, 4)"}
    position: ["uniform(-1, 1)", "uniform(0, 1)"]
    wrap: [2, inf]
  b:
    size: 450
    rate: 1
    attributes: {kind: "mod(i, 3)"}
    position: ["uniform(-3, 3)", "uniform(0, 1)"]
  grid:
    size: 400
    rate: 1
    attributes: {kind: "mod(i, 2)"}
    position: [floor(i/20)/10, "mod(i, 20)/10"]
    wrap: [2, 2]
  cloud: {size: 300, rate: 1, position: [5*sin(i)^7, 2*sin(i^2), "mod(i, 2)"]}
  line: {size: 200, rate: 1, position: ["floor(i/4)"]}
  few: {size: 5, rate: 1, position: [i/4, 0]}
  one: {size: 1, rate: 1, position: [0, 0]}
projections:
"""
WRAPS = {"a": [2, np.inf], "grid": [2, 2]}

# name: source, target, rule, and perhaps other keys
RULES = {
    "total": ("a", "b", "total: pre.size*post.size/3"),
    "total_all": ("a", "a", "total: 700*699, self: false"),
    "total_repeats": ("a", "a", "total: 600000, repeats: true, self: false"),
    "total_where": ("a", "b", "total: 9000, where: pre.kind == post.kind"),
    "total_weighted": ("a", "a", "total: 200000, repeats: true, probability: pre.kind, self: false"),
    "total_small": ("few", "one", "total: 3"),
    "outdegree": ("a", "b", "outdegree: 90"),
    "outdegree_own": ("a", "a", "outdegree: 10*pre.kind, self: false, where: post.kind != 1"),
    "outdegree_repeats": ("a", "few", "outdegree: 40, repeats: true"),
    "outdegree_few": ("few", "b", "outdegree: 300"),
    "outdegree_near": ("a", "b", "outdegree: 4, within: 0.3"),
    "outdegree_weighted": ("a", "b", "outdegree: 100, probability: post.kind, repeats: true"),
    "indegree_repeats": ("few", "b", "indegree: 60, repeats: true"),
    "indegree_part": ("a", "a", "indegree: 174, self: false, where: pre.kind == 2 and post.kind > 1"),
    "indegree_weighted": ("few", "a", "indegree: 2, probability: pre.i"),
    "indegree_steep": ("a", "a", "indegree: 300, probability: exp(-200*distance), self: false"),
    "indegree_profile": (
        "a",
        "b",
        "indegree: 200, probability: exp(-distance/0.2), within: 0.6, repeats: true",
    ),
    "where": ("a", "b", "where: pre.kind > post.kind"),
    "where_chance": ("a", "a", "where: pre.kind == 1 and post.i < 300, probability: 0.3, self: false"),
    "within": ("a", "b", "within: 0.25", "weight: distance, delay: 1 ms + 40 ms*distance"),
    "within_rim": ("grid", "grid", "within: 0.5, self: false"),
    "within_open": ("b", "a", "within: 0.25"),
    "within_cloud": ("cloud", "cloud", "within: 1"),
    "within_zero": ("line", "line", "within: 0"),
    "within_post": ("a", "b", "within: 0.1*post.kind"),
    "within_pre": ("a", "b", "within: 0.1*pre.kind, where: pre.kind != 2"),
    "where_ring": ("a", "b", "where: distance < 0.4 and distance > 0.3"),
    "within_chance": ("a", "b", "within: 0.5, probability: exp(-distance/0.2)"),
    "nearest": ("a", "b", "nearest: 7"),
    "nearest_ties": ("grid", "grid", "nearest: 6, self: false"),
    "nearest_line": ("line", "line", "nearest: 2, self: false"),
    "nearest_cloud": ("cloud", "cloud", "nearest: 40"),
    "nearest_where": ("a", "b", "nearest: 5, where: pre.kind == post.kind and pre.i > 99"),
    "nearest_within": ("a", "b", "nearest: 9, within: 0.1"),
    "symmetric": (
        "a",
        "a",
        "probability: 0.2, symmetric: true",
        "weight: 'gamma(2, 1)', delay: 'uniform(1 ms, 9 ms)'",
    ),
    "symmetric_total": ("a", "a", "total: 50000, symmetric: true", "weight: 'normal(0, 1)'"),
    "symmetric_repeats": ("few", "few", "total: 5000, symmetric: true, repeats: true"),
    "symmetric_near": ("a", "a", "probability: 1, symmetric: true, within: 0.2, where: pre.kind > 0"),
    "symmetric_near_total": ("grid", "grid", "total: 900, symmetric: true, within: 0.15"),
    "table": ("a", "b", "table: pairs.csv, where: pre.kind == 0, within: 0.5"),
}
PAIRS = np.random.default_rng(1).integers(0, 450, (3000, 2))


def call(folder, *arguments, ranks=1, status=0):
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    # Open MPI does not free all that it allocates.
    environment = os.environ | ({"ASAN_OPTIONS": "detect_leaks=0"} if ranks > 1 else {})
    command = [*launcher, os.environ["VERMIS"], *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def projection(name, source, target, rule, more=""):
    return f"  - {{name: {name}, from: {source}, to: {target}.input, connect: {{{rule}}}, {more}}}\n"


class Network:
    def __init__(self, folder, out, ranks=1):
        split = ["--split", "network"] if ranks > 1 else ["--threads", "1"]
        call(folder, "run", "net.yaml", "--quiet", "--export-network", "--out", out, *split, ranks=ranks)
        self.folder = folder
        self.counts = dict(
            zip(RULES, json.loads((folder / out / "summary.json").read_text())["synapses"], strict=True)
        )
        with h5py.File(folder / out / "network/nodes.h5") as file:
            groups = {name: group["0"] for name, group in file["nodes"].items()}
            self.positions = {
                name: np.array([g[x][:] for x in "xyz" if x in g]).T for name, g in groups.items()
            }
        with h5py.File(folder / out / "network/edges.h5") as file:
            columns = ["source_node_id", "target_node_id", "0/syn_weight", "0/delay"]
            self.edges = {
                name: [group[column][:] for column in columns] for name, group in file["edges"].items()
            }

    def matrix(self, name, column=None):
        """By source and target: the number of synapses, or the sum of a column."""
        result = np.zeros([len(self.positions[side]) for side in RULES[name][:2]])
        np.add.at(result, tuple(self.edges[name][:2]), 1 if column is None else self.edges[name][column])
        return result

    def distances(self, name):
        source, target = RULES[name][:2]
        gaps = np.abs(self.positions[source][:, None] - self.positions[target][None])
        if source in WRAPS:
            gaps = gaps % WRAPS[source]
            gaps = np.minimum(gaps, WRAPS[source] - gaps)
        return np.sqrt((gaps**2).sum(axis=2))


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wiring")
    (folder / "pairs.csv").write_text(
        "source,target,weight\n" + "".join(f"{s},{t},{s + t}\n" for s, t in PAIRS)
    )
    (folder / "net.yaml").write_text(
        POPULATIONS + "".join(projection(name, *rule) for name, rule in RULES.items())
    )
    return Network(folder, "one")


A, B = np.arange(700)[:, None], np.arange(450)[None]
OTHERS = A != A.T


def assert_follows(samples, distribution):
    """A Kolmogorov-Smirnov test, with the steps of the discrete distribution filled in at random."""
    filled = distribution.cdf(samples - 1) + np.random.default_rng(0).random(
        samples.shape
    ) * distribution.pmf(samples)
    assert stats.kstest(filled.ravel(), "uniform").pvalue > 1e-4
    assert np.mean((samples - distribution.mean()) ** 2 / distribution.var()) == pytest.approx(1, abs=0.3)


def test_a_total_is_exact_and_every_pair_equally_likely(net):
    m = net.matrix("total")
    assert m.sum() == net.counts["total"] == 105000
    assert m.max() == 1
    assert_follows(m.sum(0), stats.hypergeom(315000, 700, 105000))
    assert_follows(m.sum(1), stats.hypergeom(315000, 450, 105000))
    assert np.array_equal(net.matrix("total_all"), OTHERS)
    assert sorted(net.matrix("total_small").ravel()) == [0, 0, 1, 1, 1]


def test_a_total_with_repeats_is_multinomial(net):
    m = net.matrix("total_repeats")
    assert m.sum() == 600000
    assert not m.diagonal().any()
    assert_follows(m.sum(0), stats.binom(600000, 1 / 700))
    assert_follows(m.sum(1), stats.binom(600000, 1 / 700))
    assert_follows(m[OTHERS][:20000], stats.binom(600000, 1 / OTHERS.sum()))


def test_a_total_keeps_to_its_condition_and_its_chances(net):
    m, allowed = net.matrix("total_where"), A % 4 == B % 3
    assert m.sum() == m[allowed].sum() == 9000
    assert_follows(m.sum(0), stats.hypergeom(allowed.sum(), allowed.sum(0), 9000))
    m, chances = net.matrix("total_weighted"), A % 4 * OTHERS
    assert m.sum() == m[chances > 0].sum() == 200000
    some = chances.sum(1) > 0
    assert_follows(m.sum(1)[some], stats.binom(200000, chances.sum(1)[some] / chances.sum()))
    assert_follows(m.sum(0), stats.binom(200000, chances.sum(0) / chances.sum()))


def test_an_outdegree_is_exact_and_its_indegrees_binomial(net):
    m = net.matrix("outdegree")
    assert set(m.sum(1)) == {90}
    assert m.max() == 1
    assert_follows(m.sum(0), stats.binom(700, 0.2))
    m = net.matrix("outdegree_own")
    assert np.array_equal(m.sum(1), 10 * (A % 4).ravel())
    assert m.max() == 1
    assert not m[~OTHERS | (A.T % 4 == 1)].any()
    assert set(net.matrix("outdegree_few").sum(1)) == {300}
    m = net.matrix("outdegree_near")
    assert set(m.sum(1)) == {4}
    assert net.distances("outdegree_near")[m > 0].max() <= 0.3


def test_degrees_with_repeats_are_multinomial(net):
    m = net.matrix("outdegree_repeats")
    assert set(m.sum(1)) == {40}
    assert_follows(m, stats.binom(40, 0.2))
    m = net.matrix("indegree_repeats")
    assert set(m.sum(0)) == {60}
    assert_follows(m, stats.binom(60, 0.2))


def test_a_probability_beside_a_degree_gives_relative_chances(net):
    m, kinds = net.matrix("outdegree_weighted"), B.ravel() % 3
    assert set(m.sum(1)) == {100}
    assert not m[:, kinds == 0].any()
    assert_follows(m.sum(0)[kinds > 0], stats.binom(70000, kinds[kinds > 0] / 450))

    m, d = net.matrix("indegree_profile"), net.distances("indegree_profile")
    chances = np.exp(-d / 0.2) * (d <= 0.6)
    assert set(m.sum(0)) == {200}
    assert not m[chances == 0].any()
    assert_follows(m[chances > 0], stats.binom(200, (chances / chances.sum(0))[chances > 0]))


def test_without_repeats_the_sources_are_drawn_one_after_another(net):
    m = net.matrix("indegree_weighted")
    pairs = [(i, j) for i in range(1, 5) for j in range(i + 1, 5)]
    seen = [(m[i] * m[j]).sum() for i, j in pairs]
    assert (
        stats.chisquare(seen, [700 * i * j / 10 * (1 / (10 - i) + 1 / (10 - j)) for i, j in pairs]).pvalue
        > 1e-4
    )

    m, d = net.matrix("indegree_steep"), net.distances("indegree_steep")
    assert set(m.sum(0)) == {300}
    assert m.max() == 1
    edge = np.sort(d, axis=0)[300]
    assert m[OTHERS & (d < edge - 0.1)].all()
    assert not m[~OTHERS | (d > edge + 0.1)].any()


def test_where_limits_the_pairs(net):
    assert np.array_equal(net.matrix("where"), A % 4 > B % 3)
    m, allowed = net.matrix("indegree_part"), (A % 4 == 2) & (A.T % 4 > 1) & OTHERS
    assert np.array_equal(m.sum(0), 174 * (A.ravel() % 4 > 1))
    assert m.max() == 1
    assert not m[~allowed].any()
    m, allowed = net.matrix("where_chance"), (A % 4 == 1) & (A.T < 300) & OTHERS
    assert not m[~allowed].any()
    assert_follows(m.sum(0)[:300], stats.binom(allowed.sum(0)[:300], 0.3))


def test_limits_filter_a_table(net):
    expected = np.zeros((700, 450))
    np.add.at(expected, tuple(PAIRS.T), PAIRS.sum(1))
    assert np.array_equal(net.matrix("table", 2), expected * (A % 4 == 0) * (net.distances("table") <= 0.5))


@pytest.mark.parametrize(
    ("name", "joined"),
    [
        ("within", lambda d: d <= 0.25),
        ("within_rim", lambda d: (d <= 0.5) & (d > 0)),
        ("within_open", lambda d: d <= 0.25),
        ("within_cloud", lambda d: d <= 1),
        ("within_zero", lambda d: d == 0),
        ("within_post", lambda d: d <= 0.1 * (B % 3)),
        ("within_pre", lambda d: (d <= 0.1 * (A % 4)) & (A % 4 != 2)),
        ("where_ring", lambda d: (d < 0.4) & (d > 0.3)),
        ("symmetric_near", lambda d: (d <= 0.2) & OTHERS & (A % 4 > 0) & (A.T % 4 > 0)),
    ],
)
def test_a_search_in_space_finds_what_a_search_of_all_pairs_does(net, name, joined):
    expected = joined(net.distances(name))
    assert 0 < expected.mean() < 0.5
    assert np.array_equal(net.matrix(name), expected)


def test_distance_serves_in_weights_delays_and_probabilities(net):
    d = net.distances("within")
    assert np.array_equal(net.matrix("within", 2), d * (d <= 0.25))
    assert np.allclose(net.matrix("within", 3), np.round(1 + 40 * d) * (d <= 0.25))
    m, d = net.matrix("within_chance"), net.distances("within_chance")
    assert not m[d > 0.5].any()
    for low in np.arange(0, 0.5, 0.1):
        ring = (low <= d) & (d < low + 0.1)
        p = np.exp(-d[ring] / 0.2)
        assert abs(m[ring].sum() - p.sum()) < 4 * np.sqrt((p * (1 - p)).sum())


@pytest.mark.parametrize(
    ("name", "count", "allowed"),
    [
        ("nearest", 7, lambda d: d >= 0),
        ("nearest_ties", 6, lambda d: ~np.eye(len(d), dtype=bool)),
        ("nearest_line", 2, lambda d: ~np.eye(len(d), dtype=bool)),
        ("nearest_cloud", 40, lambda d: d >= 0),
        ("nearest_where", 5, lambda _: (A % 4 == B % 3) & (A > 99)),
        ("nearest_within", 9, lambda d: d <= 0.1),
    ],
)
def test_the_nearest_are_those_of_a_stable_sort(net, name, count, allowed):
    d = net.distances(name)
    order = np.argsort(np.where(allowed(d), d, np.inf), axis=0, kind="stable")
    assert np.array_equal(net.matrix(name), (np.argsort(order, axis=0) < count) & allowed(d))


def test_a_symmetric_pair_is_drawn_once(net):
    for name in (name for name in RULES if name.startswith("symmetric")):
        for column in (None, 2, 3):
            assert np.array_equal(net.matrix(name, column), net.matrix(name, column).T), name
        assert not net.matrix(name).diagonal().any()
    m = net.matrix("symmetric")
    assert_follows(m.sum(0), stats.binom(699, 0.2))
    assert stats.kstest(net.matrix("symmetric", 2)[np.triu(m) > 0], stats.gamma(2).cdf).pvalue > 1e-4
    m = net.matrix("symmetric_total")
    assert (m.sum(), m.max()) == (100000, 1)
    assert_follows(m.sum(0), stats.hypergeom(700 * 699 // 2, 699, 50000))
    m = net.matrix("symmetric_repeats")
    assert stats.chisquare(m[np.triu_indices(5, 1)], [500] * 10).pvalue > 1e-4
    m = net.matrix("symmetric_near_total")
    assert (m.sum(), m.max()) == (1800, 1)
    assert net.distances("symmetric_near_total")[m > 0].max() <= 0.15


def test_three_ranks_build_the_same_network(net):
    split = Network(net.folder, "three", ranks=3)
    for name in RULES:
        assert np.array_equal(split.edges[name], net.edges[name]), name
    for name, positions in net.positions.items():
        assert np.array_equal(split.positions[name], positions)


NEW_RULES = [
    "total_where",
    "outdegree_own",
    "indegree_repeats",
    "within_chance",
    "nearest",
    "symmetric_total",
]


def test_a_resumed_run_and_a_borrower_have_the_same_synapses(tmp_path):
    text = POPULATIONS.replace("steps: 1}", "steps: 6}").replace("rate: 1", "rate: sin(i*step)")
    measures = "measures:\n"
    for name in NEW_RULES:
        source, target, rule = RULES[name][:3]
        wiring = f"from: {source}, connect: {{{rule}}}"
        learning = "initial: 'uniform(0, 1)', next: weight + pre.out*post.out"
        text += f"  - {{name: {name}, to: {target}.own_{name}, {wiring}, weight: {{{learning}}}}}\n"
        text += f"  - {{to: {target}.lent_{name}, {wiring}, weight: {{same_as: {name}}}}}\n"
        for kind in "own", "lent":
            measures += f"  {kind}_{name}: mean({target}.{kind}_{name}*{target}.i)\n"
    (tmp_path / "net.yaml").write_text(text + measures)
    call(tmp_path, "run", "net.yaml", "--quiet", "--out", "whole", "--threads", "1")
    call(tmp_path, "run", "net.yaml", "--quiet", "--out", "broken", "--threads", "1", "--stop-after", "3")
    call(tmp_path, "resume", "broken", "--quiet", "--threads", "3", "--split", "network")
    assert (tmp_path / "whole/weights.h5").read_bytes() == (tmp_path / "broken/weights.h5").read_bytes()
    measured = json.loads((tmp_path / "broken/summary.json").read_text())["measures"]
    for name in NEW_RULES:
        assert measured[f"own_{name}"]["mean"] == measured[f"lent_{name}"]["mean"] != 0, name


def test_totals_repeats_and_conditions_choose_among_branches(tmp_path):
    """Each of the 15 branches has a power of 8 as its weight, so a target's input spells out its synapses."""
    weight = "weight: round(8^(3*p.i + q.i))"
    rules = {
        "total": "total: 3000",
        "repeats": "indegree: 7, repeats: true",
        "where": "where: p.i + q.i == post.kind",
        "limited": "indegree: 2, where: p.i > q.i and q.i == 1",
    }
    (tmp_path / "net.yaml").write_text(
        POPULATIONS.replace("projections:", "  three: {size: 3, rate: 1}\nprojections:")
        + "".join(
            f"  - {{from: {{p: few, q: three}}, to: b.{name}, connect: {{{rule}}}, {weight}}}\n"
            for name, rule in rules.items()
        )
        + "measures:\n"
        + "".join(f"  {name}{k}: sum(mod(floor(b.{name}/{8**k}), 8))\n" for name in rules for k in range(15))
    )
    call(tmp_path, "run", "net.yaml", "--quiet", "--out", "out")
    measured = json.loads((tmp_path / "out/summary.json").read_text())["measures"]
    counts = {name: np.array([measured[f"{name}{k}"]["mean"] for k in range(15)]) for name in rules}
    p, q = np.divmod(np.arange(15), 3)
    assert stats.chisquare(counts["total"], [200] * 15).pvalue > 1e-4
    assert stats.chisquare(counts["repeats"], [210] * 15).pvalue > 1e-4
    assert np.array_equal(counts["where"], 150 * (p + q < 3))
    allowed = (p > q) & (q == 1)
    assert stats.chisquare(counts["limited"][allowed], [300] * 3).pvalue > 1e-4
    assert not counts["limited"][~allowed].any()


def test_check_estimates_the_synapses(net):
    estimates = re.findall(r"\.input +(\d+), drawn", call(net.folder, "check", "net.yaml"))
    for name, estimate in zip(RULES, map(float, estimates), strict=True):
        if name != "table":
            assert estimate == pytest.approx(net.counts[name], rel=0.15), name


@pytest.mark.parametrize(
    ("source", "target", "rule", "message"),
    [
        ("a", "b", "outdegree: 451", "'b' has only 450 neurons.*'repeats: true'"),
        ("a", "a", "nearest: 700, self: false", "only 699 other neurons"),
        ("one", "one", "indegree: 1, repeats: true, self: false", "only 0 other neurons"),
        ("a", "b", "total: 315001", "at most 315000 pairs"),
        ("few", "few", "total: 11, symmetric: true", "at most 10 pairs"),
        ("few", "b", "total: 451, where: pre.i == 0", "at most 450 pairs"),
        ("a", "b", "total: 2.5", "round"),
        ("a", "b", "total: post.i", "must be a constant"),
        ("a", "b", "total: 5, probability: pre.kind", "needs 'repeats: true'"),
        ("a", "b", "indegree: 176, where: pre.kind == 0", "only 175 possible sources.*'where'"),
        ("a", "b", "indegree: 526, probability: pre.kind", "only 525 possible sources"),
        ("grid", "grid", "outdegree: 6, within: 0.11", "only 5 possible targets.*'within'"),
        ("a", "b", "probability: 0.1, repeats: true", "'repeats' needs"),
        ("a", "a", "indegree: 3, symmetric: true", "not with 'indegree'"),
        ("a", "b", "probability: 0.1, symmetric: true", "to itself"),
        ("a", "b", "nearest: 1, probability: 0.1", "cannot stand beside 'nearest'"),
        ("a", "b", "indegree: 1, outdegree: 1", "cannot stand beside"),
        ("a", "b", "self: false", "needs one of the keys"),
        ("a", "b", "within: -1", "0 or more"),
        ("a", "b", "within: pre.kind + post.kind", "cannot differ by pair"),
        ("a", "line", "within: 1", "same axes"),
        ("{p: a, q: few}", "b", "outdegree: 1", "needs one source"),
        ("{p: a, q: few}", "b", "probability: distance", "needs one source"),
    ],
)
def test_an_impossible_rule_is_refused_before_building(tmp_path, source, target, rule, message):
    (tmp_path / "net.yaml").write_text(POPULATIONS + projection("p", source, target, rule))
    assert re.search(r"net\.yaml:\d+:\d+: .*" + message, call(tmp_path, "check", "net.yaml", status=2))


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("indegree: 30, within: 0.05", "number of possible sources.*too few"),
        ("outdegree: 30, within: 0.05", "number of possible targets.*too few"),
        ("total: 9000, within: 0.05", "number of possible pairs.*too few"),
        ("nearest: 30, where: bernoulli(0.01)", "number of possible sources.*too few"),
        ("indegree: 30, probability: distance < 0.05", "number of possible sources.*too few"),
        ("indegree: 3, probability: pre.kind - 1", "relative chance"),
    ],
)
def test_what_depends_on_draws_is_refused_while_building(tmp_path, rule, message):
    (tmp_path / "net.yaml").write_text(POPULATIONS + projection("p", "a", "b", rule))
    assert re.search(message, call(tmp_path, "run", "net.yaml", "--out", "out", status=2))


def test_a_slow_scan_points_to_within(tmp_path):
    sheet = """format: 1
time: {dt: 1 ms, steps: 1}
populations:
  a: {size: 40000, rate: 1, position: [floor(i/200), "mod(i, 200)"]}
projections:
"""
    (tmp_path / "net.yaml").write_text(sheet + projection("p", "a", "a", "probability: 0.5*(distance <= 5)"))
    assert "'within: DISTANCE'" in call(tmp_path, "check", "net.yaml")
    (tmp_path / "net.yaml").write_text(sheet + projection("p", "a", "a", "probability: 0.5, within: 5"))
    assert "'within: DISTANCE'" not in call(tmp_path, "check", "net.yaml")
