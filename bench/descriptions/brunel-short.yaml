format: 1
about: The Brunel network, for just long enough to show its rate.
extends: brunel

time:
  duration: 200 ms
  warmup: 50 ms
