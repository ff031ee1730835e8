format: 1
about: Small enough for the fuzzer to step. It has copies, branches, a normalizer, reductions and dense learning.
time: {dt: 1 ms, steps: 4}
populations:
  world: {copies: 2, variables: {x: {next: "0.9*x + normal(0, 1)"}}, rate: x}
  cells:
    size: 8
    copies: 2
    attributes: {centre: "linspace(-2, 2)"}
    variables: {log_drive: "normal_logpdf(world.x, centre, 1) + prior", chosen: "at(centre, resample(share))"}
    rate: share
  pool: {model: normalizer, divides: cells}
  late: {model: delay, relays: cells, delay: 1 step, initial: 0.125}
  readout: {copies: 2, rate: fitted + learned}
projections:
  - {from: {p: late, q: world}, to: cells.prior, weight: [p.centre*post.centre, 0.1], saturation: 2, prune: 0.01}
  - {from: cells, to: readout.fitted, weight: {ridge: {target: world.x, penalty: 1}, while: step > 1}}
  - {name: w, from: cells, to: readout.learned, weight: {next: weight + 0.1*across(pre.out*world.x)}}
measures:
  error: across((readout.out - world.x)^2)
  spread: across(median(cells.chosen) + argmax(cumsum(cells.out))) + sum(w.weight)
