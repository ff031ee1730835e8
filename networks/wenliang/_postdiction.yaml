format: 1
about: The circuit that learns to hold beliefs about the present and the recent past (Wenliang and Sahani).

# In training, the hidden state drives a teacher whose activity remembers it for some steps. The belief sees only the
# senses and its own past, and learns to equal the teacher; so it comes to carry the teacher's expected value, given all
# that has been sensed. Then learning stops, and scripted stimuli probe what it believes.
#
# A world adds the populations `state` and `senses`, the parameters and functions marked below, and the probe.

parameters:
  ridge: random                 # 1 fits the weights by ridge regression, the limit of the delta rule
  random: 0                     # 1 gives all cells random tuning, as the authors did
  single: 0                     # 1 learns by the delta rule from one unbroken stream, in place of a batch
  chains: if(ridge, 2000, if(single, 1, 32))
  length: if(ridge, 40, if(single, 1000000, 30000))     # steps of training
  penalty: 1e-3
  forget: 0.8
  settling: 20                  # steps in which the teacher fills, before training
  rounds: ceil(probes/chains)   # each chain takes its share of the probes, one after the other
  # From the world: coordinates, channels, places, sensors, cells, products, pairs, questions, lags, probes, probe_length,
  # learning_rate, readout_rate, and for each of place_ and sensor_: width, spread.

functions:
  # From the world: centre(cell, coordinate), template(cell, channel), anywhere(coordinate), any_image(), answer(question).
  element(values, count, k): if(k < count, at(values, k), 1)    # past its end, a population reads as the constant 1
  tuning(overlap, share): if(random, tanh(overlap), share)
  total(x): if(clock.probing, chains*across(if(chain.probe < probes, x, 0)), 0)     # over the probes now under way

time:
  dt: 10 ms
  steps: settling + length + rounds*probe_length
  warmup: (settling + length + rounds*probe_length - 1)*dt      # the measures are read when the last probe ends

populations:
  clock:
    variables:
      trained: step - settling
      training: trained > 0 and trained <= length
      fitting: if(ridge, training, 0)
      probing: trained > length
      age: if(probing, mod(trained - length - 1, probe_length), step - 1)     # of the sequence at hand, from 0
      slowing: if(training, min(1, 2 - 2*trained/length), 0)
  chain:
    copies: chains
    variables:
      probe: copy + chains*floor((clock.trained - length - 1)/probe_length)
  bias: {copies: chains, rate: 1}

  # A feature cell takes w.(v - c) of its input v. In the local code a pool then shares out exp of that, which makes
  # Gaussian bumps; in the random code it passes through tanh. The two tonic populations supply -w.c.
  place:                        # gamma: features of the hidden state
    size: places
    copies: chains
    rate: tuning(log_drive, share)
  place_pool: {model: normalizer, divides: place}
  place_tonic: {size: coordinates, rate: -1}
  place_tuning:                 # an entry for each cell and coordinate
    size: places*coordinates
    attributes:
      preferred: centre(floor(i/coordinates), mod(i, coordinates))
      w: if(random, normal(0, place_spread), preferred/place_width^2)
      wc: w*if(random, anywhere(mod(i, coordinates)), preferred/2)
  sensor:                       # sigma: features of the senses
    size: sensors
    copies: chains
    rate: tuning(log_drive, share)
  sensor_pool: {model: normalizer, divides: sensor}
  sensor_tonic: {size: channels, rate: -1}
  sensor_tuning:
    size: sensors*channels
    attributes:
      preferred: template(floor(i/channels), mod(i, channels))
      w: if(random, normal(0, sensor_spread), preferred/sensor_width^2)
      wc: w*if(random, any_image(), preferred/2)

  teacher:                      # psi
    size: cells
    copies: chains
    rate: fresh + if(random, 1/1.01, 0.99)*echo

  memory:                       # the belief one step ago; a sequence starts from the teacher's mean
    size: cells
    copies: chains
    rate: if(clock.age == 0 or clock.trained <= 1, prior, if(clock.fitting, refitted, previous(belief.out)))

  # f: each unit multiplies one memory cell by one sensory cell, either of which may be the constant 1. With `products`
  # there is a unit for every combination. Otherwise each cell has one to itself, and `pairs` more join cell k to cell k.
  conjunctions:
    size: if(products, (cells + 1)*(sensors + random), cells + sensors + 1 + pairs)
    copies: chains
    attributes:
      pair: i - (cells + sensors + 1)
      old: if(products, floor(i/(sensors + random)), if(pair < 0, i, pair))
      new: if(products, mod(i, sensors + random), if(i < cells, sensors, if(pair < 0, i - cells, pair)))
    rate: element(memory.out, cells, old) * element(sensor.out, sensors, new)

  belief:                       # r
    size: cells
    copies: chains
    rate: if(ridge, fitted, learned)

  code:                         # the readout learns on the teacher, and is then applied to the belief
    size: cells + 1
    copies: chains
    rate: element(if(clock.probing, belief.out, teacher.out), cells, i)
  readout:                      # cell lag*questions + k answers question k about the state `lag` steps ago
    size: lags*questions
    copies: chains
    variables:
      truth: {next: "if(i < questions, answer(i), at(truth, i - questions))"}
    rate: if(ridge, fitted, learned)

projections:
  - {name: place_gain, to: place.log_drive, from: state, weight: "at(place_tuning.w, post.i*coordinates + pre.i)"}
  - {name: place_offset, to: place.log_drive, from: place_tonic, weight: "at(place_tuning.wc, post.i*coordinates + pre.i)"}
  - {name: sensor_gain, to: sensor.log_drive, from: senses, weight: "at(sensor_tuning.w, post.i*channels + pre.i)"}
  - {name: sensor_offset, to: sensor.log_drive, from: sensor_tonic, weight: "at(sensor_tuning.wc, post.i*channels + pre.i)"}

  - {to: teacher.fresh, from: place, weight: post.i == pre.i}
  - name: echo                  # U: a delay line of blocks, or a random matrix
    to: teacher.echo
    from: teacher
    delay: 1 step
    weight: if(random, normal(0, 1), post.i == pre.i + places)
    normalize: spectral
  - name: prior
    to: memory.prior
    from: bias
    weight:
      next: weight + (across(teacher.out) - weight)/(clock.trained + 1)
      while: clock.trained >= 0 and not clock.probing

  # W and R, by the delta rule ...
  - name: recognition
    to: belief.learned
    from: conjunctions
    weight:
      next: weight + across(learning_rate*clock.slowing*(teacher.out - post.out) * pre.out)
      while: not ridge
  - name: decoder
    to: readout.learned
    from: code
    weight:
      next: weight + across(readout_rate*clock.slowing*(post.truth - post.out) * pre.out)
      while: not ridge

  # ... or by ridge regression. A fit can change W greatly, so the memory is worked out again with the new one.
  - name: fitted_recognition
    to: belief.fitted
    from: conjunctions
    weight:
      ridge: {target: teacher.out, penalty: penalty, forget: forget}
      while: clock.fitting
  - {to: memory.refitted, from: conjunctions, delay: 1 step, weight: {same_as: fitted_recognition}}
  - name: fitted_decoder
    to: readout.fitted
    from: code
    weight:
      ridge: {target: post.truth, penalty: penalty, forget: forget}
      while: clock.fitting
