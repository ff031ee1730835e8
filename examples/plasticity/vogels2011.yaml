format: 1
about: Inhibitory plasticity brings a network to a low, balanced rate (Vogels et al., 2011).

parameters:
  eta: 0.01                     # the learning rate
  alpha: 2 * 3 Hz * 20 ms       # twice the target rate, times the window

time: {dt: 0.1 ms, duration: 10 s}

populations:
  e: &cell                      # the excitatory cells
    model: lif_conductance
    method: euler
    size: 8000
    attributes: {bias: 200 pA, v_initial: 0 mV, refractory_time: 4.9 ms}
    variables:
      x: {derivative: -x / 20 ms}               # the trace of the neuron's spikes
    reset: {x: x + 1}
  # The inhibitory cells
  n: {<<: *cell, size: 2000}

projections:
  - &excitatory {from: e, to: e.excitation, connect: {probability: 0.02}, weight: 0.3 nS, delay: 1 step}
  - {<<: *excitatory, to: n.excitation}
  - {<<: *excitatory, from: n, to: n.inhibition, weight: 3 nS}
  - name: ie
    from: n
    to: e.inhibition
    connect: {probability: 0.02}
    delay: 1 step
    weight: {initial: 0}
    events:                                     # learning starts after a second
      - {when: t > 1 s and pre.out, set: {weight: "clip(weight + 1 nS*eta*(post.x - alpha), 0, 100 nS)"}}
      - {when: t > 1 s and post.out, set: {weight: "clip(weight + 1 nS*eta*pre.x, 0, 100 nS)"}}

record: [e.spikes]

measures:
  first: {of: mean(e.out)/dt, when: t <= 1 s}
  last: {of: mean(e.out)/dt, when: t > 9 s}

plots:
  inhibition:
    title: Inhibition grows until it balances excitation
    y: mean(ie.weight)
    y_label: mean inhibitory weight
    when: every(50 ms)

checks:
  before:
    about: Brian2 gave 164.8 and 165.6 Hz in the first second.
    figure: first
    band: [160, 170]
  after:
    about: >-
      Brian2 gave 9.03 and 9.15 Hz in the last second. The network is chaotic, so other seeds may miss this band:
      five more runs of Brian2 gave 8.3 to 9.3 Hz.
    figure: last
    band: [8.6, 9.6]
