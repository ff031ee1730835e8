format: 1
about: Reconstruction of four given widths, few enough to work out on paper.
extends: memory-reconstruction.yaml

parameters: {remembered: 2, fish: 4}

populations:
  world:
    variables:
      width: choose(step - 1, 120, 126, 117, 131)

measures:               # the factor undoes the mean over steps
  answer1: fish*(step == 1)*answer.width
  answer2: fish*(step == 2)*answer.width
  answer3: fish*(step == 3)*answer.width
  answer4: fish*(step == 4)*answer.width

checks: ~
