"""Edges straight from SONATA files that h5py wrote, against the same synapses in a table."""

import os
import subprocess

import h5py
import numpy as np
import pytest

SOURCES, TARGETS, EDGES = 90, 200, 20000
NETWORK = f"""
time: {{dt: 0.1 ms, steps: 100}}
parameters: {{unwanted: 102}}
populations:
  a: {{model: poisson, size: {SOURCES}, rate: 300 Hz}}
  b: {{model: lif, size: {TARGETS}}}
record: [b.spikes, b.v]
projections:
  - {{name: p, from: a, to: b.kick, %s}}
"""
# Type 100 of another population must not count.
TYPES = """edge_type_id population target_query delay syn_weight use
100 other * 9.0 9.0 0.9
101 NULL "kind=='e' & layer in (2,3)" 1.5 NULL 0.2
100 local * 0.7 0.25 0.4
102 local * None -0.5 0.6
"""
FULL = """{sonata: edges.h5, types: types.csv, select: edge_type_id != unwanted,
      columns: {weight: syn_weight*nsyns}}"""


def write(folder, order="target", count=EDGES, **storage):
    """Group 0 has weights and delays, and group 3 neither. Returns each edge's values."""
    random = np.random.default_rng(1)
    source, target = random.integers(SOURCES, size=count), random.integers(TARGETS, size=count)
    target = np.sort(target) if order == "target" else target
    group = 3 * random.integers(2, size=count)
    kind = np.where(group, 100, random.integers(100, 103, size=count))
    own, delay = random.normal(size=count).astype("f4"), random.integers(1, 30, size=count) / 10
    own[(kind == 100) & (random.random(count) < 0.3)] = np.nan
    nsyns, rows = random.integers(1, 4, size=count), np.zeros(count, int)
    with h5py.File(folder / "edges.h5", "w") as file:
        edges = file.create_group("edges/local")
        for label, values in ((0, {"syn_weight": own, "delay": delay.astype(">f4")}), (3, {})):
            members = np.flatnonzero(group == label)
            members = random.permutation(members) if order == "shuffled" else members
            rows[members] = np.arange(len(members))
            for name, column in (values | {"nsyns": nsyns.astype("u1")}).items():
                edges.create_dataset(f"{label}/{name}", data=column[members], **storage)
        columns = {"source_node_id": source, "target_node_id": target.astype("u4"), "edge_type_id": kind}
        for name, column in (columns | {"edge_group_id": group, "edge_group_index": rows}).items():
            edges.create_dataset(name, data=column, **storage)
        edges["indices/target_to_source/node_id_to_ranges"] = np.zeros((TARGETS, 2), int)  # and wrong
    (folder / "types.csv").write_text(TYPES)
    weight = np.where((group == 3) | np.isnan(own), 0.25, own.astype(float)) * nsyns
    return np.rec.fromarrays(
        [source, target, weight, np.where(group, 0.7, delay), np.where(kind == 100, 0.4, 0.2)],
        names="source,target,weight,delay_ms,use",
    )[kind != 102]


def outcome(folder):
    """All datasets of a run, and of its network."""
    found = {}
    for path in sorted(folder.rglob("*.h5")):
        with h5py.File(path) as file:
            names = []
            file.visit(names.append)
            found |= {(path.name, x): file[x][()].tobytes() for x in names if hasattr(file[x], "dtype")}
    assert any(name.endswith("timestamps") and data for (_, name), data in found.items())
    return found


def run(vermis, connect, *options, keys="weight: 1 mV", **more):
    return vermis.run(NETWORK % f"connect: {connect}, {keys}", *options, **more)


@pytest.mark.parametrize(
    ("order", "storage", "keys"),
    [
        ("target", {}, "weight: 1 mV"),
        ("shuffled", {"chunks": (700,), "compression": "gzip"}, "weight: 1 mV"),
        ("none", {"chunks": (5000,)}, "weight: use*1 mV, attributes: {use: {column: use}}"),
    ],
)
def test_a_file_gives_what_a_table_of_its_synapses_gives(vermis, order, storage, keys):
    np.save(vermis.folder / "table.npy", write(vermis.folder, order, **storage))
    expected = outcome(run(vermis, "{table: table.npy}", "--export-network", keys=keys))
    for options, ranks in ((["--threads", 1], 1), (["--threads", 3, "--split", "network"], 1), ([], 2)):
        found = run(vermis, FULL, "--export-network", "--strict", *options, keys=keys, ranks=ranks)
        assert outcome(found) == expected


def test_an_export_is_read_back(vermis):
    keys = 'weight: "normal(0.5 mV, 1 mV)", delay: "uniform(1 ms, 3 ms)"'
    first = run(vermis, "{indegree: 60, repeats: true}", "--export-network", keys=keys)
    second = run(vermis, f"{{sonata: {first}/network/edges.h5}}", "--export-network", keys="self: true")
    with h5py.File(first / "network/edges.h5") as a, h5py.File(second / "network/edges.h5") as b:
        names = ("source_node_id", "target_node_id", "0/syn_weight", "0/delay")
        listed = [sorted(zip(*(file["edges/p"][name][:] for name in names), strict=True)) for file in (a, b)]
    assert len(listed[0]) == 60 * TARGETS
    assert listed[0] == listed[1]


@pytest.mark.parametrize("count", [600, EDGES])
def test_a_checkpoint_carries_the_files(vermis, count):
    write(vermis.folder, count=count)
    whole, halted = run(vermis, FULL), run(vermis, FULL, "--stop-after", 40)
    assert (halted / "checkpoint.tables").exists() == (count == EDGES)
    for name in ("edges.h5", "types.csv"):
        (vermis.folder / name).unlink()
    vermis.call("resume", halted, "--quiet")
    assert outcome(halted) == outcome(whole)


