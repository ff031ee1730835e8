format: 1
about: Shepard's law of generalisation, from a memory of regions (Shi's thesis, 3.5).

# The point 0 lies in an unknown interval. How likely is it that a point at some distance does too?
# A trial is one participant.
parameters:
  samples: 100
  crossed: 1            # 0: a cell for each sampled centre and its width; 1: for every centre with every width
  prior: 5              # of the widths, from the list below; all have mean 1

functions:
  draw_width(): choose(prior,
    uniform(0, 2),
    3*beta(1, 2),
    1.5*beta(2, 1),
    2*beta(2, 2),
    exponential(1),
    gamma(2, 0.5))
  # The closed form for each of those priors, in terms of the distance d, or of u = d over the largest width.
  exact_curve(d, u): choose(prior,
    1 - u + u*log(u),
    1 - u^2 + 2*u*log(u),
    (1 - u)^2,
    (1 - u)^3,
    exp(-d) - d*expint(d),
    exp(-2*d))
  contains(centre, width, point): abs(point - centre) < width/2

time:
  dt: 1 s
  steps: 1

populations:
  drawn:
    size: samples
    attributes:
      centre: uniform(-2, 2)
      width: draw_width()

  regions:
    size: if(crossed, samples^2, samples)
    attributes:
      centre: at(drawn.centre, mod(i, samples))
      width: at(drawn.width, if(crossed, floor(i/samples), i))
    variables:
      drive: contains(centre, width, 0)/width       # a narrow region explains the example better
    rate: share
  inhibition:
    model: normalizer
    divides: regions

  probes:
    size: 20
    attributes:
      distance: linspace(0.1, 2)
      exact: exact_curve(distance, min(distance/choose(prior, 2, 3, 1.5, 2, inf, inf), 1))
    rate: if(inhibition.out > 0, input, 0)

projections:
  - {from: regions, to: probes.input, weight: "contains(pre.centre, pre.width, post.distance)"}

record: [probes.out]

measures:               # divide by `answered` to leave out those who have no region around 0
  answered: inhibition.out > 0
  error: if(inhibition.out > 0, sqrt(mean((probes.out - probes.exact)^2)), 0)

plots:
  gradient:
    title: Generalisation falls about exponentially with distance
    x: probes.distance
    y: {circuit: probes.out, exact: probes.exact}
    x_label: distance from the example
    y_label: chance of sharing its property

checks:
  G1:
    <<: &six-priors
      trials: 50
      runs:             # a seed each, so that every prior meets fresh participants
        flat: {set: {prior: 0}, seed: 0}
        falling: {set: {prior: 1}, seed: 1}
        rising: {set: {prior: 2}, seed: 2}
        parabola: {set: {prior: 3}, seed: 3}
        decaying: {set: {prior: 4}, seed: 4}
        erlang: {set: {prior: 5}, seed: 5}
      figure: (flat.error + falling.error + rising.error + parabola.error + decaying.error + erlang.error)
        / (flat.answered + falling.answered + rising.answered + parabola.answered + decaying.answered
           + erlang.answered)
    about: Twenty regions are too few.
    set: {crossed: 0, samples: 20}
    band: [0.145, 0.205]
  G2: {<<: *six-priors, about: A hundred suffice., set: {crossed: 0, samples: 100}, band: [0.066, 0.091]}
  G3: {<<: *six-priors, about: So do twenty if crossed., set: {crossed: 1, samples: 20}, band: [0.077, 0.108]}
  G4: {<<: *six-priors, about: Crossing halves the error., set: {crossed: 1, samples: 100}, band: [0.031, 0.044]}
  G5: {<<: *six-priors, about: The curve converges., set: {crossed: 0, samples: 10000}, band: [0.007, 0.011]}
