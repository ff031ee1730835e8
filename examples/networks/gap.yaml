format: 1
about: Integrate-and-fire cells that are coupled by gap junctions.

parameters:
  n: 10                         # cells
  p: 1                          # the chance that a pair is coupled
  length: 0.5 s

time: {dt: 0.1 ms, duration: length}

populations:
  cells:
    model: spiking
    size: n
    method: exponential
    variables:
      v: {initial: "linspace(0, 1)", derivative: (1.05 - v + gap) / 10 ms}
    threshold: v > 1
    reset: {v: 0}

projections:
  - {from: cells, to: cells.gap, connect: {probability: p}, sends: 0.2/n/p*(pre.v - post.v)}

record: [cells.spikes]

measures:
  spikes: {of: sum(cells.out), take: sum}

plots:
  voltages:
    title: Coupling bends the rise of each cell when another fires
    y: {first: "at(cells.v, 0)", middle: "at(cells.v, floor(n/2))", last: "at(cells.v, n - 1)"}
    y_label: v

checks:
  ten:
    about: Brian2 gave 123 spikes.
    figure: spikes
    band: [122.5, 123.5]
  sparse:
    about: Brian2 gave 48211 and 48536 spikes.
    figure: spikes
    band: [47800, 49000]
    set: {n: 2000, p: 0.01, length: 1 s}
