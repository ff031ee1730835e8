format: 1
about: The thalamus filter, scored against the exact mean that its input table holds beside the counts.
extends: thalamus

populations:
  world:
    variables:
      exact: 0

measures:
  mse: (readout.estimate - world.exact)^2
