format: 1
about: Holds every kind of state that a checkpoint carries, in populations of more than one block.
extends: ring

parameters: {cells: 70, spikes: 10, gain: 1}
time: {steps: 40, warmup: 3 ms}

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

record: [cells.spikes, ring.spikes, fitful.share, world.x]
measures:
  voltage: mean(cells.v)
  echoed: sum(echo.out * echo.i)
  earlier: mean(previous(previous(previous(cells.trace))))
  fit: across(reader.out^2)
plots:
  traces: {y: mean(cells.trace)}
