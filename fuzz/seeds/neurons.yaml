format: 1
about: Small enough for the fuzzer to step. It has neuron types, methods, noise, events and expectations.
parameters: {n: 70, drive: 0.5 nA}
functions:
  pulse(x): {values: [0, 1, 0.5], every: 1 ms, between: linear}
  bump(x, width): exp(-(x/width)^2)
time: {dt: 1 ms, steps: 4, warmup: 1 ms}
populations:
  given: {model: replay, spikes: {times: [[1 ms, 2 ms], [3 ms]]}}
  cells:
    model: lif_exp
    size: n
    attributes: {bias: "drive*uniform(0, 9)", v_initial: "normal_between(-70 mV, -50 mV, -60 mV, 5 mV)"}
    variables: {count: {initial: 0}, current: drive*pulse(t)}
    reset: {count: count + 1}
    events: [{when: every(2 ms), set: {count: count/2}}]
    expect: {bounded: abs(v) < 1 V}
  axon: {model: hodgkin_huxley, size: 2, tolerance: 0.01}
  noisy:
    size: 3
    method: heun
    variables: {x: {initial: "bump(i, 2)", derivative: -x / 5 ms, noise: x/sqrt(1 s)}}
    rate: x + previous(mean(x))
projections:
  - {from: given, to: cells.excitation, weight: 1 nA, delay: 1 ms}
  - {from: cells, to: cells.kick, connect: {probability: 0.1}, weight: 1 mV, delay: 2 ms}
record: [cells.spikes, {of: cells.v, neurons: {first: 1, every: 3}}, noisy.out]
measures:
  highest: {of: max(axon.v), when: t > 1 ms, take: max}
  counted: sum(cells.count)
