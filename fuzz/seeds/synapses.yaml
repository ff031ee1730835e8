format: 1
about: Small enough for the fuzzer to step. It has synapses with state, rules and continuous coupling.
time: {dt: 1 ms, steps: 4}
populations:
  a: {model: poisson, size: 70, rate: 400 Hz, variables: {trace: {next: 0.9*trace + out}}}
  b:
    model: spiking
    size: 9
    variables: {v: {initial: i/9, derivative: (gap - v) / 10 ms, jump: kick}}
    threshold: v > 1
    reset: {v: 0}
    refractory: 1 ms
    hold: [v]
projections:
  - name: ruled
    from: a
    to: b.kick
    connect: {indegree: 9}
    delay: 1 ms
    attributes: {use: "uniform(0.4, 0.8)"}
    variables:
      ready: {initial: 1, derivative: (1 - ready) / 800 ms}
      before: {derivative: -before / 20 ms}
      w: {initial: 0.5}
    weight: w*use*ready
    on_pre: {ready: ready*(1 - use), before: before + 1}
    on_post: {w: w + 0.01*before*pre.trace}
    post_delay: 1 ms
    events: [{when: every(2 ms), set: {w: w/incoming(w)}}]
  - {from: a, to: b.kick, connect: {probability: 0.2}, weight: {initial: 0.1, next: weight + 0.01*pre.trace*post.out}}
  - {from: b, to: b.gap, connect: {total: 8, symmetric: true}, sends: 0.3*(pre.v - post.v)}
record: [ruled.w, b.spikes]
measures: {w: {of: mean(ruled.w), take: last}, v: mean(b.v)}
