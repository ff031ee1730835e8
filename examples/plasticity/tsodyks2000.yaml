format: 1
about: Depressing synapses make a recurrent network fire in population bursts (Tsodyks, Uziel and Markram, 2000).

parameters:
  coupling: 1.8 mV              # the mean strength between excitatory cells
  resistance: 1000 MOhm

functions:
  varied(mean, low, high): normal_between(low, high, mean, mean/2)
  strength(mean): mean*varied(1, 0.2, 2)/resistance

time: {dt: 0.25 ms, duration: 11 s, warmup: 1 s}

populations:
  e: &cell                      # the excitatory cells
    model: lif_exp
    size: 400
    attributes: &membrane
      tau: 30 ms
      capacitance: tau/resistance
      v_rest: 0 mV
      v_threshold: 15 mV
      v_reset: 13.5 mV
      v_initial: uniform(0 mV, 15 mV)
      refractory_time: 3 ms
      tau_excitation: 3 ms
      tau_inhibition: 3 ms
      bias: uniform(0.975, 1.025)*v_threshold/resistance    # alone, half the cells would fire, at up to 20 Hz
  # The inhibitory cells
  n: {<<: *cell, size: 100, attributes: {<<: *membrane, refractory_time: 2 ms}}
  detector:                     # fires once in each burst
    model: spiking
    method: exponential
    variables:
      recent: {derivative: -recent / 5 ms, jump: mean(e.out)}
    threshold: recent > 0.25
    refractory: 100 ms

projections:
  # A synapse's resources are recovered (x), active (y) or inactive (z). A spike activates the share u of x.
  - &depressing
    name: ee
    from: e
    to: e.excitation
    connect: {probability: 0.1, self: false}
    delay: 1 step
    attributes:
      A: strength(coupling)
      U: varied(0.5, 0.1, 0.9)
      tau_rec: varied(800 ms, 5 ms, inf)
    variables: &resources
      x: 1 - y - z
      y: {derivative: -y / 3 ms}
      z: {derivative: y / 3 ms - z/tau_rec}
      u: U
    weight: A*u*x
    on_pre: {y: y + u*x}
  - <<: *depressing
    name: ne
    from: n
    to: e.inhibition
    connect: {probability: 0.1}
    attributes: {A: strength(-5.4 mV), U: "varied(0.5, 0.1, 0.9)", tau_rec: "varied(800 ms, 5 ms, inf)"}
  - &facilitating
    name: en
    from: e
    to: n.excitation
    connect: {probability: 0.1}
    delay: 1 step
    attributes: &onto_interneurons
      A: strength(7.2 mV)
      U: varied(0.04, 0.001, 0.07)
      tau_rec: varied(100 ms, 5 ms, inf)
      tau_facil: varied(1 s, 5 ms, inf)
    variables:
      <<: *resources
      primed: {derivative: -primed/tau_facil}
      u: primed + U*(1 - primed)
    weight: A*u*x
    on_pre: {y: y + u*x, primed: u}
  - <<: *facilitating
    name: nn
    from: n
    to: n.inhibition
    connect: {probability: 0.1, self: false}
    attributes: {<<: *onto_interneurons, A: strength(-7.2 mV)}

record: [e.spikes, n.spikes]

measures:
  rate_e: mean(e.out)/dt
  rate_n: mean(n.out)/dt
  bursts: detector.out/dt

plots:
  bursts:
    title: Each burst spends the synapses, which must recover before the next
    y: {cells that just fired: detector.recent, recovered resources: mean(ee.x)}
    y_label: share
    when: t > 1 s and t <= 6 s and every(2 ms)

checks:                         # NEST ran eight networks of iaf_psc_exp and tsodyks_synapse
  excitatory:
    about: NEST gave 7.43 Hz, with a standard deviation of 0.44 Hz between networks.
    trials: 4
    figure: rate_e
    band: [6.6, 8.2]
  inhibitory:
    about: NEST gave 21.6 Hz, with a standard deviation of 1.5 Hz.
    trials: 4
    figure: rate_n
    band: [18.9, 24.3]
  bursts:
    about: NEST gave 0.88 bursts in a second, with a standard deviation of 0.19.
    trials: 4
    figure: bursts
    band: [0.53, 1.23]
  weak-coupling:
    about: At half the excitatory coupling there are no bursts.
    set: {coupling: 0.9 mV}
    figure: bursts
    band: [0, 0.05]
