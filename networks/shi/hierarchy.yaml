format: 1
about: Layers of importance samplers, with one pool feeding two (Shi's thesis, Eq. 4.3).

# The world:  z -> y -> x -> stimulus,  and  w -> x.  The circuit runs the arrows backwards.
# Each pool draws its preferred values from its own variable's marginal prior.
parameters:
  cells: 200            # in each pool
  z_variance: 1
  y_variance: 0.25      # of y around z
  w_variance: 0.5
  x_variance: 0.25      # of x around y + w
  noise_variance: 0.25  # of the stimulus around x
  y_marginal: z_variance + y_variance
  x_marginal: y_marginal + w_variance + x_variance

functions:
  tuning(distance, variance): exp(-distance^2/(2*variance))
  exact(covariance): world.stimulus*covariance/(x_marginal + noise_variance)

time:
  dt: 100 ms
  steps: 9

populations:
  world:
    variables:
      stimulus: (step - 5)/2

  x_pool:
    size: cells
    attributes:
      value: normal(0, sqrt(x_marginal))
    variables:
      drive: tuning(world.stimulus - value, noise_variance)
    rate: share
  inhibition:           # only the lowest pool needs any
    model: normalizer
    divides: x_pool

  y_pool:
    size: cells
    attributes:
      value: normal(0, sqrt(y_marginal))
    rate: input
  w_pool:
    size: cells
    attributes:
      value: normal(0, sqrt(w_variance))
    rate: input
  z_pool:
    size: cells
    attributes:
      value: normal(0, sqrt(z_variance))
    rate: input

  readout: {}

projections:
  # The weights that leave a cell sum to 1, so the activity of every higher pool sums to 1 too.
  - from: x_pool
    to: y_pool.input
    weight: tuning(pre.value - post.value, x_variance + w_variance)
    normalize: outgoing
  - from: x_pool
    to: w_pool.input
    weight: tuning(pre.value - post.value, x_variance + y_marginal)
    normalize: outgoing
  - from: y_pool
    to: z_pool.input
    weight: tuning(pre.value - post.value, y_variance)
    normalize: outgoing

  - {from: x_pool, to: readout.x, weight: pre.value}
  - {from: y_pool, to: readout.y, weight: pre.value}
  - {from: w_pool, to: readout.w, weight: pre.value}
  - {from: z_pool, to: readout.z, weight: pre.value}

record: [world.stimulus, readout.x, readout.y, readout.w, readout.z]

measures:
  x_mse: (readout.x - exact(x_marginal))^2
  y_mse: (readout.y - exact(y_marginal))^2
  w_mse: (readout.w - exact(w_variance))^2
  z_mse: (readout.z - exact(z_variance))^2

plots:
  levels:
    title: Every level follows its own posterior mean
    x: world.stimulus
    y:
      x: readout.x
      exact x: exact(x_marginal)
      y: readout.y
      exact y: exact(y_marginal)
      z: readout.z
      exact z: exact(z_variance)
      w: readout.w
      exact w: exact(w_variance)
    x_label: stimulus
    y_label: estimate

checks:
  H1.20:
    <<: &few {about: Twenty cells a pool give a rough posterior mean., set: {cells: 20}, trials: 100}
    figure: sqrt(x_mse)
    band: [0.13, 0.22]
  H2.20: {<<: *few, figure: sqrt(y_mse), band: [0.15, 0.24]}
  H3.20: {<<: *few, figure: sqrt(w_mse), band: [0.11, 0.19]}
  H4.20: {<<: *few, figure: sqrt(z_mse), band: [0.14, 0.22]}

  H1.200:
    <<: &many {about: Ten times the cells leave a third of the error., set: {cells: 200}, trials: 100}
    figure: sqrt(x_mse)
    band: [0.036, 0.055]
  H2.200: {<<: *many, figure: sqrt(y_mse), band: [0.045, 0.069]}
  H3.200: {<<: *many, figure: sqrt(w_mse), band: [0.033, 0.058]}
  H4.200: {<<: *many, figure: sqrt(z_mse), band: [0.039, 0.061]}

  H5.mean:
    <<: &on-paper {about: The second layer computes Eq. 4.3., file: _two-small-layers.yaml}
    figure: estimate
    band: [1.158899 - 1e-6, 1.158899 + 1e-6]
  H5.share1: {<<: *on-paper, figure: share1, band: [0.165406 - 1e-6, 0.165406 + 1e-6]}
  H5.share2: {<<: *on-paper, figure: share2, band: [0.351391 - 1e-6, 0.351391 + 1e-6]}
  H5.share3: {<<: *on-paper, figure: share3, band: [0.483204 - 1e-6, 0.483204 + 1e-6]}
