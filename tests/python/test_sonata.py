"""SONATA networks: from bmtk against NEST, from vermis's own export, and the Allen Institute's example."""

import json
import os
import shutil
import sys
from pathlib import Path

import h5py
import nest
import numpy as np
import pytest
import vermis
from bmtk.builder import NetworkBuilder
from vermis.sonata import convert
from vermis.sonata.__main__ import main

DT, DURATION, CELLS, INPUTS = 0.1, 200.0, 6, 8
# For each model, a weight in its own unit.
WEIGHTS = {
    "iaf_psc_delta": 1.1,
    "iaf_psc_exp": 130.0,
    "iaf_psc_alpha": 50.0,
    "iaf_cond_exp": 22.0,
    "iaf_cond_alpha": 8.0,
}
# A population for each model, and one that has them all.
POPULATIONS = {model: [model] * CELLS for model in WEIGHTS}
POPULATIONS["mixed"] = [model for model in WEIGHTS for _ in range(2)]
PARAMETERS = {"E_L": -66.0, "t_ref": 2.53, "C_m": 210.0}
TRAINS = np.sort(np.random.default_rng(1).integers(1, 1900, (INPUTS, 20)) * DT)
CLAMP = {"amp": [150.0, -80.0], "delay": [20.0, 120.0], "duration": [60.0, 30.0]}


def nsyns(source, target):
    return (source + 2 * target) % 4


def threshold(node):
    return -56.0 + 0.3 * node


def drive(model, target):
    return WEIGHTS[model] * (1 + 0.05 * target)


def build_population(name, models, inputs):
    cells = NetworkBuilder(name)
    for model in dict.fromkeys(models):
        cells.add_nodes(
            N=models.count(model),
            model_type="point_neuron",
            model_template=f"nest:{model}",
            dynamics_params="cell.json",
            kind=model,
        )
    for model in dict.fromkeys(models):
        common = {"target": {"kind": model}, "model_template": "static_synapse"}
        common["connection_rule"] = lambda source, target: nsyns(source.node_id, target.node_id)
        cells.add_edges(source={}, syn_weight=-0.2 * WEIGHTS[model], delay=1.5, **common)
        cells.add_edges(source=inputs.nodes(), **common).add_properties(
            "syn_weight", rule=lambda _, target: drive(target["kind"], target.node_id), dtypes=float
        )
    return cells


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bmtk")
    inputs = NetworkBuilder("drive")
    inputs.add_nodes(N=INPUTS, model_type="virtual")
    for network in (inputs, *(build_population(*item, inputs) for item in POPULATIONS.items())):
        network.build()
        network.save(output_dir=str(folder))
    for name, models in POPULATIONS.items():
        with h5py.File(folder / f"{name}_nodes.h5", "a") as file:
            nodes = file[f"nodes/{name}"]
            assert len(nodes["0"]) == 0 and list(nodes["node_group_index"]) == list(range(len(models)))
            nodes["0/dynamics_params/V_th"] = threshold(nodes["node_id"][:])
    with h5py.File(folder / "spikes.h5", "w") as file:
        file["spikes/drive/node_ids"] = np.repeat(np.arange(INPUTS), TRAINS.shape[1])
        file["spikes/drive/timestamps"] = TRAINS.ravel()
    files = {
        f"{kind}s": [
            {f"{kind}s_file": f"$HERE/{path.name}", f"{kind}_types_file": f"{path.name[:-4]}_types.csv"}
            for path in sorted(folder.glob(f"*_{kind}s.h5"))
        ]
        for kind in ("node", "edge")
    }
    simulation = {
        "network": "circuit.json",
        "run": {"dt": DT, "tstop": DURATION},
        "node_sets": {"some": {"node_id": [0, 3, 8]}},
        "inputs": {
            "trains": {"input_type": "spikes", "input_file": "spikes.h5", "node_set": "drive"},
            "clamp": {"input_type": "current_clamp", "module": "IClamp", "node_set": "some", **CLAMP},
        },
        "reports": {"v": {"variable_name": "V_m", "cells": {"population": "mixed", "kind": "iaf_psc_exp"}}},
    }
    circuit = {"manifest": {"$HERE": "${configdir}"}, "networks": files}
    contents = {"cell": PARAMETERS | {"V_th": 0.0}, "simulation": simulation, "circuit": circuit}
    for name, content in contents.items():
        (folder / f"{name}.json").write_text(json.dumps(content))
    return folder


