format: 1
about: The checks of the filter in many dimensions. Each error is divided by the Kalman filter's on the same observations.
extends: _diffusion-world.yaml    # the checks do not need it, but a user's description that extends this file does

checks:
  mse: {trials: 30, figure: mse, band: [0.24, 0.28]}

  # A name ends with the number of particles and the number of dimensions.
  N10.weighted.10.1: &d1
    trials: 5
    set: {linear: 1, dimensions: 1, length: 100 s}
    runs: {base: &kalman {file: kalman-filter.yaml}, it: &weighted10 {file: bootstrap-filter.yaml, set: {particles: 10}}}
    figure: it.mse/base.mse
    band: [0.88*1.22, 1.12*1.22]
  N10.full.10.1: {<<: *d1, runs: {base: *kalman, it: &full10 {set: {particles: 10, rule: full}}}, band: [0.88*1.18, 1.12*1.18]}
  N10.diagonal.10.1: {<<: *d1, runs: {base: *kalman, it: &diagonal10 {set: {particles: 10, rule: diagonal}}}, band: [0.88*1.14, 1.12*1.14]}
  N10.weighted.35.1: {<<: *d1, runs: {base: *kalman, it: &weighted35 {file: bootstrap-filter.yaml, set: {particles: 35}}}, band: [0.88*1.06, 1.12*1.06]}
  N10.full.35.1: {<<: *d1, runs: {base: *kalman, it: &full35 {set: {particles: 35, rule: full}}}, band: [0.88*1.06, 1.12*1.06]}
  N10.diagonal.35.1: {<<: *d1, runs: {base: *kalman, it: &diagonal35 {set: {particles: 35, rule: diagonal}}}, band: [0.88*1.07, 1.12*1.07]}
  N10.constant.35.1: {<<: *d1, runs: {base: *kalman, it: &constant35 {set: {particles: 35, rule: constant}}}, band: [0.88*1.02, 1.12*1.02]}

  N10.weighted.10.10: &d10
    trials: 5
    set: {linear: 1, dimensions: 10, length: 25 s}
    runs: {base: *kalman, it: *weighted10}
    figure: it.mse/base.mse
    band: [0.88*1.83, 1.12*1.83]
  N10.full.10.10: {<<: *d10, runs: {base: *kalman, it: *full10}, band: [0.88*1.43, 1.12*1.43]}
  N10.diagonal.10.10: {<<: *d10, runs: {base: *kalman, it: *diagonal10}, band: [0.88*1.2, 1.12*1.2]}
  N10.order.10.10:
    <<: *d10
    runs: {diagonal: *diagonal10, full: *full10, weighted: *weighted10}
    figure: max(diagonal.mse/full.mse, full.mse/weighted.mse)
    band: [0, 1]
  N10.weighted.35.10: {<<: *d10, runs: {base: *kalman, it: *weighted35}, band: [0.88*1.38, 1.12*1.38]}
  N10.full.35.10: {<<: *d10, runs: {base: *kalman, it: *full35}, band: [0.88*1.13, 1.12*1.13]}
  N10.diagonal.35.10: {<<: *d10, runs: {base: *kalman, it: *diagonal35}, band: [0.88*1.07, 1.12*1.07]}
  N10.constant.35.10: {<<: *d10, runs: {base: *kalman, it: *constant35}, band: [0.88*1.02, 1.12*1.02]}
  N10.order.35.10:
    <<: *d10
    runs: {diagonal: *diagonal35, full: *full35, weighted: *weighted35}
    figure: max(diagonal.mse/full.mse, full.mse/weighted.mse)
    band: [0, 1]

  N10.weighted.10.40: &d40
    trials: 5
    slow: true
    set: {linear: 1, dimensions: 40, length: 25 s}
    runs: {base: *kalman, it: *weighted10}
    figure: it.mse/base.mse
    band: [0.88*2.5, 1.12*2.5]
  N10.full.10.40: {<<: *d40, runs: {base: *kalman, it: *full10}, band: [0.88*1.85, 1.12*1.85]}
  N10.diagonal.10.40: {<<: *d40, runs: {base: *kalman, it: *diagonal10}, band: [0.88*1.17, 1.12*1.17]}
  N10.order.10.40:
    <<: *d40
    runs: {diagonal: *diagonal10, full: *full10, weighted: *weighted10}
    figure: max(diagonal.mse/full.mse, full.mse/weighted.mse)
    band: [0, 1]
  N10.weighted.35.40: {<<: *d40, runs: {base: *kalman, it: *weighted35}, band: [0.88*2.02, 1.12*2.02]}
  N10.full.35.40: {<<: *d40, runs: {base: *kalman, it: *full35}, band: [0.88*1.32, 1.12*1.32]}
  N10.diagonal.35.40: {<<: *d40, runs: {base: *kalman, it: *diagonal35}, band: [0.88*1.06, 1.12*1.06]}
  N10.constant.35.40: {<<: *d40, runs: {base: *kalman, it: *constant35}, band: [0.88*1.02, 1.12*1.02]}
  N10.order.35.40:
    <<: *d40
    runs: {diagonal: *diagonal35, full: *full35, weighted: *weighted35}
    figure: max(diagonal.mse/full.mse, full.mse/weighted.mse)
    band: [0, 1]

  N10.weighted.10.80: &d80
    trials: 5
    slow: true
    set: {linear: 1, dimensions: 80, length: 25 s}
    runs: {base: *kalman, it: *weighted10}
    figure: it.mse/base.mse
    band: [0.88*2.78, 1.12*2.78]
  N10.full.10.80: {<<: *d80, runs: {base: *kalman, it: *full10}, band: [0.88*2.05, 1.12*2.05]}
  N10.diagonal.10.80: {<<: *d80, runs: {base: *kalman, it: *diagonal10}, band: [0.88*1.16, 1.12*1.16]}
  N10.order.10.80:
    <<: *d80
    runs: {diagonal: *diagonal10, full: *full10, weighted: *weighted10}
    figure: max(diagonal.mse/full.mse, full.mse/weighted.mse)
    band: [0, 1]
  N10.weighted.35.80: {<<: *d80, runs: {base: *kalman, it: *weighted35}, band: [0.88*2.41, 1.12*2.41]}
  N10.full.35.80: {<<: *d80, runs: {base: *kalman, it: *full35}, band: [0.88*1.52, 1.12*1.52]}
  N10.diagonal.35.80: {<<: *d80, runs: {base: *kalman, it: *diagonal35}, band: [0.88*1.06, 1.12*1.06]}
  N10.constant.35.80: {<<: *d80, runs: {base: *kalman, it: *constant35}, band: [0.88*1.02, 1.12*1.02]}
  N10.order.35.80:
    <<: *d80
    runs: {diagonal: *diagonal35, full: *full35, weighted: *weighted35}
    figure: max(diagonal.mse/full.mse, full.mse/weighted.mse)
    band: [0, 1]
