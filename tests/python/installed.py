"""What scripts/test-install runs with an installed package. The arguments are modules to import first.

The folder `program` holds what the command wrote for three trials of the cerebellum.
"""

import importlib
import sys
from pathlib import Path

modules = {name: importlib.import_module(name) for name in [*sys.argv[1:], "vermis", "numpy"]}
vermis, np = modules["vermis"], modules["numpy"]
assert Path(vermis.__file__).is_relative_to(sys.prefix)

program = vermis.open("program")
result = vermis.run("cerebellum", trials=3, out="python", force=True)
times = result.spikes["purkinje"].times
assert len(times) > 0 and np.array_equal(times, program.spikes["purkinje"].times)
assert result.measures == program.measures
assert Path("python/raster.png").read_bytes() == Path("program/raster.png").read_bytes()

simulation = vermis.Simulation("cerebellum", threads=2)
simulation.run()
assert np.array_equal(times, simulation.spikes["purkinje"].times)

spikes = {"sonata": "program/spikes.h5", "population": "purkinje"}
copy = {"model": "replay", "size": simulation.populations["purkinje"], "spikes": spikes}
time = {"dt": f"{simulation.dt} s", "steps": simulation.steps + 1}
replayed = vermis.run({"time": time, "populations": {"copy": copy}, "record": ["copy.spikes"]})
assert len(replayed.spikes["copy"]) == len(times)

if "h5py" in modules:
    with modules["h5py"].File("python/spikes.h5") as file:
        assert np.array_equal(times, file["spikes/purkinje/timestamps"][:] / 1000)
print(f"{len(times)} spikes agree, after importing {', '.join(modules)}")
