format: 1
about: The whole posterior of the hidden oscillator, read from the belief of occluded-tracking (Wenliang and Sahani, Fig. 3).
extends: _occluded-tracking-unchecked.yaml

# The belief is learned as before. Only the readout differs: each question is a narrow bump at one position.
parameters:
  ridge: 1
  questions: 21
  blur: 0.2             # the width of a bump
  shown: 0              # the probe to draw

functions:
  position(question): 4*question/(questions - 1) - 2
  bump(z, question): normal_pdf(z, position(question), blur)
  answer(question): bump(world.z1, question)
  in_shown(x): total((chain.probe == shown)*x)

populations:
  <<: {judgement: ~, score: ~, example: ~}
  decoded:              # a linear readout can dip below 0
    size: questions
    copies: chains
    variables:
      now: max(0, at(readout.out, i))
      before: max(0, at(readout.out, 5*questions + i))
      truth: bump(world.z1, i)
      truth_before: previous(previous(previous(previous(previous(truth)))))
  posterior:
    size: questions
    attributes:
      z: position(i)
    variables:
      now: in_shown(decoded.now)
      before: in_shown(decoded.before)
  fit:                  # for each bump, means over the hidden steps of all probes
    size: questions
    variables:
      share: screened(clock.age)/(42*probes)
      height: {next: height + share*total(decoded.truth)}
      square: {next: square + share*total(decoded.truth^2)}
      error: {next: error + share*total((decoded.now - decoded.truth)^2)}
      error_later: {next: error_later + screened(clock.age - 5)*total((decoded.before - decoded.truth_before)^2)/(42*probes)}

# The share of the variance of a bump at the true position that is explained. No observer does better than the exact posterior.
measures:
  <<: {r2_0: ~, r2_2: ~, r2_5: ~, r2_8: ~, doubt_left: ~}
  r2_now: 1 - sum(fit.error)/sum(fit.square - fit.height^2)
  r2_later: 1 - sum(fit.error_later)/sum(fit.square - fit.height^2)

plots:
  path: ~
  lags: ~
  now: &shades
    title: The belief about the present position
    x: posterior.z
    y: posterior.now
    x_label: position
    y_label: density
    style: shades
    when: clock.probing and floor(shown/chains) == floor((clock.trained - length - 1)/probe_length)
  before:
    <<: *shades
    title: The belief about the position 5 steps ago
    y: posterior.before

checks:
  P5.posterior.now:
    about: Behind the screen, the network's posterior explains over three quarters of what the particle filter's does.
    set: {probes: 50}
    runs: {network: {}, filter: {file: _occluded-posterior-particles.yaml}}
    figure: network.r2_now/filter.r2_now
    band: [0.75, 1.02]
  P5.posterior.hindsight:
    about: Five steps later it explains more.
    set: {probes: 50}
    figure: r2_later - r2_now
    band: [0.02, inf]