def in_nest(multiply):
    """The same network, from its rules and not from its files."""
    nest.verbosity = nest.VerbosityLevel.ERROR
    nest.ResetKernel()
    nest.set(resolution=DT)
    inputs = nest.Create("spike_generator", INPUTS, [{"spike_times": row.round(6)} for row in TRAINS])
    # The generator's delay of one step is taken off its times.
    steps = {"amplitude_times": [19.9, 79.9, 119.9, 149.9], "amplitude_values": [150.0, 0.0, -80.0, 0.0]}
    clamp = nest.Create("step_current_generator", params=steps)
    recorders = {}
    for name, models in POPULATIONS.items():
        cells = [nest.Create(model, 1, PARAMETERS | {"V_th": threshold(k)}) for k, model in enumerate(models)]
        for target, (cell, model) in enumerate(zip(cells, models, strict=True)):
            kinds = (inputs, drive(model, target), 1.0), (cells, -0.2 * WEIGHTS[model], 1.5)
            for sources, weight, delay in kinds:
                for source, node in enumerate(sources):
                    if count := nsyns(source, target):
                        # With a rule for its weights, bmtk writes an edge for each synapse.
                        factor = count if multiply or sources is inputs else 1
                        nest.Connect(node, cell, syn_spec={"weight": weight * factor, "delay": delay})
            if target in (0, 3, 8):
                nest.Connect(clamp, cell, syn_spec={"delay": DT})
            recorders[name, target] = nest.Create("spike_recorder")
            nest.Connect(cell, recorders[name, target])
    nest.Simulate(DURATION)
    return {key: recorder.events["times"] for key, recorder in recorders.items()}


@pytest.mark.filterwarnings("error::vermis.InputWarning")
@pytest.mark.parametrize("choice", ["multiply", "ignore"])
def test_a_network_of_bmtk_gives_the_spikes_of_nest(built, choice):
    conversion = convert(built / "simulation.json", nsyns=choice)
    assert any({"multiply": "as in bmtk", "ignore": "not multiplied"}[choice] in n for n in conversion.notes)
    result = vermis.run(conversion.description, threads=1)
    for (name, cell), times in in_nest(choice == "multiply").items():
        assert len(times) > 2
        ours = result.spikes[name].times[result.spikes[name].ids == cell] * 1e3
        np.testing.assert_allclose(ours, times, atol=1e-6, err_msg=f"{name} {cell}")
    assert list(result.traces.ids("mixed.v")) == [2, 3]


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("mixed_node_types.csv", "nest:iaf_psc_exp", "nest:glif_psc", "'nest:glif_psc'"),
        ("mixed_node_types.csv", "point_neuron", "biophysical", "'biophysical'"),
        ("mixed_mixed_edge_types.csv", "static_synapse", "stdp_synapse", "'stdp_synapse'"),
        ("mixed_mixed_edge_types.csv", "source_query", "weight_function", "weight_function '"),
        ("cell.json", "t_ref", "tref", "did you mean 't_ref'"),
        ("simulation.json", '"current_clamp"', '"voltage_clamp"', "'voltage_clamp'"),
        ("simulation.json", '"node_set": "some"', '"node_set": "same"', "did you mean 'some'"),
        ("simulation.json", "spikes.h5", "cell.json", "not a whole SONATA file"),
        ("circuit.json", "${configdir}", "$HERE", "by itself"),
    ],
)
def test_what_is_unknown_is_refused_by_name(built, tmp_path, monkeypatch, capsys, name, old, new, named):
    folder = shutil.copytree(built, tmp_path / "changed")
    circuit = json.loads((folder / "circuit.json").read_text())
    for entry in circuit["networks"]["edges"]:  # one is enough, and quicker
        entry["enabled"] = "mixed_mixed" in entry["edges_file"]
    (folder / "circuit.json").write_text(json.dumps(circuit))
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    monkeypatch.setattr(sys, "argv", ["", str(folder / "simulation.json"), str(tmp_path / "out")])
    assert main() == 2
    assert named in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_groups_gaps_in_ids_virtual_nodes_and_text_inputs(tmp_path):
    with h5py.File(tmp_path / "net.h5", "w") as file:
        nodes, edges = file.create_group("nodes/layer 4"), file.create_group("edges/local")
        nodes["node_id"], nodes["node_type_id"] = [30, 10, 20], [1, 2, 1]
        nodes["node_group_id"], nodes["node_group_index"] = [1, 0, 0], [0, 1, 0]
        nodes["0/dynamics_params/V_m"], nodes["1/dynamics_params/tau_m"] = [-69.0, 0.0], [5.0]
        edges["source_node_id"], edges["target_node_id"], edges["edge_type_id"] = [10, 10], [20, 30], [7, 7]
        edges["edge_group_id"], edges["edge_group_index"] = [0, 1], [0, 0]
        edges["1/syn_weight"], edges["1/delay"] = [20.0], [3.0]
    texts = {
        "nodes.csv": "node_type_id model_type model_template\r\n"
        "1 point_neuron nest:iaf_psc_delta\r\n2 virtual NULL\r\n",
        "edges.csv": "edge_type_id syn_weight delay\n7 30 2\n",
        "spikes.csv": 'timestamps population node_ids\n5.0 "layer 4" 10\n',
        "current.csv": "timestamps amps\n20 500\n40 0\n",
    }
    circuit = {
        f"{kind}s": [{f"{kind}s_file": "net.h5", f"{kind}_types_file": f"{kind}s.csv"}]
        for kind in ("node", "edge")
    }
    inputs = {
        "pulse": {"input_type": "spikes", "module": "csv", "input_file": "spikes.csv", "node_set": "all"},
        "step": {"input_type": "csv", "module": "IClamp", "file": "current.csv", "node_set": [20]},
    }
    texts["circuit.json"] = json.dumps({"networks": circuit})
    texts["simulation.json"] = json.dumps({"run": {"dt": DT, "tstop": 60}, "inputs": inputs})
    texts["config.json"] = json.dumps({"network": "circuit.json", "simulation": "simulation.json"})
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8-sig")
    description = convert(tmp_path / "config.json").description
    attributes = description["populations"]["layer_4"]["attributes"]
    np.testing.assert_allclose(attributes["v_initial"], [-0.070, -0.069, -0.070])
    np.testing.assert_allclose(attributes["tau"], [0.010, 0.010, 0.005])
    spikes = vermis.run(description).spikes["layer_4"]
    assert list(spikes.ids) == [1, 2, 1]
    # 500 pA lead towards 20 mV above rest, and pass 15 mV after tau*ln(4).
    np.testing.assert_allclose(spikes.times * 1e3, [7, 8, np.ceil((20 + 10 * np.log(4)) / DT) * DT])


