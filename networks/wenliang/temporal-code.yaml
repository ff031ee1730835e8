format: 1
about: The teacher of occluded-tracking remembers where the oscillator was, and a linear readout can tell (Wenliang and Sahani).
extends: occluded-tracking.yaml

# The readout is fitted once, on the last step of one batch of sequences, and scored on the last step of a new batch.

parameters:
  ridge: 1
  length: 40
  noise: 0                      # on the teacher's activity, as the readout gets it
  questions: 1
  probes: 1
  probe_length: 1

functions:
  explained(lag): at(score.explained, lag)

time: {steps: 2*length, warmup: (2*length - 1)*dt}

populations:
  clock:
    variables: {training: step == length, probing: 0, age: "mod(step - 1, length)"}
  conjunctions: {size: 1, rate: 0}                    # nothing is sensed here
  code:
    rate: element(teacher.out, cells, i) + (i < cells)*normal(0, noise)
  judgement: ~
  example: ~
  score:
    variables:
      <<: {share: ~, positions: ~, squares: ~, doubt: ~}
      error: across((readout.out - readout.truth)^2)
      explained: 1 - error/(across(readout.truth^2) - across(readout.truth)^2)

measures: {r2_2: ~, doubt_left: ~}

plots:
  path: ~
  lags: ~
  recall:
    title: What the teacher remembers, in each new sequence
    x: at(readout.truth, 8)
    x_label: the position 8 steps ago
    y: at(readout.out, 8)
    y_label: the position as read from the teacher now
    style: points
    when: step == 2*length

checks: ~
