"""Times vermis beside its peers. Start it with bench/run; docs/benchmarks.md gives the method."""
