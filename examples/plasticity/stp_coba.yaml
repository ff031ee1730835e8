format: 1
about: A conductance-based network whose synapses depress and facilitate (example 1 of Stimberg et al., 2018).

parameters:
  least_use: 0.6                # the share of its transmitter that a rested synapse releases,
  most_use: 0.6                 # drawn for each synapse between these two

time: {dt: 0.1 ms, duration: 1 s}

populations:
  e: &cell                      # the excitatory cells
    model: lif_conductance
    method: euler
    size: 3200
    attributes:
      bias: 150 pA
      g_leak: 9.99 nS
      capacitance: 198 pF
      v_initial: uniform(-60 mV, -50 mV)
      refractory_time: 4.9 ms
  # The inhibitory cells
  n: {<<: *cell, size: 800}

projections:
  # Tsodyks and Markram's synapse: x is the transmitter that is ready, and u the share of it that is released.
  - &excitatory
    from: e
    to: e.excitation
    connect: {probability: 0.05}
    delay: 1 step
    attributes: {use: "uniform(least_use, most_use)"}
    variables:
      u: {derivative: -3.33 Hz*u}
      x: {initial: 1, derivative: 2 Hz*(1 - x)}
      raised: u + use*(1 - u)
      released: raised*x
    weight: 0.05 nS*released
    on_pre: {u: raised, x: x - released}
  - {<<: *excitatory, to: n.excitation}
  - &inhibitory {<<: *excitatory, from: n, to: e.inhibition, connect: {probability: 0.2}, weight: 1 nS*released}
  - {<<: *inhibitory, to: n.inhibition}

record: [e.spikes, n.spikes]

measures:
  rate: (sum(e.out) + sum(n.out)) / (e.size + n.size) / dt

plots:
  conductances:
    title: Inhibition weakens as the synapses spend their transmitter
    y: {excitatory: mean(e.ge), inhibitory: mean(e.gi)}
    y_label: mean conductance

checks:
  rate:
    about: Brian2 gave 3.81 to 4.04 Hz.
    figure: rate
    band: [3.6, 4.3]
  varied:
    about: The rate stays the same where each synapse has its own share.
    figure: rate
    band: [3.7, 4.3]
    set: {least_use: 0.4, most_use: 0.8}
