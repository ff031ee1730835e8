format: 1
about: The checks of occluded-tracking.
extends: _postdiction.yaml    # the checks do not need it, but a user's description that extends this file does

# Each claim is stated once, and checked for each way of training on the mean of four networks.
checks:
  # The local code, by the delta rule
  P5.delta.lag_0:
    <<:
      - &delta {trials: 4, slow: true}
      - &lag_0 {about: "The position is tracked.", figure: r2_0, band: [0.71, 0.78]}
  P5.delta.lag_2:
    <<: [*delta, &lag_2 {about: "Two steps later it is known better.", figure: r2_2, band: [0.74, 0.80]}]
  P5.delta.lag_5:
    <<: [*delta, &lag_5 {about: "The gain lasts for five steps.", figure: r2_5, band: [0.74, 0.80]}]
  P5.delta.lag_8:
    <<: [*delta, &lag_8 {about: "The gain lasts for eight steps.", figure: r2_8, band: [0.74, 0.80]}]
  P5.delta.gain:
    <<: [*delta, &gain {about: "The gain from postdiction is small.", figure: r2_2 - r2_0, band: [0.015, 0.035]}]
  P5.delta.doubt:
    <<: [*delta, &doubt {about: "Doubt about hidden steps shrinks.", figure: doubt_left, band: [-inf, 0.96]}]
  P5.delta.gap: &gap
    about: The network is nearly as good as a particle filter that sees the same probes.
    runs: {network: {}, filter: &filter {file: occluded-tracking-particles.yaml}}
    trials: 4
    slow: true
    figure: filter.r2_0 - network.r2_0
    band: [-inf, 0.05]

  # The local code, by ridge regression
  P5.ridge.lag_0: {<<: [&ridge {set: {ridge: 1}, trials: 4, slow: true}, *lag_0]}
  P5.ridge.lag_2: {<<: [*ridge, *lag_2]}
  P5.ridge.lag_5: {<<: [*ridge, *lag_5]}
  P5.ridge.lag_8: {<<: [*ridge, *lag_8]}
  P5.ridge.gain: {<<: [*ridge, *gain]}
  P5.ridge.doubt: {<<: [*ridge, *doubt]}
  P5.ridge.gap: {<<: *gap, runs: {network: {set: {ridge: 1}}, filter: *filter}}

  # The random code, by ridge regression
  P5.random.lag_0: {<<: [&random {set: {random: 1}, trials: 4, slow: true}, *lag_0]}
  P5.random.lag_2: {<<: [*random, *lag_2]}
  P5.random.lag_5: {<<: [*random, *lag_5]}
  P5.random.gain: {<<: [*random, *gain]}
  P5.random.doubt: {<<: [*random, *doubt]}
  P5.random.gap: {<<: *gap, runs: {network: {set: {random: 1}}, filter: *filter}}

  # The particle filter itself
  P5.particles.lag_0: {<<: [&particles {<<: *filter, trials: 4, slow: true}, *lag_0], band: [0.75, 0.79]}
  P5.particles.lag_2: {<<: [*particles, *lag_2]}
  P5.particles.gain: {<<: [*particles, *gain]}

  # The only quick ones: ridge regression again, on one network
  P5.quick.lag_0: {<<: [&quick {set: {ridge: 1}}, *lag_0]}
  P5.quick.gain: {<<: [*quick, *gain]}

  # The local code, by the delta rule on a single stream
  P5.single.lag_0: {<<: [&single {set: {single: 1}, trials: 4, slow: true}, *lag_0]}
  P5.single.lag_2: {<<: [*single, *lag_2]}
  P5.single.lag_5: {<<: [*single, *lag_5]}
  P5.single.lag_8: {<<: [*single, *lag_8]}
  P5.single.gain: {<<: [*single, *gain]}
  P5.single.doubt: {<<: [*single, *doubt], band: [-inf, 1]}
  P5.single.gap: {<<: *gap, runs: {network: {set: {single: 1}}, filter: *filter}}

  # Noisy belief cells, on one network
  P6.faint.lag_0: {<<: [&faint {file: noisy-tracking.yaml, set: {noise: 0.01}, slow: true}, *lag_0]}
  P6.faint.gain: {<<: [*faint, *gain]}
  P6.training:
    about: Stronger noise costs accuracy, and more so if the network has not met it in training.
    slow: true
    runs:
      quiet: {set: {ridge: 1}}
      prepared: {file: noisy-tracking.yaml}
      surprised: {file: noisy-tracking.yaml, set: {noisy_training: 0}}
    figure: min(quiet.r2_5 - prepared.r2_5, prepared.r2_5 - surprised.r2_5)
    band: [0.02, inf]
