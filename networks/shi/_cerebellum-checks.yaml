format: 1
about: The checks of the cerebellum. Most divide its error by the exact filter's on the same 200 trials.
extends: _growth-world.yaml    # the checks do not need it, but a user's description that extends this file does

checks:
  mse: {trials: 200, figure: mse, band: [5.2, 6.5]}

  # With cells at -8, 2 and 12 and weights of 1/3, each step takes w(x) to
  # likelihood(y, x)/proposal(x) * sum of transition(x, before, u)*w(before), and normalises.
  # That gives 0.03005, 0.00055, 0.96939, and then 0.01829, 0.00772, 0.97399.
  worked:
    about: Two steps with three cells give the estimate that was worked out on paper.
    file: _cerebellum-worked.yaml
    rates: true
    figure: estimate
    band: [11.5569290 - 1e-6, 11.5569290 + 1e-6]

  rates: &near_exact
    trials: 200
    runs:
      exact: &exact {file: grid-filter.yaml}
      circuit: {rates: true, set: {exact_command: 1}}
    figure: circuit.mse / exact.mse
    band: [1.02 - 0.05, 1.02 + 0.05]
  rates.50-cells:
    <<: *near_exact
    runs: {exact: *exact, circuit: {rates: true, set: {exact_command: 1, cells: 50}}}
    band: [0.85*1.22, 1.15*1.22]
  rates.drawn:
    <<: *near_exact
    runs: {exact: *exact, circuit: {rates: true, set: {exact_command: 1, drawn: 1}}}
    band: [0.85*1.11, 1.15*1.11]
  rates.pruned:
    <<: *near_exact
    runs: {exact: *exact, circuit: {rates: true, set: {exact_command: 1, pruned: 1e-4}}}
  rates.pruned.worked:
    about: Pruning barely moves the error, but it does remove synapses, and so moves the worked estimate.
    file: _cerebellum-worked.yaml
    rates: true
    set: {pruned: 1e-4}
    figure: estimate
    band: [11.5567630 - 1e-6, 11.5567630 + 1e-6]
  rates.17-commands:
    <<: *near_exact
    runs: {exact: *exact, circuit: {rates: true}}
  rates.9-commands:
    <<: *near_exact
    runs: {exact: *exact, circuit: {rates: true, set: {commands: 9}}}

  spikes.1000:
    <<: *near_exact
    runs: {exact: *exact, circuit: {set: {exact_command: 1, spikes: 1000, granule_spikes: 1000}}}
    band: [1.03 - 0.05, 1.03 + 0.05]
  spikes.200:
    <<: *near_exact
    runs: {exact: *exact, circuit: {set: {exact_command: 1, spikes: 200, granule_spikes: 200}}}
    band: [1.05 - 0.05, 1.05 + 0.05]
  spikes.50:
    <<: *near_exact
    runs: {exact: *exact, circuit: {set: {exact_command: 1, spikes: 50, granule_spikes: 50}}}
    band: [0.85*1.13, 1.15*1.13]
  spikes.10:
    <<: *near_exact
    runs: {exact: *exact, circuit: {set: {exact_command: 1, spikes: 10, granule_spikes: 10}}}
    band: [0.85*2.8, 1.15*2.8]

  # The first three of those bands would hold the rate model too.
  spikes.1000.scatter: &scatter
    about: The granule cells and the loop scatter as Poisson counts do. The figure is 1 if either carries rates.
    file: _cerebellum-scatter.yaml
    trials: 10
    set: {spikes: 1000, granule_spikes: 1000}
    figure: max(abs(granule_fano - 1), abs(loop_scatter/multinomial_scatter - 1))
    band: [0, 0.25]
  spikes.200.scatter: {<<: *scatter, set: {spikes: 200, granule_spikes: 200}}
  spikes.50.scatter: {<<: *scatter, set: {spikes: 50, granule_spikes: 50}}

  saturation.high:
    about: Branches that are far from their limit give the linear result.
    trials: 20
    runs: {linear: {}, limited: {set: {saturation: 1e4}}}
    figure: limited.mse / linear.mse
    band: [0.98, 1.02]
  saturation.low:
    about: Branches that are driven to their limit cost accuracy.
    trials: 20
    runs: {linear: {}, limited: {set: {saturation: 0.001}}}
    figure: limited.mse / linear.mse
    band: [1.5, inf]
