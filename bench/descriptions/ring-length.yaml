format: 1
about: The ring, for any number of steps.
extends: ring

parameters:
  length: 10000

time:
  steps: length
