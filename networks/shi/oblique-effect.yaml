format: 1
about: Tilts are judged best near the horizontal and vertical, where cells are many (Shi's thesis, 4.2.1).

# A bar is turned a little from a known reference: which way? Angles are in degrees.
# A trial is one network, a step one reference, and a copy one showing of the bar.
parameters:
  cells: 40
  turn_cells: 40
  cardinal_share: 0.8   # of the prior, in its peaks at 0 and 90; the rest is flat
  peak_sd: 10
  turn_sd: 10
  bar_noise: 3
  eye_noise: 3
  reference: 0          # the first of `references`, which go evenly round the half circle
  references: 60
  showings: 1000

functions:
  wrap(angle): mod(angle + 90, 180) - 90
  tuning(angle, width): exp(-wrap(angle)^2/(2*width^2))

time:
  dt: 1 s
  steps: references

populations:
  task:
    variables:
      angle: reference + 180*(step - 1)/references
  world:
    copies: showings
    variables:
      turn: normal(0, turn_sd)
      bar: normal(task.angle + turn, bar_noise)
      seen: normal(bar, eye_noise)

  orientation:
    size: cells
    copies: showings
    attributes:
      angle: mod(if(bernoulli(cardinal_share), normal(90*bernoulli(0.5), peak_sd), uniform(0, 180)), 180)
    variables:
      drive: tuning(world.seen - angle, eye_noise)
    rate: share
  inhibition:
    model: normalizer
    divides: orientation

  turns:                # half prefer each direction
    size: turn_cells
    copies: showings
    attributes:
      turn: abs(normal(0, turn_sd))*if(i < size/2, -1, 1)
    rate: input

  decision:
    copies: showings
    variables:
      correct: (positive > 0.5) == (world.turn > 0)
  score:
    variables:
      circuit: 100*across(decision.correct)
      ideal: 100*(0.5 + atan(turn_sd/sqrt(bar_noise^2 + eye_noise^2))/pi)

projections:
  - from: orientation
    to: turns.input
    weight: tuning(pre.angle - task.angle - post.turn, bar_noise)
    normalize: outgoing
  - {from: turns, to: decision.positive, weight: pre.turn > 0}

record: [task.angle, score.circuit]

measures:
  percent_correct: score.circuit

plots:
  accuracy:
    title: One network errs where it has few cells
    x: task.angle
    y: {circuit: score.circuit, ideal observer: score.ideal}
    x_label: reference (degrees)
    y_label: correct (%)

checks:
  O1.cardinal:
    <<: &peaked
      about: With cells crowded at 0 and 90 degrees, the obliques are judged worse.
      set: {references: 1, showings: 10}
      trials: 200
      runs:             # a seed each, so that every reference meets fresh networks
        at0: {set: {reference: 0}, seed: 0}
        at45: {set: {reference: 45}, seed: 1}
        at90: {set: {reference: 90}, seed: 2}
        at135: {set: {reference: 135}, seed: 3}
    figure: &cardinal (at0.percent_correct + at90.percent_correct)/2
    band: [83.5, 89.5]
  O1.oblique:
    <<: *peaked
    figure: &oblique (at45.percent_correct + at135.percent_correct)/2
    band: [74, 82]
  O1.difference:
    <<: *peaked
    figure: &difference (at0.percent_correct + at90.percent_correct - at45.percent_correct - at135.percent_correct)/2
    band: [4, 13.5]

  O2.cardinal:
    <<: &flat
      <<: *peaked
      about: With a flat prior, all references are judged alike.
      set: {references: 1, showings: 10, cardinal_share: 0}
    figure: *cardinal
    band: [82, 88.5]
  O2.oblique: {<<: *flat, figure: *oblique, band: [82, 88.5]}
  O2.difference: {<<: *flat, figure: *difference, band: [-4.5, 4.5]}

  O3.cardinal:
    <<: &plenty
      <<: *peaked
      about: With ten times the cells, the effect is gone.
      set: {references: 1, showings: 10, cells: 400}
    figure: *cardinal
    band: [83.5, 90]
  O3.oblique: {<<: *plenty, figure: *oblique, band: [83, 89.5]}
  O3.difference: {<<: *plenty, figure: *difference, band: [-4, 5]}
