format: 1
about: Holds every kind of state that a checkpoint carries, in populations of more than one block.
extends: ring

parameters: {cells: 70, spikes: 10, gain: 1}
time: {steps: 40, warmup: 3 ms}

functions:
  pulse(x): {table: world.csv, column: x, every: 1 ms, between: linear}

populations:
  world:
    variables: {x: 0}
  cells:
    model: lif
    size: 70
    attributes: {tau: 5 ms, v_rest: 0 mV, v_threshold: 20 mV, v_reset: 0 mV}
    variables:
      v: {initial: "uniform(0, 20 mV)", jump: 1 mV * (gain*(4 + world.x) + kick)}
      trace: {initial: 0.5, next: 0.9*trace + out}
  echo: {model: delay, relays: cells, delay: 4 ms}
  fitful:
    size: 3
    variables:
      drive: (1 + i) * (world.x > 0)
  divider: {model: normalizer, divides: fitful}
  batch: {size: 4, copies: 2, rate: "normal(0, 1)"}
  pupil:
    size: 66
    copies: 2
    variables:
      x: {derivative: (taught + branched - x) / 5 ms, noise: 1}
    rate: x
  reader: {copies: 2, rate: fitted}
  fuse:
    variables: {x: {next: x + 1/(world.x < 5)}}
  heard: {model: replay, size: 70, spikes: {sonata: ../exported/spikes.h5, population: inputs}}
  read: {model: replay, size: 70, spikes: {table: ../exported/spikes/inputs.csv}}
  learners:
    model: lif
    size: 66
    position: ["mod(i, 11)*10 um", "floor(i/11)*10 um"]
    attributes: {tau: 5 ms, bias: "uniform(300 pA, 600 pA)", refractory_time: 3 ms}
    variables:
      trace: {derivative: -trace / 10 ms, jump: previous(out)}
      level: {initial: 1}
    events:
      - {when: every(7 ms), set: {level: level/2 + trace}}
    expect:
      calm: {that: trace < 0.5}
  # The tolerance is far below what the tests ask, since other rounding may choose other steps.
  smooth:
    size: 66
    method: adaptive
    tolerance: 1e-12
    variables:
      x: {initial: 1, derivative: (2 + pulse(t) + learners.level - x^3) / 10 ms}
  rough:
    size: 66
    method: milstein
    variables:
      x: {initial: 1, derivative: (1 + merged - x) / 10 ms, noise: x}

projections:
  - {from: ring, to: ring.lateral, weight: exp(2*cos(pre.x - post.x)), delay: 1 step}
  - {from: ring, to: cells.kick, connect: {table: synapses.csv}, weight: 0.1}
  - name: timed
    from: cells
    to: cells.kick
    connect: {indegree: 5}
    delay: uniform(1 ms, 6 ms)
    weight: {initial: "uniform(0, 1)", next: weight + 0.1*(pre.trace*post.out - post.trace*pre.out)}
  - from: ring
    to: cells.kick
    connect: {probability: 0.05}
    delay: 5 ms
    weight: {initial: "uniform(0, 1)", next: weight + 0.1*pre.out*(post.trace - weight)}
  - name: dense
    from: batch
    to: pupil.taught
    delay: 2 ms
    weight: {initial: "normal(0, 1)", next: weight - 0.01*across(post.x * pre.out)}
  - from: {p: batch, q: pupil}
    to: pupil.branched
    connect: {indegree: 3}
    delay: uniform(1 ms, 4 ms)
    weight: {next: weight + 0.01*across(p.out*previous(q.out))}
  - from: batch
    to: reader.fitted
    weight: {ridge: {target: mean(pupil.x), penalty: 1}}
  # These two have merged rows.
  - {from: heard, to: rough.merged, connect: {indegree: 4}, delay: "uniform(1 ms, 9 ms)", weight: "uniform(0, 1)"}
  - {from: heard, to: learners.kick, connect: {indegree: 4}, delay: "uniform(1 ms, 9 ms)", weight: 2 mV, precision: single}
  - {from: read, to: learners.kick, connect: {sonata: ../exported/network/edges.h5}}
  - name: plastic
    from: read
    to: learners.kick
    connect: {indegree: 2}
    delay: uniform(1 ms, 6 ms)
    post_delay: 3 ms
    attributes: {use: "uniform(0.4, 0.8)"}
    variables:
      ready: {initial: 1, derivative: (1 - ready) / 20 ms}
      before: {derivative: -before / 20 ms}
      w: {initial: 4 mV}
    weight: w*use*ready
    on_pre: {ready: ready*(1 - use), before: before + 1}
    on_post: {w: w + 0.1 mV*before}
    events:
      - {when: every(11 ms), set: {w: 8 mV*w/incoming(w)}}
  - name: carried
    from: learners
    to: learners.kick
    connect: {indegree: 2}
    delay: 4 ms
    variables: {w: {initial: 1 mV}}
    weight: w
    on_pre: {w: w + 0.1 mV*pre.trace + 0.01*pre.v}
  - name: stepped
    method: euler
    from: heard
    to: learners.kick
    connect: {indegree: 1}
    delay: 2 ms
    variables: {w: {initial: 1, derivative: (post.level - w^2) / 10 ms}}
    weight: w*1 mV
  - {from: learners, to: learners.current, connect: {total: 60, symmetric: true}, sends: 1 nS*(pre.v - post.v)}

record:
  - cells.spikes
  - ring.spikes
  - {of: learners.spikes, sort_by: bias}
  - fitful.share
  - world.x
  - {of: carried.w, neurons: {last: 400}}
measures:
  voltage: mean(cells.v)
  echoed: sum(echo.out * echo.i)
  earlier: mean(previous(previous(previous(cells.trace))))
  fit: across(reader.out^2)
  strength: {of: mean(plastic.w), take: last}
  peak: {of: max(smooth.x), take: max, when: world.x > 0}
  noisy: mean(rough.x)
  burnt: fuse.x
plots:
  traces: {y: mean(cells.trace)}
