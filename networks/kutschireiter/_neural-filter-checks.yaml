format: 1
about: The checks of the neural filter. A ratio divides by the particle filter's figure, or in the linear world by the Kalman filter's, on the same observations.
extends: _filter-neurons.yaml    # the checks do not need it, but a user's description that extends this file does

checks:
  # Central differences between two runs, which have the same noise
  N1.trace.gain: &by_gain
    about: Each trace is the derivative of its particle by the weight.
    file: _nudged-filter.yaml
    runs: {it: {}, up: &gain_up {set: {gain: 2 + 1e-5}}, down: &gain_down {set: {gain: 2 - 1e-5}}}
    figure: abs((up.position - down.position)/2e-5/it.by_gain - 1)
    band: [0, 1e-6]
  N1.trace.generative:
    <<: *by_gain
    runs: {it: {}, up: &generative_up {set: {generative: 0.7 + 1e-5}}, down: &generative_down {set: {generative: 0.7 - 1e-5}}}
    figure: abs((up.position - down.position)/2e-5/it.by_generative - 1)
  N1.rule.gain: &climbing
    about: At a very low rate, the weight changes by that rate times the gradient of the log-likelihood.
    file: _nudged-filter.yaml
    runs: {it: {set: {rule: learned, gain_rate: 1e-7}}, up: *gain_up, down: *gain_down}
    figure: abs((up.log_likelihood - down.log_likelihood)/2e-5*1e-7/it.gain_change - 1)
    band: [0, 1e-5]
  N1.rule.generative:
    <<: *climbing
    runs: {it: {set: {generative_rate: 1e-7}}, up: *generative_up, down: *generative_down}
    figure: abs((up.log_likelihood - down.log_likelihood)/2e-5*1e-7/it.generative_change - 1)

  # The double well
  N2.baseline: &well
    trials: 5
    slow: true
    set: {length: 500 s}
    runs: {base: &pf {file: bootstrap-filter.yaml}}
    figure: base.mse
    band: [0.135, 0.175]
  N2.empirical: {<<: *well, runs: {base: *pf, it: {}}, figure: it.mse/base.mse, band: [1.02, 1.14]}
  N2.learned: {<<: *well, runs: {base: *pf, it: &learned {set: {rule: learned}}}, figure: it.mse/base.mse, band: [1.04, 1.18]}
  N2.constant: {<<: *well, runs: {base: *pf, it: {set: {rule: constant, gain: 2}}}, figure: it.mse/base.mse, band: [1.07, 1.20]}
  N2.kalman: {<<: *well, runs: {base: *pf, it: &kalman {file: kalman-filter.yaml}}, figure: it.mse/base.mse, band: [1.6, 2.4]}
  N2.gain.empirical: {<<: *well, runs: {it: {}}, figure: it.gain, band: [1.4, 1.62], slow: false}
  N2.gain.learned: {<<: *well, runs: {it: *learned}, figure: it.gain, band: [2.1, 2.9], slow: false}
  N3.empirical: {<<: *well, runs: {base: *pf, it: {}}, figure: it.variance/base.variance, band: [0.94, 1.05]}
  N3.learned: {<<: *well, runs: {base: *pf, it: *learned}, figure: it.variance/base.variance, band: [0.7, 0.9]}
  N3.kalman: {<<: *well, runs: {base: *pf, it: *kalman}, figure: it.variance/base.variance, band: [0.48, 0.62]}
  N3.correlation.empirical: &correlation
    <<: *well
    runs: {it: {file: _three-variances.yaml}}
    figure: (it.neural_product - it.neural*it.variance) / sqrt((it.neural_squared - it.neural^2) * (it.variance_squared - it.variance^2))
    band: [0.72, 1]
  N3.correlation.kalman:
    <<: *correlation
    figure: (it.kalman_product - it.kalman*it.variance) / sqrt((it.kalman_squared - it.kalman^2) * (it.variance_squared - it.variance^2))
    band: [-1, 0.3]
  N3.same-filters:
    about: The filters whose variances are correlated are the shipped ones.
    set: {length: 5 s}
    runs: {brief: {file: _three-variances.yaml}, neural: {}, kalman: *kalman}
    figure: abs(brief.neural - neural.variance) + abs(brief.kalman - kalman.variance)
    band: [0, 1e-10]

  # The quiet well, which the state never leaves
  N4.baseline: &quiet
    <<: *well
    set: {length: 500 s, state_noise: 0.1}
    band: [0.0062, 0.0072]
  N4.empirical: {<<: *quiet, runs: {base: *pf, it: {}}, figure: it.mse/base.mse, band: [0.98, 1.35]}
  N4.learned: {<<: *quiet, runs: {base: *pf, it: *learned}, figure: it.mse/base.mse, band: [1.0, 1.5]}
  N4.kalman: {<<: *quiet, runs: {base: *pf, it: *kalman}, figure: it.mse/base.mse, band: [0.99, 1.05]}

  # The same well behind a poor sensor, where the start decides
  N4.wide.kalman: &wide
    about: From a wide start, the extended Kalman filter often settles in the wrong well.
    file: three-filters.yaml
    trials: 20
    slow: true
    set: {length: 100 s, particles: 200, state_noise: 0.1, sensor_noise: 1}
    figure: kalman_mse/mse
    band: [10, inf]
  N4.wide.neural: {<<: *wide, about: So do some filter neurons., figure: neural_mse/mse, band: [2, inf]}
  N4.known.neural: &known
    <<: *wide
    about: From a start in the right well, a filter matches the particle filter.
    set: {length: 100 s, particles: 200, state_noise: 0.1, sensor_noise: 1, start_mean: 1, start_sd: 0.1}
    figure: neural_mse/mse
    band: [0.98, 1.05]
  N4.known.kalman: {<<: *known, figure: kalman_mse/mse}

  # The linear world
  N5.baseline: &linear
    <<: *well
    set: {length: 500 s, linear: 1, state_noise: 0.1, sensor_noise: 0.03}
    runs: {base: *kalman}
    band: [0.029, 0.036]
  N5.particles: {<<: *linear, runs: {base: *kalman, it: *pf}, figure: it.mse/base.mse, band: [0.99, 1.04]}
  N5.constant: {<<: *linear, runs: {base: *kalman, it: &unit {set: {rule: constant, gain: 1}}}, figure: it.mse/base.mse, band: [0.99, 1.04]}
  N5.empirical: {<<: *linear, runs: {base: *kalman, it: {}}, figure: it.mse/base.mse, band: [0.99, 1.04]}
  N5.learned: {<<: *linear, runs: {base: *kalman, it: *learned}, figure: it.mse/base.mse, band: [0.99, 1.04]}
  N5.variance.constant: {<<: *linear, runs: {base: *kalman, it: *unit}, figure: it.variance/base.variance, band: [0.75, 0.79]}
  N5.variance.empirical: {<<: *linear, runs: {base: *kalman, it: {}}, figure: it.variance/base.variance, band: [0.79, 0.84]}
  N5.gain.empirical: {<<: *linear, runs: {it: {}}, figure: it.gain, band: [0.86, 0.91]}
  N5.gain.learned: {<<: *linear, runs: {it: *learned}, figure: it.gain, band: [0.9, 1.35]}
  N5.paper-rate: {<<: *linear, runs: {base: *kalman, it: {set: {rule: learned, gain_rate: 1}}}, figure: it.mse/base.mse, band: [1.04, 1.15]}

  # Learning the generative weight J, which is truly 1
  N6.empirical: &learning
    <<: *well
    set: {length: 2000 s, particles: 100, generative: 0.5, generative_rate: 0.005}
    runs: {it: {}}
    figure: it.generative
    band: [1.0, 1.09]
  N6.learned: {<<: *learning, runs: {it: *learned}, figure: it.generative, band: [0.95, 1.04], slow: false}
  N6.error.empirical: {<<: *learning, runs: {it: {}, held: {set: {generative_rate: 0}}}, figure: it.late_mse/held.late_mse, band: [0, 0.92]}
  N6.error.learned: {<<: *learning, runs: {it: *learned, held: {set: {rule: learned, generative_rate: 0}}}, figure: it.late_mse/held.late_mse, band: [0, 0.88]}
  N6.quiet.empirical: {<<: *learning, runs: {it: {set: {state_noise: 0.1}}}, figure: it.generative, band: [0.96, 1.07]}
  N6.quiet.learned: {<<: *learning, runs: {it: {set: {state_noise: 0.1, rule: learned}}}, figure: it.generative, band: [0.96, 1.07]}
  N7.empirical: &ridge
    <<: *learning
    set: {length: 2000 s, particles: 100, generative: 0.5, generative_rate: 0.008, linear: 1, state_noise: 0.1, sensor_noise: 0.03}
    band: [1.0, 1.22]
  N7.from-below: {<<: *ridge, runs: {it: *learned}, figure: it.generative, band: [0.5, 0.68]}
  N7.from-above: {<<: *ridge, runs: {it: &above {set: {rule: learned, generative: 1.5}}}, figure: it.generative, band: [1.08, 1.3]}
  N7.product.from-below: {<<: *ridge, runs: {it: *learned}, figure: it.gain*it.generative, band: [0.9, 1.3]}
  N7.product.from-above: {<<: *ridge, runs: {it: *above}, figure: it.gain*it.generative, band: [0.9, 1.3]}

  # Few particles
  N8.3: &few
    trials: 5
    set: {length: 1000 s}
    runs: {base: &many {set: {particles: 200}}, it: {set: {particles: 3}}}
    figure: it.mse/base.mse
    band: [1.7, 2.8]
  N8.10: {<<: *few, runs: {base: *many, it: {set: {particles: 10}}}, band: [1.12, 1.4]}
  N8.30: {<<: *few, runs: {base: *many, it: {set: {particles: 30}}}, band: [1.0, 1.12]}

  # From a sharp sensor to a useless one. A name ends with the sensor's noise.
  N9.well.baseline.0.001: &well_1
    {<<: *well, set: {length: 1000 s, sensor_noise: 0.001}, runs: {base: &pf200 {file: bootstrap-filter.yaml, set: {particles: 200}}}, band: [0.88*0.0291, 1.12*0.0291]}
  N9.well.empirical.0.001: {<<: *well_1, runs: {base: *pf200, it: *many}, figure: it.mse/base.mse, band: [0.95, 1.15]}
  N9.well.tuned.0.001: {<<: *well_1, runs: {base: *pf200, it: {set: {particles: 200, rule: constant, gain: 24}}}, figure: it.mse/base.mse, band: [0.95, 1.17]}
  N9.well.learned.0.001: {<<: *well_1, runs: {base: *pf200, it: &learned200 {set: {particles: 200, rule: learned}}}, figure: it.mse/base.mse, band: [0.98, 1.3]}
  N9.well.constant.0.001: {<<: *well_1, runs: {base: *pf200, it: &gain2 {set: {particles: 200, rule: constant, gain: 2}}}, figure: it.mse/base.mse, band: [0.85*4.6, 1.15*4.6]}
  N9.well.kalman.0.001: {<<: *well_1, runs: {base: *pf200, it: *kalman}, figure: it.mse/base.mse, band: [0, 1.1]}

  N9.well.baseline.0.01: &well_2
    {<<: *well, set: {length: 1000 s, sensor_noise: 0.01}, runs: {base: *pf200}, band: [0.88*0.068, 1.12*0.068]}
  N9.well.empirical.0.01: {<<: *well_2, runs: {base: *pf200, it: *many}, figure: it.mse/base.mse, band: [0.95, 1.15]}
  N9.well.tuned.0.01: {<<: *well_2, runs: {base: *pf200, it: {set: {particles: 200, rule: constant, gain: 8}}}, figure: it.mse/base.mse, band: [0.95, 1.17]}
  N9.well.learned.0.01: {<<: *well_2, runs: {base: *pf200, it: *learned200}, figure: it.mse/base.mse, band: [0.98, 1.3]}
  N9.well.constant.0.01: {<<: *well_2, runs: {base: *pf200, it: *gain2}, figure: it.mse/base.mse, band: [0.85*2.03, 1.15*2.03]}
  N9.well.kalman.0.01: {<<: *well_2, runs: {base: *pf200, it: *kalman}, figure: it.mse/base.mse, band: [0, 1.1]}

  N9.well.baseline.0.1: &well_3
    {<<: *well, set: {length: 1000 s, sensor_noise: 0.1}, runs: {base: *pf200}, band: [0.88*0.155, 1.12*0.155]}
  N9.well.empirical.0.1: {<<: *well_3, runs: {base: *pf200, it: *many}, figure: it.mse/base.mse, band: [0.95, 1.15]}
  N9.well.tuned.0.1: {<<: *well_3, runs: {base: *pf200, it: {set: {particles: 200, rule: constant, gain: 2.5}}}, figure: it.mse/base.mse, band: [0.95, 1.17]}
  N9.well.learned.0.1: {<<: *well_3, runs: {base: *pf200, it: *learned200}, figure: it.mse/base.mse, band: [0.98, 1.3]}
  N9.well.constant.0.1: {<<: *well_3, runs: {base: *pf200, it: *gain2}, figure: it.mse/base.mse, band: [0.85*1.13, 1.15*1.13]}
  N9.well.kalman.0.1: {<<: *well_3, runs: {base: *pf200, it: *kalman}, figure: it.mse/base.mse, band: [1.6, inf]}

  N9.well.baseline.1: &well_4
    {<<: *well, set: {length: 1000 s, sensor_noise: 1}, runs: {base: *pf200}, band: [0.88*0.41, 1.12*0.41]}
  N9.well.empirical.1: {<<: *well_4, runs: {base: *pf200, it: *many}, figure: it.mse/base.mse, band: [0.95, 1.15]}
  N9.well.tuned.1: {<<: *well_4, runs: {base: *pf200, it: {set: {particles: 200, rule: constant, gain: 0.6}}}, figure: it.mse/base.mse, band: [0.95, 1.17]}
  N9.well.learned.1: {<<: *well_4, runs: {base: *pf200, it: *learned200}, figure: it.mse/base.mse, band: [0.98, 1.3]}
  N9.well.slow.1: {<<: *well_4, runs: {base: *pf200, it: &slowly {set: {particles: 200, rule: learned, gain: 0, gain_rate: 0.01/sensor_noise}}}, figure: it.mse/base.mse, band: [0.95, 1.2]}
  N9.well.constant.1: {<<: *well_4, runs: {base: *pf200, it: *gain2}, figure: it.mse/base.mse, band: [0.85*1.72, 1.15*1.72]}
  N9.well.kalman.1: {<<: *well_4, runs: {base: *pf200, it: *kalman}, figure: it.mse/base.mse, band: [1.6, inf]}

  N9.well.baseline.10: &well_5
    {<<: *well, set: {length: 1000 s, sensor_noise: 10}, runs: {base: *pf200}, band: [0.88*0.74, 1.12*0.74]}
  N9.well.empirical.10: {<<: *well_5, runs: {base: *pf200, it: *many}, figure: it.mse/base.mse, band: [0.95, 1.15]}
  N9.well.tuned.10: {<<: *well_5, runs: {base: *pf200, it: {set: {particles: 200, rule: constant, gain: 0.08}}}, figure: it.mse/base.mse, band: [0.95, 1.17]}
  N9.well.slow.10: {<<: *well_5, runs: {base: *pf200, it: *slowly}, figure: it.mse/base.mse, band: [0.95, 1.2]}
  N9.well.constant.10: {<<: *well_5, runs: {base: *pf200, it: *gain2}, figure: it.mse/base.mse, band: [0.85*3.0, 1.15*3.0]}
  N9.well.kalman.10: {<<: *well_5, runs: {base: *pf200, it: *kalman}, figure: it.mse/base.mse, band: [1.6, inf]}

  N9.well.baseline.100: &well_6
    {<<: *well, set: {length: 1000 s, sensor_noise: 100}, runs: {base: *pf200}, band: [0.88*0.84, 1.12*0.84]}
  N9.well.empirical.100: {<<: *well_6, runs: {base: *pf200, it: *many}, figure: it.mse/base.mse, band: [0.95, 1.15]}
  N9.well.tuned.100: {<<: *well_6, runs: {base: *pf200, it: {set: {particles: 200, rule: constant, gain: 0.008}}}, figure: it.mse/base.mse, band: [0.95, 1.17]}
  N9.well.slow.100: {<<: *well_6, runs: {base: *pf200, it: *slowly}, figure: it.mse/base.mse, band: [0.95, 1.2]}
  N9.well.constant.100: {<<: *well_6, runs: {base: *pf200, it: *gain2}, figure: it.mse/base.mse, band: [0.85*6.9, 1.15*6.9]}
  N9.well.kalman.100: {<<: *well_6, runs: {base: *pf200, it: *kalman}, figure: it.mse/base.mse, band: [1.6, inf]}
  N9.well.variance.100: {<<: *well_6, runs: {base: *pf200, it: *many}, figure: it.variance/base.variance, band: [0.95, 1.05]}

  N9.linear.baseline.0.001: &linear_1
    {<<: *well, set: {length: 1000 s, sensor_noise: 0.001, linear: 1, state_noise: 0.1}, runs: {base: *kalman}, band: [0.88*0.0093, 1.12*0.0093]}
  N9.linear.empirical.0.001: {<<: *linear_1, runs: {base: *kalman, it: *many}, figure: it.mse/base.mse, band: [0.99, 1.07]}
  N9.linear.tuned.0.001: {<<: *linear_1, runs: {base: *kalman, it: &best {set: {particles: 200, rule: constant, gain: sqrt(1 + state_noise/sensor_noise) - 1}}}, figure: it.mse/base.mse, band: [0.99, 1.03]}
  N9.linear.learned.0.001: {<<: *linear_1, runs: {base: *kalman, it: *learned200}, figure: it.mse/base.mse, band: [0.99, 1.1]}
  N9.linear.constant.0.001: {<<: *linear_1, runs: {base: *kalman, it: &gain1 {set: {particles: 200, rule: constant, gain: 1}}}, figure: it.mse/base.mse, band: [0.85*2.73, 1.15*2.73]}

  N9.linear.baseline.0.01: &linear_2
    {<<: *well, set: {length: 1000 s, sensor_noise: 0.01, linear: 1, state_noise: 0.1}, runs: {base: *kalman}, band: [0.88*0.0231, 1.12*0.0231]}
  N9.linear.empirical.0.01: {<<: *linear_2, runs: {base: *kalman, it: *many}, figure: it.mse/base.mse, band: [0.99, 1.07]}
  N9.linear.tuned.0.01: {<<: *linear_2, runs: {base: *kalman, it: *best}, figure: it.mse/base.mse, band: [0.99, 1.03]}
  N9.linear.learned.0.01: {<<: *linear_2, runs: {base: *kalman, it: *learned200}, figure: it.mse/base.mse, band: [0.99, 1.1]}
  N9.linear.constant.0.01: {<<: *linear_2, runs: {base: *kalman, it: *gain1}, figure: it.mse/base.mse, band: [0.85*1.19, 1.15*1.19]}

  N9.linear.baseline.0.1: &linear_3
    {<<: *well, set: {length: 1000 s, sensor_noise: 0.1, linear: 1, state_noise: 0.1}, runs: {base: *kalman}, band: [0.88*0.041, 1.12*0.041]}
  N9.linear.empirical.0.1: {<<: *linear_3, runs: {base: *kalman, it: *many}, figure: it.mse/base.mse, band: [0.99, 1.07]}
  N9.linear.tuned.0.1: {<<: *linear_3, runs: {base: *kalman, it: *best}, figure: it.mse/base.mse, band: [0.99, 1.03]}
  N9.linear.learned.0.1: {<<: *linear_3, runs: {base: *kalman, it: *learned200}, figure: it.mse/base.mse, band: [0.99, 1.1]}
  N9.linear.constant.0.1: {<<: *linear_3, runs: {base: *kalman, it: *gain1}, figure: it.mse/base.mse, band: [0.85*1.2, 1.15*1.2]}

  N9.linear.baseline.1: &linear_4
    {<<: *well, set: {length: 1000 s, sensor_noise: 1, linear: 1, state_noise: 0.1}, runs: {base: *kalman}, band: [0.88*0.049, 1.12*0.049]}
  N9.linear.empirical.1: {<<: *linear_4, runs: {base: *kalman, it: *many}, figure: it.mse/base.mse, band: [0.99, 1.07]}
  N9.linear.tuned.1: {<<: *linear_4, runs: {base: *kalman, it: *best}, figure: it.mse/base.mse, band: [0.99, 1.03]}
  N9.linear.slow.1: {<<: *linear_4, runs: {base: *kalman, it: *slowly}, figure: it.mse/base.mse, band: [0.99, 1.08]}
  N9.linear.constant.1: {<<: *linear_4, runs: {base: *kalman, it: *gain1}, figure: it.mse/base.mse, band: [0.85*5.5, 1.15*5.5]}

  N9.linear.baseline.10: &linear_5
    {<<: *well, set: {length: 1000 s, sensor_noise: 10, linear: 1, state_noise: 0.1}, runs: {base: *kalman}, band: [0.88*0.05, 1.12*0.05]}
  N9.linear.empirical.10: {<<: *linear_5, runs: {base: *kalman, it: *many}, figure: it.mse/base.mse, band: [0.99, 1.07]}
  N9.linear.tuned.10: {<<: *linear_5, runs: {base: *kalman, it: *best}, figure: it.mse/base.mse, band: [0.99, 1.03]}
  N9.linear.slow.10: {<<: *linear_5, runs: {base: *kalman, it: *slowly}, figure: it.mse/base.mse, band: [0.99, 1.08]}
  N9.linear.constant.10: {<<: *linear_5, runs: {base: *kalman, it: *gain1}, figure: it.mse/base.mse, band: [0.85*50, 1.15*50]}

  N9.linear.baseline.100: &linear_6
    {<<: *well, set: {length: 1000 s, sensor_noise: 100, linear: 1, state_noise: 0.1}, runs: {base: *kalman}, band: [0.88*0.05, 1.12*0.05]}
  N9.linear.empirical.100: {<<: *linear_6, runs: {base: *kalman, it: *many}, figure: it.mse/base.mse, band: [0.99, 1.07]}
  N9.linear.tuned.100: {<<: *linear_6, runs: {base: *kalman, it: *best}, figure: it.mse/base.mse, band: [0.99, 1.03]}
  N9.linear.slow.100: {<<: *linear_6, runs: {base: *kalman, it: *slowly}, figure: it.mse/base.mse, band: [0.99, 1.08]}
  N9.linear.constant.100: {<<: *linear_6, runs: {base: *kalman, it: *gain1}, figure: it.mse/base.mse, band: [0.85*490, 1.15*490]}
  N9.linear.variance.100: {<<: *linear_6, runs: {base: *kalman, it: *many}, figure: it.variance/base.variance, band: [0.95, 1.05]}
