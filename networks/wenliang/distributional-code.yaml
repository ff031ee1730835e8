format: 1
about: Cells that learn to predict tuning curves from sensory input come to carry a whole posterior (Wenliang and Sahani).

# The senses give only the size of z, so its posterior has two peaks. No probability is ever computed: regression on
# samples makes each belief cell the posterior mean of its own bump, and the mean of z is then read off linearly.

parameters:
  ridge: 0                      # 1 fits by ridge regression, in place of the delta rule
  samples: 100000
  batch: if(ridge, 1000, 1)
  length: ceil(samples/batch)
  learning_rate: 0.05
  penalty: 1e-3
  noise: 0.2
  probes: 26                    # x = 0, 0.1, ..., 2.5

functions:
  log_bump(v, centre, width): -(v - centre)^2/(2*width^2)

time:
  dt: 10 ms
  steps: length + 1
  warmup: length*dt             # measure with the final weights

populations:
  world:
    copies: batch
    variables:
      z: normal(0.5, 1)
      x: abs(z) + normal(0, noise)
  place:                        # gamma, the teacher
    size: 15
    copies: batch
    attributes:
      z: linspace(-3, 4)
    variables:
      log_drive: log_bump(world.z, z, 0.4)
    rate: share
  place_pool: {model: normalizer, divides: place}
  sensor: &sensor               # sigma
    size: 17
    copies: batch
    attributes:
      x: linspace(-0.5, 3.5)
    variables:
      log_drive: log_bump(world.x, x, 0.2)
    rate: share
  sensor_pool: {model: normalizer, divides: sensor}
  belief: {size: 15, copies: batch}
  readout: {copies: batch}

  # The same weights, with a copy for each probe.
  probe:
    copies: probes
    variables:
      x: 0.1*copy
  probed_sensor:
    <<: *sensor
    copies: probes
    variables:
      log_drive: log_bump(probe.x, x, 0.2)
  probed_sensor_pool: {model: normalizer, divides: probed_sensor}
  probed_belief:
    size: 15
    copies: probes
    rate: if(ridge, fitted, learned)

  # The exact answers, by quadrature.
  grid:
    size: 1001
    copies: probes
    attributes:
      z: linspace(-5, 5)
    variables:
      log_drive: normal_logpdf(z, 0.5, 1) + normal_logpdf(probe.x, abs(z), noise)
    rate: share/bumps
  grid_pool: {model: normalizer, divides: grid}
  exact:
    size: 15
    copies: probes
    attributes:
      z: place.z
    rate: 1

projections:
  - name: recognition
    to: belief.learned
    from: sensor
    weight:
      next: weight + across(learning_rate*min(1, 2 - 2*step/length)*(place.out - post.learned) * pre.out)
      while: if(ridge, 0, step <= length)
  - name: fitted_recognition
    to: belief.fitted
    from: sensor
    weight:
      ridge: {target: place.out, penalty: penalty}
      while: if(ridge, step <= length, 0)
  - name: decoder
    to: readout.z
    from: place
    weight:
      ridge: {target: world.z, penalty: penalty}
      while: step <= length

  - {to: probed_belief.learned, from: probed_sensor, weight: {same_as: recognition}}
  - {to: probed_belief.fitted, from: probed_sensor, weight: {same_as: fitted_recognition}}
  - {to: probe.z, from: probed_belief, weight: {same_as: decoder}}

  - {to: grid.bumps, from: exact, weight: "exp(log_bump(post.z, pre.z, 0.4))"}
  - {to: exact.belief, from: grid, weight: "exp(log_bump(pre.z, post.z, 0.4))"}

measures:
  belief_error: sqrt(across(mean((probed_belief.out - exact.belief)^2)))
  mean_error: sqrt(across((probe.z - sum(grid.share*grid.z))^2))

plots:
  belief:
    title: The belief after sensing x = 1.5
    x: place.z
    x_label: the cell's preferred z
    y:
      learned: probes*across((probe.copy == 15)*probed_belief.out)
      exact: probes*across((probe.copy == 15)*exact.belief)
    y_label: activity
    when: step > length

checks:
  P1.delta.belief: &belief
    about: Regression on samples gives the posterior expectations of the tuning curves.
    trials: 4
    figure: belief_error
    band: [0, 0.005]
  P1.delta.mean: &mean
    about: The posterior mean is a linear readout of the belief.
    trials: 4
    figure: mean_error
    band: [0, 0.06]
  P1.ridge.belief: {<<: *belief, set: {ridge: 1}}
  P1.ridge.mean: {<<: *mean, set: {ridge: 1}}

  P2.local.lag_0: &local
    about: The teacher holds the past.
    file: temporal-code.yaml
    trials: 4
    figure: r2_0
    band: [0.98, 1]
  P2.local.lag_5: {<<: *local, figure: r2_5}
  P2.local.lag_8: {<<: *local, figure: r2_8}
  P2.random.lag_0: &random {<<: *local, set: {random: 1}, slow: true, band: [0.99, 1]}
  P2.random.lag_5: {<<: *random, figure: r2_5, band: [0.97, 1]}
  P2.random.lag_8: {<<: *random, figure: r2_8, band: [0.65, 0.88]}
