format: 1
about: The yardstick for occluded-posterior, which is the particle filter's posterior under the same bumps.
extends: occluded-tracking-particles.yaml

functions:
  bump(z, question): normal_pdf(z, question/5 - 2, 0.2)

populations:
  decoded:
    size: 21
    copies: chains
    variables:
      truth: bump(world.z1, i)
  particles: {rate: share}
  fit:                  # for each bump, means over the hidden steps of all probes
    size: 21
    variables:
      share: screened(clock.age)/(42*probes)
      height: {next: height + share*total(decoded.truth)}
      square: {next: square + share*total(decoded.truth^2)}
      error: {next: error + share*total((decoded.now - decoded.truth)^2)}

projections:
  - {to: particles.log_drive, from: pixels, weight: "-(pre.seen - image(post.z1, post.hidden, pre.i))^2/(2*0.1^2)"}
  - {to: decoded.now, from: particles, weight: "bump(pre.z1, post.i)"}

measures:
  r2_now: 1 - sum(fit.error)/sum(fit.square - fit.height^2)
