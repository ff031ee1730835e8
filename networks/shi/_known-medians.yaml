format: 1
about: The everyday questions, beside posterior medians that were computed independently.
extends: everyday-prediction.yaml

parameters: {participants: 1}

populations:
  questions:
    attributes:
      known: [71.28, 71.82, 76.88, 90.63, 101.40,
              1.59, 9.52, 15.86, 62.78, 151.93,
              7.24, 9.24, 13.24, 17.24, 29.24,
              35.96, 37.57, 46.15, 61.05, 76.55]

measures:
  worst_error: max(abs(questions.best - questions.known))

checks: ~
