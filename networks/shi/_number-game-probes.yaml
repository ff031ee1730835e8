format: 1
about: The number game, with the ideal observer's answers for four numbers.
extends: number-game.yaml

measures:
  at20: at(answers.exact, 19)
  at56: at(answers.exact, 55)
  at64: at(answers.exact, 63)
  at65: at(answers.exact, 64)

checks: ~
