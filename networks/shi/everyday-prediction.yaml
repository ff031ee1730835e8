format: 1
about: Predicting a total from the amount so far, by recalling a few cases (Shi's thesis, 3.6).

# Each step puts one of 20 questions to a fresh participant, so the exemplars are variables and not attributes.
parameters:
  exemplars: 10
  scheme: 1             # 0: memory-limited, any cases; 1: computation-limited, only cases above the amount so far;
                        # 2: no circuit, but the median of draws from the exact posterior
  participants: 50      # for each question
  largest: 600          # every prior ends here

functions:
  # The topics, in order: life spans, film takings, reigns, baking times.
  density(topic, total): choose(topic,
    normal_pdf(total, 75, 16),
    total^-1.5,
    gamma_pdf(total, 2, 9),
    0.6*normal_pdf(total, 35, 10) + 0.4*normal_pdf(total, 60, 15))
  recall(topic, least): choose(topic,
    normal_between(least, largest, 75, 16),
    exp(exponential_between(log(max(least, 1)), log(largest), 2)),
    gamma_between(least, largest, 2, 9),
    recall_cake(least, 0.6*normal_cdf(-least, -35, 10), 0.4*normal_cdf(-least, -60, 15)))
  recall_cake(least, quick, slow): if(bernoulli(quick/(quick + slow)),
    normal_between(least, largest, 35, 10),
    normal_between(least, largest, 60, 15))
  # The ideal observer's grid is even in log(total), which supplies the likelihood 1/total.
  grid_total(position): world.so_far*(largest/world.so_far)^(position/ideal.size)

time:
  dt: 1 s
  steps: 20*participants
  warmup: (20*participants - 1)*dt    # the measures read the finished survey

populations:
  questions:
    attributes:
      so_far: [18, 39, 61, 83, 96,   1, 6, 10, 40, 100,   1, 3, 7, 11, 23,   10, 20, 35, 50, 70]
      topic: floor(i/5)
    variables:
      asked: world.question == i
      answer: {next: "if(asked, median(panel.answer), answer)"}
      best: {next: "if(asked, exact.prediction, best)"}
      range: at(best, 5*topic + 4) - at(best, 5*topic)
  world:
    variables:
      question: floor((step - 1)/participants)
      participant: mod(step - 1, participants)
      topic: at(questions.topic, question)
      so_far: at(questions.so_far, question)

  memory:
    size: exemplars
    variables:
      total: recall(world.topic, choose(scheme, 0, world.so_far, world.so_far))
      drive: (total > world.so_far)/total
    rate: share
  inhibition:
    model: normalizer
    divides: memory

  # Cell k sums the activity of all larger exemplars. The one nearest to a half marks the median, and wins.
  tails:
    size: exemplars
    variables:
      total: memory.total
      mismatch: if(total > world.so_far, abs(mass - 0.5), 1)
  readout:
    variables:
      prediction: if(inhibition.out > 0, at(tails.total, argmin(tails.mismatch)), world.so_far)

  ideal:                # the posterior, by quadrature
    size: 1000
    variables:
      mass: density(world.topic, grid_total(i + 0.5))
      below_median: clip((sum(mass)/2 - (cumsum(mass) - mass))/max(mass, 1e-300), 0, 1)
  exact:
    variables:
      prediction: grid_total(sum(ideal.below_median))
  posterior_draws:
    size: exemplars
    variables:
      total: grid_total(pick(ideal.mass) + uniform(0, 1))

  panel:                # the answers to the present question
    size: participants
    variables:
      newest: if(scheme == 2, median(posterior_draws.total), readout.prediction)
      answer: {next: "if(i == world.participant, newest, answer)"}

projections:
  - {from: memory, to: tails.mass, weight: pre.total > post.total}

record: [world.so_far, readout.prediction, exact.prediction]

measures:
  score: sum(abs(questions.answer - questions.best)/questions.range)     # as in Table 3.1; 0 is perfect

plots:
  life-spans:
    <<: &topic
      x: world.so_far
      y: {median participant: median(panel.answer), exact: exact.prediction}
      x_label: amount so far
      y_label: predicted total
    title: Life spans (years)
    when: world.topic == 0 and world.participant == participants - 1
  film-takings:
    <<: *topic
    title: Film takings (millions)
    when: world.topic == 1 and world.participant == participants - 1
  reigns:
    <<: *topic
    title: Reigns (years)
    when: world.topic == 2 and world.participant == participants - 1
  baking-times:
    <<: *topic
    title: Baking times (minutes)
    when: world.topic == 3 and world.participant == participants - 1

checks:
  F1.5:
    <<: &memory-limited {about: More exemplars help., figure: score}
    set: {scheme: 0, exemplars: 5}
    band: [1.4, 2.8]
  F1.10: {<<: *memory-limited, set: {scheme: 0, exemplars: 10}, band: [0.65, 2.1]}
  F1.50: {<<: *memory-limited, set: {scheme: 0, exemplars: 50}, band: [0.12, 0.80]}

  F2.5:
    <<: &computation-limited {about: Recalling only cases that fit helps too., figure: score}
    set: {scheme: 1, exemplars: 5}
    band: [0.7, 2.0]
  F2.10: {<<: *computation-limited, set: {scheme: 1, exemplars: 10}, band: [0.2, 1.25]}
  F2.50: {<<: *computation-limited, set: {scheme: 1, exemplars: 50}, band: [0.05, 0.38]}

  F3.5:
    <<: &sampling {about: Draws from the posterior itself do best., figure: score}
    set: {scheme: 2, exemplars: 5}
    band: [0, 0.9]
  F3.10: {<<: *sampling, set: {scheme: 2, exemplars: 10}, band: [0, 0.65]}
  F3.50: {<<: *sampling, set: {scheme: 2, exemplars: 50}, band: [0, 0.30]}

  exact:
    about: The quadrature finds all twenty posterior medians.
    file: _known-medians.yaml
    figure: worst_error
    band: [0, 0.02]
