format: 1
about: The importance sampler with five given cells and one stimulus, small enough to work out on paper.
extends: importance-sampler.yaml

parameters: {cells: 5, noise: 0.5, first_stimulus: 1.5, last_stimulus: 1.5, stimuli: 1}

populations:
  features:
    attributes:
      x: [0.2, 0.7, 1.0, 1.4, 1.9]

measures:
  share1: at(features.share, 0)
  share2: at(features.share, 1)
  share3: at(features.share, 2)
  share4: at(features.share, 3)
  share5: at(features.share, 4)
  estimate: readout.estimate
  estimate_squared: readout.estimate^2
  second_moment: readout.second_moment
  expected_count: spikes

checks: ~
