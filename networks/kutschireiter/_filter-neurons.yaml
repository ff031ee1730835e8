format: 1
about: What the two forms of the neural filter share. Each of them wires the filter neurons' `correction`.
extends: _diffusion-world.yaml

parameters:
  particles: 1000
  constant: 0           # names for the values of `rule`
  empirical: 1
  rule: empirical       # where the gain W comes from
  gain: 1               # W, if it is constant or until it has learned
  generative: 1         # J, the weight by which the filter predicts its input; the world's is 1

functions:
  # The cap keeps the first steps stable when the sensor is very sharp.
  empirical_gain(variance, j): min(variance*j/sensor_noise, 0.5/dt)
  # Unused here, and kept for users' descriptions that extend this one. As a measure, it equals {of: value, when: t > length/2}.
  late(value): if(t > length/2, value * 0.8/0.5, 0)

populations:
  sensory:
    rate: world.y

  filter:               # each copy imitates the world, with noise of its own: it is a particle without a weight
    copies: particles
    variables:
      x:
        initial: normal(0, 1)
        derivative: f(x) + correction
        noise: sqrt(state_noise)
    rate: previous(x)   # the state before this step's observation acts

  readout:
    variables:
      estimate: across(filter.x)
      variance: across((filter.x - estimate)^2)
      variance_before: across((filter.out - across(filter.out))^2)

record: [world.x, readout.estimate, readout.variance]
measures:
  mse: (readout.estimate - world.x)^2
  variance: readout.variance

plots:
  tracking:
    title: The hidden state and the filter neurons' mean
    y: {state: world.x, estimate: readout.estimate}
    y_label: x
