format: 1
about: Small enough for the fuzzer to step. It has space, and the rules of wiring.
time: {dt: 1 ms, steps: 4}
populations:
  a: {model: poisson, size: 70, rate: 300 Hz, attributes: {x: "mod(i, 10)", y: floor(i/10)}, position: [x, y], wrap: [10, inf]}
  b: {size: 20, attributes: {x: "uniform(0, 10)", y: i/3}, position: [x, y], rate: near + far}
projections:
  - {from: a, to: b.near, connect: {nearest: 3}, weight: exp(-distance)}
  - {from: a, to: b.near, connect: {within: 2, probability: 0.5}, delay: 1 ms*(1 + distance)}
  - {from: a, to: b.far, connect: {outdegree: 4, repeats: true}, weight: "normal(1, 2)", delay: "uniform(1 ms, 3 ms)"}
  - {from: a, to: b.far, connect: {indegree: 5, where: pre.x > 2, probability: 1 + pre.y}, precision: single}
  - {from: b, to: b.far, connect: {total: 30}, self: false, normalize: incoming, delay: 1 step}
record: [{of: a.spikes, sort_by: x}]
measures: {m: sum(b.out)}
plots: {sheet: {y: b.out, style: map}}
