format: 1
about: The hierarchy with five given cells feeding three, small enough to work out on paper.
extends: hierarchy.yaml

parameters: {cells: 5, w_variance: 0}
time: {steps: 1}

populations:
  world:
    variables: {stimulus: 1.5}
  x_pool:
    attributes:
      value: [0.2, 0.7, 1.0, 1.4, 1.9]
  y_pool:
    size: 3
    attributes:
      value: [0.5, 1.0, 1.5]

measures:
  share1: at(y_pool.out, 0)
  share2: at(y_pool.out, 1)
  share3: at(y_pool.out, 2)
  estimate: readout.y

checks: ~
