format: 1
about: A network of Hodgkin-Huxley cells with conductance synapses (benchmark 3 of Brette et al., 2007).

time:
  dt: 0.1 ms
  duration: 1 s

functions:
  ramp(x, width): if(x == 0, width, x/expm1(x/width))   # x/(exp(x/width) - 1), also at 0

populations:
  excitatory: &cells        # after Traub and Miles (1991), of 20,000 square micrometres
    model: spiking
    method: exponential
    size: 3200
    attributes:
      capacitance: 200 pF
      g_leak: 10 nS
      g_sodium: 20 uS
      g_potassium: 6 uS
      e_leak: -60 mV
      e_sodium: 50 mV
      e_potassium: -90 mV
      e_excitation: 0 mV
      e_inhibition: -80 mV
      v_t: -63 mV           # sets the threshold
    variables:
      leak_current: g_leak*(e_leak - v)
      synaptic_current: ge*(e_excitation - v) + gi*(e_inhibition - v)
      sodium_current: g_sodium * m^3 * h * (e_sodium - v)
      potassium_current: g_potassium * n^4 * (e_potassium - v)
      v:
        initial: normal(-65 mV, 5 mV)
        derivative: (leak_current + synaptic_current + sodium_current + potassium_current)/capacitance

      # How fast the gates open and close, from the voltage above v_t in millivolts.
      u: (v - v_t) / 1 mV
      alpha_m: 320 Hz * ramp(13 - u, 4)
      beta_m: 280 Hz * ramp(u - 40, 5)
      alpha_h: 128 Hz * exp((17 - u)/18)
      beta_h: 4000 Hz * logistic((u - 40)/5)
      alpha_n: 32 Hz * ramp(15 - u, 5)
      beta_n: 500 Hz * exp((10 - u)/40)
      m: {derivative: alpha_m - (alpha_m + beta_m)*m}
      h: {derivative: alpha_h - (alpha_h + beta_h)*h}
      n: {derivative: alpha_n - (alpha_n + beta_n)*n}

      # Nothing drives the network. These first conductances start it, and it then keeps itself going.
      ge: {initial: "normal(40 nS, 15 nS)", derivative: -ge / 5 ms, jump: excitation}
      gi: {initial: "normal(200 nS, 120 nS)", derivative: -gi / 10 ms, jump: inhibition}
    threshold: v > -20 mV
    refractory: 2.9 ms      # so spikes are at least 3 ms apart
  inhibitory: {<<: *cells, size: 800}

projections:
  - &excite {from: excitatory, to: excitatory.excitation, connect: {probability: 0.02}, weight: 6 nS, delay: 1 step}
  - &inhibit {<<: *excite, from: inhibitory, to: excitatory.inhibition, weight: 67 nS}
  - {<<: *excite, to: inhibitory.excitation}
  - {<<: *inhibit, to: inhibitory.inhibition}

record: [excitatory.spikes, inhibitory.spikes]
measures:
  rate: (sum(excitatory.out) + sum(inhibitory.out))/4000/dt

plots:
  voltage:
    title: Two cells of the network
    when: t <= 300 ms
    x: t / 1 ms
    y: {excitatory cell 0: "at(excitatory.v, 0) / 1 mV", inhibitory cell 0: "at(inhibitory.v, 0) / 1 mV"}
    x_label: time (ms)
    y_label: voltage (mV)

checks:
  rate:
    about: Brian2 2.9 gave 31.7 to 39.0 Hz over three networks.
    trials: 4               # the rate depends on the wiring that is drawn, with a standard deviation of 2.5 Hz
    figure: rate
    band: [31.7, 39]
