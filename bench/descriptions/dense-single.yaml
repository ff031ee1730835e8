format: 1
about: The dense network with its weights in single precision.
extends: dense

projections:
  - to: cortex.input
    from: cortex
    weight: normal(0, 1.5/sqrt(cells))
    delay: 1 step
    precision: single
