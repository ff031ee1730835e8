format: 1
about: The checks of flash-lag.
extends: _postdiction.yaml    # the checks do not need it, but a user's description that extends this file does

# Each claim is stated once, and checked for each way of training on the mean of four networks.
checks:
  # The local code, by the delta rule
  P4.delta.lead:
    <<:
      - &delta {trials: 4, slow: true}
      - &lead {about: "The dot is seen ahead of the flash.", figure: lead, band: [0.11, 0.17]}
  P4.delta.peak_3:
    <<: [*delta, &peak_3 {about: "After 3 steps the turn is rounded off.", figure: peak_3, band: [0.62, 0.71]}]
  P4.delta.peak_5:
    <<: [*delta, &peak_5 {about: "After 5 steps it is more so.", figure: peak_5, band: [0.58, 0.66]}]
  P4.delta.peak_time:
    <<: [*delta, &peak_time {about: "The seen turn comes early.", figure: peak_time, band: [-4, -2]}]
  P4.delta.smooth:
    <<: [*delta, &smooth {about: "The seen path has no jump.", figure: largest_change, band: [-inf, 0.07]}]
  P4.delta.overshoot:
    <<: [*delta, &overshoot {about: "Without postdiction the dot overshoots.", figure: peak_0, band: [0.755, 0.82]}]
  P4.delta.revision:
    <<: [*delta, &revision {about: "Postdiction takes the overshoot back.", figure: peak_0 - peak_3, band: [0.06, inf]}]

  # The same on one network with half the training, so that the quick checks cover the delta rule
  P4.quick.lead: {<<: [&quick {set: {length: 15000}}, *lead]}
  P4.quick.peak_3: {<<: [*quick, *peak_3]}
  P4.quick.revision: {<<: [*quick, *revision]}

  # The local code, by ridge regression
  P4.ridge.lead: {<<: [&ridge {set: {ridge: 1}, trials: 4}, *lead]}
  P4.ridge.peak_3: {<<: [*ridge, *peak_3]}
  P4.ridge.peak_5: {<<: [*ridge, *peak_5]}
  P4.ridge.peak_time: {<<: [*ridge, *peak_time]}
  P4.ridge.smooth: {<<: [*ridge, *smooth]}
  P4.ridge.overshoot: {<<: [*ridge, *overshoot]}
  P4.ridge.revision: {<<: [*ridge, *revision]}

  # The random code, by ridge regression
  P4.random.lead: {<<: [&random {set: {random: 1}, trials: 4, slow: true}, *lead]}
  P4.random.peak_3: {<<: [*random, *peak_3]}
  P4.random.peak_5: {<<: [*random, *peak_5]}
  P4.random.peak_time: {<<: [*random, *peak_time]}
  P4.random.smooth: {<<: [*random, *smooth]}
  P4.random.revision: {<<: [*random, *revision]}

  # The local code, by the delta rule on a single stream
  P4.single.lead: {<<: [&single {set: {single: 1}, trials: 4, slow: true}, *lead]}
  P4.single.peak_3: {<<: [*single, *peak_3]}
  P4.single.peak_5: {<<: [*single, *peak_5]}
  P4.single.peak_time: {<<: [*single, *peak_time]}
  P4.single.smooth: {<<: [*single, *smooth]}
  P4.single.overshoot: {<<: [*single, *overshoot]}
  P4.single.revision: {<<: [*single, *revision]}
