"""The exported network and weights.h5, as libsonata, bmtk and SciPy read them."""

import h5py
import libsonata
import numpy as np
import pytest
from bmtk.utils import sonata
from scipy.sparse import csr_array

NETWORK = """
parameters: {cells: 300, chance: 0.5}
time: {dt: 1 ms, steps: 4}
populations:
  a: {size: 250, rate: 1}
  b: {size: cells, variables: {total: dense + sparse + branches + none}, rate: 0}
  c: {size: 3, rate: 1}
  d: {size: 2, rate: 1}
projections:
  - name: dense
    from: a
    to: b.dense
    weight: {initial: 1000*pre.i + post.i, next: weight + 0.25}
  - name: sparse
    from: a
    to: b.sparse
    connect: {probability: chance}
    weight: 1 + pre.i + post.i/1024
    delay: (1 + mod(pre.i, 3))*dt
  - name: branches
    from: {left: c, right: d}
    to: b.branches
    weight: 1 + 10*left.i + right.i + post.i/1024
  - {from: c, to: b.none, connect: {probability: 0}}
measures: {total: sum(b.total)}
"""


def edges_of(folder, name):
    edges = libsonata.EdgeStorage(str(folder / "network/edges.h5")).open_population(name)
    every = edges.select_all()
    return edges, edges.source_nodes(every).astype(int), edges.target_nodes(every).astype(int), every


def matrix_of(folder, name):
    with h5py.File(folder / "weights.h5") as file:
        group = file["weights"][name]
        *sources, targets = group.attrs["shape"]
        parts = (group["weights"][:], group["targets"][:], group["row_starts"][:])
        return csr_array(parts, shape=(np.prod(sources), targets)).toarray().reshape(*sources, targets)


def test_libsonata_reads_the_nodes_and_finds_the_edges_of_each(vermis):
    folder = vermis.run(NETWORK, "--export-network")
    nodes = libsonata.NodeStorage(str(folder / "network/nodes.h5"))
    assert {name: nodes.open_population(name).size for name in nodes.population_names} == {
        "a": 250,
        "b": 300,
        "c": 3,
        "d": 2,
    }
    edges, sources, targets, every = edges_of(folder, "sparse")
    assert (edges.source, edges.target) == ("a", "b")
    assert edges.size == pytest.approx(250 * 300 / 2, rel=0.02)
    np.testing.assert_array_equal(edges.get_attribute("syn_weight", every), 1 + sources + targets / 1024)
    np.testing.assert_allclose(edges.get_attribute("delay", every), 1 + sources % 3)
    for node in (0, 77, 249):
        np.testing.assert_array_equal(edges.efferent_edges(node).flatten(), np.flatnonzero(sources == node))
        np.testing.assert_array_equal(edges.afferent_edges(node).flatten(), np.flatnonzero(targets == node))

    left, right = edges_of(folder, "branches-0"), edges_of(folder, "branches-1")
    assert (left[0].source, right[0].source, left[0].size) == ("c", "d", 3 * 2 * 300)
    np.testing.assert_array_equal(
        left[0].get_attribute("syn_weight", left[3]), 1 + 10 * left[1] + right[1] + left[2] / 1024
    )
    np.testing.assert_array_equal(right[0].efferent_edges(1).flatten(), np.flatnonzero(right[1] == 1))
    assert libsonata.EdgeStorage(str(folder / "network/edges.h5")).open_population("c-b-3").size == 0


def test_bmtk_reads_them_with_their_types(vermis):
    folder = vermis.run(NETWORK, "--export-network") / "network"
    network = sonata.File(
        data_files=[str(folder / "nodes.h5"), str(folder / "edges.h5")],
        data_type_files=[str(folder / "node_types.csv"), str(folder / "edge_types.csv")],
    )
    node = network.nodes["b"].get_node_id(299)
    assert (node["model_type"], node["model_template"]) == ("point_neuron", "vermis:rate")
    edges = list(network.edges["sparse"].get_target(12))
    assert 90 < len(edges) < 160
    assert all(edge["syn_weight"] == 1 + edge.source_node_id + 12 / 1024 for edge in edges)
    assert edges[0]["input"] == "sparse"


def test_three_ranks_write_the_same_bytes_and_load_them(vermis):
    one, three = vermis.run(NETWORK, "--export-network"), vermis.run(NETWORK, "--export-network", ranks=3)
    for name in ("weights.h5", "network/nodes.h5", "network/edges.h5"):
        assert (one / name).read_bytes() == (three / name).read_bytes()
    initial = 1000 * np.arange(250)[:, None] + np.arange(300)
    np.testing.assert_array_equal(matrix_of(one, "dense"), initial + 1)
    assert matrix_of(one, "branches")[2, 1, 256] == 22.25

    again = vermis.run(NETWORK, "--weights", one, ranks=3)
    np.testing.assert_array_equal(matrix_of(again, "dense"), initial + 2)
    np.testing.assert_array_equal(matrix_of(again, "sparse"), matrix_of(one, "sparse"))


def test_weights_that_do_not_fit_are_refused(vermis):
    saved = vermis.run(NETWORK)
    vermis.run(NETWORK, "--weights", saved, "--set", "cells=20", status=2)
    assert "250 x 300" in vermis.message
    assert "250 x 20" in vermis.message
    vermis.run(NETWORK, "--weights", saved, "--seed", 1, status=2)
    assert "'sparse' belong to other synapses" in vermis.message


@pytest.mark.parametrize(
    ("dataset", "value", "problem"),
    [("weights", np.nan, "not all finite"), ("targets", 300, "damaged"), ("row_starts", 2**40, "damaged")],
)
def test_weights_that_were_edited_amiss_are_refused(vermis, dataset, value, problem):
    saved = vermis.run(NETWORK)
    with h5py.File(saved / "weights.h5", "r+") as file:
        file["weights/dense"][dataset][5] = value
    vermis.run(NETWORK, "--weights", saved, status=2)
    assert problem in vermis.message


def test_a_later_or_truncated_weights_file_is_refused(vermis):
    path = vermis.run(NETWORK) / "weights.h5"
    with h5py.File(path, "r+") as file:
        file.attrs["vermis_format"] = 2
    vermis.run(NETWORK, "--weights", path.parent, status=2)
    assert "later version" in vermis.message
    path.write_bytes(path.read_bytes()[:5000])
    vermis.run(NETWORK, "--weights", path.parent, status=2)
    assert "damaged" in vermis.message
    assert "HDF5" not in vermis.message
