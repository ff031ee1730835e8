format: 1
about: The checks of continuity-illusion.
extends: _postdiction.yaml    # the checks do not need it, but a user's description that extends this file does

# Each claim is stated once, and checked for each way of training on the mean of four networks.
checks:
  # The local code, by the delta rule
  P3.delta.clear:
    <<:
      - &delta {trials: 4, slow: true}
      - &clear {about: "A clear tone is remembered.", figure: a_gap, band: [0.9, inf]}
  P3.delta.masked:
    <<: [*delta, &masked {about: "As the noise starts, the tone is still believed.", figure: b_4_at_4, band: [0.6, 0.97]}]
  P3.delta.faded:
    <<: [*delta, &faded {about: "The belief fades during the noise.", figure: b_7_at_7, band: [0.33, 0.75]}]
  P3.delta.restored:
    <<: [*delta, &restored {about: "The next tone restores it.", figure: b_7_at_10, band: [0.6, inf]}]
  P3.delta.throughout:
    <<:
      - *delta
      - &throughout
        about: In hindsight the tone is more likely on than off, in every step of the noise.
        figure: min(b_4_at_10, b_5_at_10, b_6_at_10, b_7_at_10)
        band: [0.5, inf]
  P3.delta.revision:
    <<: [*delta, &revision {about: "The past is revised upwards.", figure: b_7_at_10 - b_7_at_7, band: [0.15, inf]}]
  P3.delta.gap:
    <<: [*delta, &gap {about: "A gap after the noise removes the illusion.", figure: c_7_at_10, band: [-inf, 0.47]}]
  P3.delta.illusion:
    <<: [*delta, &illusion {about: "Only the future tells B from C.", figure: b_7_at_10 - c_7_at_10, band: [0.33, inf]}]
  P3.delta.loud_tone:
    <<: [*delta, &loud_tone {about: "Noise softer than the tone is a break.", figure: d_gap, band: [-inf, 0.1]}]
  P3.delta.faint_noise:
    <<: [*delta, &faint_noise {about: "Faint noise gives no illusion.", figure: e_gap, band: [-inf, 0.05]}]
  P3.delta.new_level:
    <<: [*delta, &new_level {about: "A change of level gives no illusion.", figure: f_7_at_10, band: [-inf, 0.17]}]

  # The local code, by ridge regression
  P3.ridge.clear: {<<: [&ridge {set: {ridge: 1}, trials: 4}, *clear]}
  P3.ridge.masked: {<<: [*ridge, *masked]}
  P3.ridge.faded: {<<: [*ridge, *faded]}
  P3.ridge.restored: {<<: [*ridge, *restored]}
  P3.ridge.throughout: {<<: [*ridge, *throughout]}
  P3.ridge.revision: {<<: [*ridge, *revision]}
  P3.ridge.gap: {<<: [*ridge, *gap]}
  P3.ridge.illusion: {<<: [*ridge, *illusion]}
  P3.ridge.loud_tone: {<<: [*ridge, *loud_tone]}
  P3.ridge.faint_noise: {<<: [*ridge, *faint_noise]}
  P3.ridge.new_level: {<<: [*ridge, *new_level]}

  # The random code, by ridge regression
  P3.random.clear: {<<: [&random {set: {random: 1}, trials: 4, slow: true}, *clear]}
  P3.random.masked: {<<: [*random, *masked]}
  P3.random.faded: {<<: [*random, *faded]}
  P3.random.restored: {<<: [*random, *restored]}
  P3.random.revision: {<<: [*random, *revision]}
  P3.random.gap: {<<: [*random, *gap]}
  P3.random.illusion: {<<: [*random, *illusion]}
  P3.random.loud_tone: {<<: [*random, *loud_tone]}
  P3.random.faint_noise: {<<: [*random, *faint_noise]}
  P3.random.new_level: {<<: [*random, *new_level]}

  # The local code, by the delta rule on a single stream
  P3.single.clear: {<<: [&single {set: {single: 1}, trials: 4, slow: true}, *clear]}
  P3.single.masked: {<<: [*single, *masked]}
  P3.single.faded: {<<: [*single, *faded]}
  P3.single.restored: {<<: [*single, *restored]}
  P3.single.revision: {<<: [*single, *revision]}
  P3.single.gap: {<<: [*single, *gap]}
  P3.single.illusion: {<<: [*single, *illusion]}
  P3.single.loud_tone: {<<: [*single, *loud_tone]}
  P3.single.faint_noise: {<<: [*single, *faint_noise]}
  P3.single.new_level: {<<: [*single, *new_level]}