def test_each_edge_takes_its_weight_from_the_first_place_that_has_one(tmp_path):
    """Node 0 is virtual. The places are the edge, its dynamics_params, its type's JSON file, and NEST's 1."""
    with h5py.File(tmp_path / "net.h5", "w") as file:
        file["nodes/net/node_type_id"] = [2, 1, 1, 1, 1, 1]
        edges = file.create_group("edges/local")
        edges["source_node_id"], edges["target_node_id"] = [0, 1, 0, 2, 3], [1, 2, 3, 4, 5]
        edges["edge_type_id"] = [7, 7, 7, 8, 9]
        edges["0/syn_weight"], edges["0/dynamics_params/weight"] = [2] + [np.nan] * 4, [9, 3] + [np.nan] * 3
    circuit = {
        f"{kind}s": [{f"{kind}s_file": "net.h5", f"{kind}_types_file": f"{kind}s.csv"}]
        for kind in ("node", "edge")
    }
    texts = {
        "nodes.csv": "node_type_id model_type model_template\n1 point_neuron iaf_psc_delta\n2 virtual NULL",
        "edges.csv": "edge_type_id dynamics_params nsyns\n7 a.json NONE\n8 b.json 10\n9 NULL NULL\n",
        "a.json": '{"weight": 4}',
        "b.json": '{"weight": 5, "delay": 2.5}',
        "config.json": json.dumps({"networks": circuit}),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    with vermis.Simulation(convert(tmp_path / "config.json").description) as simulation:
        real, virtual = (simulation.synapses(name) for name in ("local_kick", "local_kick_"))
    np.testing.assert_allclose([real.targets, real.weights * 1e3], [[2, 4, 5], [3, 50, 1]])
    np.testing.assert_allclose(real.delays * 1e3, [1, 2.5, 1])
    np.testing.assert_allclose([virtual.targets, virtual.weights * 1e3], [[1, 3], [2, 4]])


def synapses_in(folder):
    found = {}
    with h5py.File(folder / "network/edges.h5") as file:
        for name, edges in file["edges"].items():
            columns = [edges[key][:] for key in ("source_node_id", "target_node_id", "0/syn_weight")]
            found[name] = sorted(zip(*columns, edges["0/delay"][:].round(9), strict=True))
    return found


@pytest.mark.filterwarnings("ignore::vermis.InputWarning")  # the neurons are silent
def test_an_exported_network_comes_back_with_the_same_synapses(tmp_path):
    random = {"connect": {"indegree": 9, "repeats": True}, "weight": "normal(0, 1 mV)"}
    description = {
        "time": {"dt": "0.05 ms", "duration": "5 ms"},
        "populations": {
            "noise": {"model": "poisson", "size": 7, "rate": "5 Hz"},
            "cells": {"model": "lif_exp", "size": 30},
        },
        "projections": [
            {"name": "feed", "from": "noise", "to": "cells.excitation", "weight": "3 pA"},
            {"name": "loop", "from": "cells", "to": "cells.kick", "delay": "uniform(1 ms, 3 ms)", **random},
        ],
    }
    vermis.run(description, out=tmp_path / "first", export_network=True)
    vermis.save(convert(tmp_path / "first/network").description, tmp_path / "back/network.yaml")
    vermis.run(tmp_path / "back/network.yaml", out=tmp_path / "second", export_network=True)
    first = synapses_in(tmp_path / "first")
    assert [len(first[name]) for name in ("feed", "loop")] == [210, 270]
    assert synapses_in(tmp_path / "second") == first


def test_the_allen_institutes_300_point_neurons_fire_as_in_nest(tmp_path, monkeypatch, capsys):
    config = Path(os.environ.get("VERMIS_TEST_DATA", tmp_path)) / "300_pointneurons/simulation_config.json"
    if not config.exists():
        pytest.skip("VERMIS_TEST_DATA names no folder with 300_pointneurons")
    monkeypatch.setattr(sys, "argv", ["", str(config), str(tmp_path)])
    assert main() == 0
    assert "48,432 synapses" in capsys.readouterr().out
    result = vermis.run(tmp_path / "network.yaml", threads=1)
    assert len(result.spikes["internal"].times) == pytest.approx(18828, rel=0.01)
