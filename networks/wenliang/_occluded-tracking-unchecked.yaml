format: 1
about: Occluded tracking without its checks, for a variant that has others.
extends: occluded-tracking.yaml
checks: ~
