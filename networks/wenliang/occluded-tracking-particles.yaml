format: 1
about: The yardstick for occluded-tracking, a particle filter that knows the world's equations and sees the same probes.
extends: occluded-tracking.yaml

parameters: {particles: 1000, chains: 1, settling: 0, length: 0, lags: 3}

functions:
  expected(x): sum(particles.share*x)

populations:
  # Nothing is learned, so of the circuit only the readout stays.
  <<: {bias: ~, state: ~, teacher: ~, memory: ~, conjunctions: ~, belief: ~, code: ~, example: ~,
       place: ~, place_pool: ~, place_tonic: ~, place_tuning: ~, sensor: ~, sensor_pool: ~, sensor_tonic: ~, sensor_tuning: ~}
  pixels:
    size: channels
    copies: chains
    variables:
      seen: senses.out
    rate: 1
  particles:
    size: particles
    copies: chains
    variables:
      parent: previous(survivor)
      z1_before: at(previous(z1), parent)
      z1_two_before: at(previous(z1_before), parent)
      z2_before: at(previous(z2), parent)
      z1: if(clock.age == 0, normal(0, 0.1), turned(z1_before, z2_before) + normal(0, 0.3))
      z2: if(clock.age == 0, normal(0, 0.1), turned(z2_before, -z1_before) + normal(0, 0.3))
      hidden: clock.age > 0 and at(previous(hidden), parent) != bernoulli(0.1)
      survivor: resample(share)
  particle_pool: {model: normalizer, divides: particles}
  judgement:
    variables:
      mean: choose(i, expected(particles.z1), expected(particles.z1_before), expected(particles.z1_two_before))
      variance: ~
  readout: {rate: ~}
  score: {variables: {doubt: ~}}

projections:
  - {to: particles.log_drive, from: pixels, weight: "-(pre.seen - image(post.z1, post.hidden, pre.i))^2/(2*0.1^2)"}

measures: {r2_5: ~, r2_8: ~, doubt_left: ~}
plots: {path: ~}
checks: ~