def check(folder, connect, keys="weight: 1 mV"):
    (folder / "n.yaml").write_text("format: 1" + NETWORK % f"connect: {connect}, {keys}")
    command = [os.environ["VERMIS"], "check", "n.yaml"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=60)
    return done.returncode, (done.stdout + done.stderr).decode(errors="replace")


def test_check_counts_the_synapses_and_says_what_it_read(tmp_path):
    count = len(write(tmp_path))
    status, text = check(tmp_path, FULL)
    assert status == 0
    assert str(count) in text.replace(",", "")
    assert "and not 'population', 'target_query', 'use'" in text
    assert "not multiplied by 'nsyns'" in check(tmp_path, "{sonata: edges.h5, types: types.csv}")[1]


def test_a_column_of_types_that_is_nearly_the_delay_gets_a_warning(tmp_path):
    write(tmp_path, count=600)
    with h5py.File(tmp_path / "edges.h5", "a") as file:
        del file["edges/local/0/delay"]
    (tmp_path / "types.csv").write_text(TYPES.replace("delay", "delay_ms"))
    assert "'delay_ms' is not read; did you mean 'delay'?" in check(tmp_path, FULL)[1]


def test_a_projection_that_borrows_the_synapses_repeats_the_rule(tmp_path):
    write(tmp_path, count=600)
    second = "weight: 1 mV}\n  - {from: a, to: b.kick, weight: {same_as: p}, connect: "
    assert check(tmp_path, FULL, second + FULL)[0] == 0
    status, text = check(tmp_path, FULL, second + FULL.replace("*nsyns", ""))
    assert status == 2
    assert "write 'syn_weight*nsyns' here too" in text


def put(name, value, row=None):
    def change(edges):
        if row is not None:
            edges[name][row] = value
            return
        edges.pop(name, None)
        if value is not None:
            edges[name] = value

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (put("source_node_id", None), "/edges/local/source_node_id is missing"),
        (put("target_node_id", np.arange(5)), "has 5 rows, but there are 600 edges"),
        (put("target_node_id", np.zeros((600, 2))), "one number in each row"),
        (put("target_node_id", np.full(600, 0.5)), "'target_node_id' is 0.5 for edge"),
        (put("target_node_id", TARGETS, slice(7, None)), "the neurons of 'b' are numbered from 0 to 199"),
        (put("source_node_id", -1, slice(7, None)), "'source_node_id' is -1 for edge"),
        (put("edge_type_id", 7, 3), "no row for the type 7 of 'local', which edge 3 has"),
        (put("edge_type_id", None), "have no value 'edge_type_id'"),
        (put("edge_group_index", 600, 5), "edge 5 has the edge_group_index 600"),
        (put("edge_group_id", None), "needs edge_group_id"),
        (put("0/syn_weight", np.nan, slice(None)), "'syn_weight*nsyns' is missing for edge"),
        (put("0/syn_weight", np.inf, slice(None)), "must be finite"),
        (put("0/syn_weight", np.full(600, b"heavy")), "0/syn_weight must hold one number"),
        (put("0/@library/nsyns", [b"few", b"many"]), "stands for texts"),
        (put("0/delay", -1, slice(None)), "are -10 steps"),
        (put("0/delay", h5py.ExternalLink("edges.h5", "/edges/local/0/nsyns")), "lies in another file"),
        (put("/edges/second", np.zeros(1)), "choose one with 'population': local, second"),
        (put("/edges", None), "is not a SONATA file of edges"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, change, message):
    write(tmp_path, count=600)
    with h5py.File(tmp_path / "edges.h5", "a") as file:
        change(file["edges/local"])
    status, text = check(tmp_path, FULL)
    assert status == 2
    assert message in text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("population: locl", "has no population 'locl'; it has local"),
        ("select: syn_wieght > 0", "did you mean 'syn_weight'"),
        ("select: use > 0", "name that table with 'types'"),
        ("select: syn_weight > 0", "'syn_weight > 0' is missing for edge"),
        ("select: post.i > 3", "read 'post.i' in 'where'"),
        ("select: bernoulli(0.5)", "draw in 'where'"),
        ("select: previous(nsyns)", "sees one edge"),
        ("columns: {weight: nsyns/sum(nsyns)}", "cannot sum over edges"),
        ("columns: {delay_ms: 2 ms}", "remove the unit"),
        ("types: types.csv, select: target_query", "'*' in the column 'target_query' is not a number"),
        ("probability: 0.5", "cannot stand beside 'sonata'"),
    ],
)
def test_a_bad_rule_is_refused_with_the_cause(tmp_path, keys, message):
    write(tmp_path, count=600)
    status, text = check(tmp_path, f"{{sonata: edges.h5, {keys}}}")
    assert status == 2
    assert message in text


def test_damage_anywhere_gives_synapses_or_a_refusal(tmp_path):
    write(tmp_path, count=300, chunks=(100,), compression="gzip")
    whole, random = np.fromfile(tmp_path / "edges.h5", "u1"), np.random.default_rng(2)
    statuses = set()
    for _ in range(30):
        damaged = whole.copy()
        damaged[random.choice(np.flatnonzero(whole), 3)] = random.integers(256, size=3)
        damaged.tofile(tmp_path / "edges.h5")
        statuses.add(check(tmp_path, FULL)[0])
    assert {2} <= statuses <= {0, 2}
