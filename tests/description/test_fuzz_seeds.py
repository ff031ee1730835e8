"""The fuzzer's seeds must run, or its mutations of them would never reach a step."""

from pathlib import Path

SEEDS = sorted((Path(__file__).parents[2] / "fuzz/seeds").glob("*.yaml"))


def test_each_seed_runs(vermis):
    assert len(SEEDS) >= 4
    for seed in SEEDS:
        assert (vermis.run(seed.read_text().removeprefix("format: 1\n")) / "summary.json").exists(), seed
