format: 1
about: The checks of memory-reconstruction.

checks:
  R0.1:
    <<: &on-paper {about: The answer is the weighted mean of the widths held., file: _four-fish.yaml}
    figure: answer1
    band: [120 - 1e-4, 120 + 1e-4]
  R0.2: {<<: *on-paper, figure: answer2, band: [124.0356 - 1e-4, 124.0356 + 1e-4]}
  R0.3: {<<: *on-paper, figure: answer3, band: [119.1085 - 1e-4, 119.1085 + 1e-4]}
  R0.4: {<<: *on-paper, figure: answer4, band: [128.9645 - 1e-4, 128.9645 + 1e-4]}

  R1.core:
    <<: &core {about: Answers lean toward the mean., trials: 10, figure: core_inward/core_spread}
    set: {widths: 0, remembered: 1}
    band: [0.04, 0.14]
  R2.core: {<<: *core, set: {widths: 0, remembered: 2}, band: [0.08, 0.20]}
  R3.core: {<<: *core, set: {widths: 0, remembered: 5}, band: [0.13, 0.27]}
  R4.core: {<<: *core, set: {widths: 0, remembered: 10}, band: [0.16, 0.31]}
  R5.core: {<<: *core, set: {widths: 0, remembered: 191}, band: [0.16, 0.37]}

  R1.tail:
    <<: &tail {about: Extreme widths lean less., trials: 10, figure: tail_inward/tail_spread}
    set: {widths: 0, remembered: 1}
    band: [0, 0.035]
  R2.tail: {<<: *tail, set: {widths: 0, remembered: 2}, band: [0.005, 0.055]}
  R3.tail: {<<: *tail, set: {widths: 0, remembered: 5}, band: [0.025, 0.10]}
  R4.tail: {<<: *tail, set: {widths: 0, remembered: 10}, band: [0.055, 0.14]}
  R5.tail: {<<: *tail, set: {widths: 0, remembered: 191}, band: [0.15, 0.28]}

  R1.uniform:
    <<: &uniform {about: A flat prior pulls only near its ends., trials: 10, figure: inward/spread}
    set: {widths: 1, remembered: 1}
    band: [0.007, 0.028]
  R2.uniform: {<<: *uniform, set: {widths: 1, remembered: 2}, band: [0.016, 0.045]}
  R3.uniform: {<<: *uniform, set: {widths: 1, remembered: 5}, band: [0.038, 0.074]}
  R4.uniform: {<<: *uniform, set: {widths: 1, remembered: 10}, band: [0.052, 0.098]}
  R5.uniform: {<<: *uniform, set: {widths: 1, remembered: 191}, band: [0.065, 0.13]}

  R1.split:
    <<: &split {about: Each category pulls toward its own mean., trials: 10, figure: inward/spread}
    set: {widths: 2, remembered: 1}
    band: [0.075, 0.13]
  R2.split: {<<: *split, set: {widths: 2, remembered: 2}, band: [0.13, 0.195]}
  R3.split: {<<: *split, set: {widths: 2, remembered: 5}, band: [0.19, 0.285]}
  R4.split: {<<: *split, set: {widths: 2, remembered: 10}, band: [0.23, 0.325]}
  R5.split: {<<: *split, set: {widths: 2, remembered: 191}, band: [0.255, 0.37]}
