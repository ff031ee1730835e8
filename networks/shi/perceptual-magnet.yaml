format: 1
about: Remembered vowels pull what is heard toward the centre of its category (Shi's thesis, 3.4).

# A trial is one listener. The steps play 13 evenly spaced sounds, from /i/ to /e/; their spacing is the unit.
parameters:
  exemplars: 50
  first_vowel: 2.5
  second_vowel: 12.7
  category_sd: 2.55
  noise: 2.22

functions:
  tuning(distance, width): exp(-distance^2/(2*width^2))
  gap(sound): at(percepts.heard, sound) - at(percepts.heard, sound - 1)     # from this sound to the next

time:
  dt: 500 ms
  steps: 13
  warmup: 12 steps      # the measures read the finished series

populations:
  world:
    variables:
      sound: step

  memory:
    size: exemplars
    attributes:
      sound: normal(if(bernoulli(0.5), first_vowel, second_vowel), category_sd)
    variables:
      drive: tuning(world.sound - sound, noise)
    rate: share
  inhibition:
    model: normalizer
    divides: memory

  readout: {}

  percepts:             # the answer to each sound, beside the posterior mean
    size: 13
    attributes:
      sound: i + 1
      spread: sqrt(category_sd^2 + noise^2)
      odds: tuning(sound - first_vowel, spread)/tuning(sound - second_vowel, spread)
      centre: (odds*first_vowel + second_vowel)/(odds + 1)
      exact: (category_sd^2*sound + noise^2*centre)/spread^2
    variables:
      heard: {next: "if(sound == world.sound, readout.heard, heard)"}

projections:
  - {from: memory, to: readout.heard, weight: pre.sound}

record: [memory.out, world.sound, readout.heard]

measures:
  mse: mean((percepts.heard - percepts.exact)^2)
  border_gap: gap(7)
  centre_gap: (gap(2) + gap(12))/2
  shows_effect: gap(7) > (gap(2) + gap(12))/2

plots:
  percepts:
    title: Sounds crowd within a vowel, and spread at the border
    x: percepts.sound
    y: {circuit: percepts.heard, exact: percepts.exact, as played: percepts.sound}
    x_label: sound played
    y_label: sound heard

checks:
  M1.error:
    <<: &ten {about: Ten exemplars show the effect., set: {exemplars: 10}, trials: 200}
    figure: sqrt(mse)
    band: [0.70, 1.25]
  M1.border: {<<: *ten, figure: border_gap, band: [1.22, 1.82]}
  M1.centre: {<<: *ten, figure: centre_gap, band: [0.46, 0.70]}
  M1.share: {<<: *ten, figure: shows_effect, band: [0.76, 0.99]}

  M2.error:
    <<: &fifty {about: Fifty come close to the posterior mean., set: {exemplars: 50}, trials: 200}
    figure: sqrt(mse)
    band: [0.30, 0.43]
  M2.border: {<<: *fifty, figure: border_gap, band: [1.43, 1.63]}
  M2.centre: {<<: *fifty, figure: centre_gap, band: [0.57, 0.65]}
  M2.share: {<<: *fifty, figure: shows_effect, band: [0.97, 1]}

  M3.error:
    <<: &thousand {about: A thousand converge on it., set: {exemplars: 1000}, trials: 200}
    figure: sqrt(mse)
    band: [0.066, 0.090]
  M3.border: {<<: *thousand, figure: border_gap, band: [1.50, 1.56]}
  M3.centre: {<<: *thousand, figure: centre_gap, band: [0.605, 0.624]}
  M3.share: {<<: *thousand, figure: shows_effect, band: [0.99, 1]}
