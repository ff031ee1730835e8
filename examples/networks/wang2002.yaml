format: 1
about: Two pools compete through slow NMDA reverberation, and hold their decision (Wang, 2002).

parameters:
  coherence: 0.512              # of the moving dots, in favour of pool 0
  strong: 1.7                   # the relative weight within a selective pool
  weak: 1 - 0.15*(strong - 1)/0.85

functions:
  hebb(from, to): if(to == 2, 1, if(from == to, strong, weak))
  unblocked(v): 1/(1 + exp(-0.062*v / 1 mV)/3.57)       # by 1 mM of magnesium

time: {dt: 0.1 ms, duration: 4 s}

populations:
  e:                            # the excitatory cells
    model: spiking
    size: 1600
    attributes:
      pool: (i >= 240) + (i >= 480)                     # 0 and 1 are selective, and 2 is the rest
      leak: 25 nS
      cap: 0.5 nF
      g_ext: 2.1 nS
    variables:
      v: &v
        initial: -52 mV
        derivative: ((leak + gaba)*(-70 mV - v) - (ampa + nmda*unblocked(v))*v)/cap
      ampa: &ampa {derivative: -ampa / 2 ms, jump: fast + g_ext*poisson((2.4 kHz + cue)*dt)}
      gaba: &gaba {derivative: -gaba / 5 ms, jump: inh}
      cue: (pool < 2)*(t > 1 s and t <= 3 s)*(40 Hz*(1 + coherence*(1 - 2*pool)) + wobble)
      wobble: {initial: 0 Hz}
      # All NMDA synapses from a cell see the same spikes, so their open share s is kept in that cell.
      x: {derivative: -x / 2 ms, jump: own}
      s: {derivative: -s / 100 ms + 0.5 kHz*x*(1 - s)}
    events:
      - {when: every(50 ms), set: {wobble: "normal(0, 4 Hz)"}}
    threshold: v > -50 mV
    reset: {v: -55 mV}
    refractory: 1.9 ms
    hold: [v]
  n:                            # the inhibitory cells
    model: spiking
    size: 400
    attributes: {leak: 20 nS, cap: 0.2 nF, g_ext: 1.62 nS, cue: 0}
    variables: {v: *v, ampa: *ampa, gaba: *gaba}
    threshold: v > -50 mV
    reset: {v: -55 mV}
    refractory: 0.9 ms
    hold: [v]
  pools:                        # weights depend on the pool alone, so s is summed once for each
    size: 3
    rate: open
  readout:
    size: 2
    variables:
      activity: {derivative: -activity / 50 ms, jump: spikes / 240 / 50 ms}

projections:
  - {from: e, to: e.fast, weight: "0.05 nS*hebb(pre.pool, post.pool)", delay: 0.5 ms}
  - {from: e, to: n.fast, weight: 0.04 nS, delay: 0.5 ms}
  - {from: n, to: e.inh, weight: 1.3 nS, delay: 0.5 ms}
  - {from: n, to: n.inh, weight: 1 nS, delay: 0.5 ms}
  - {from: e, to: e.own, connect: one_to_one, delay: 0.5 ms}
  - {from: e, to: pools.open, connect: {where: pre.pool == post.i}, sends: pre.s}
  - {from: pools, to: e.nmda, weight: "0.165 nS*hebb(pre.i, post.pool)"}
  - {from: pools, to: n.nmda, weight: 0.13 nS}
  - {from: e, to: readout.spikes, connect: {where: pre.pool == post.i}}

record: [e.spikes]

measures:
  rest: {of: mean(e.out)/dt, when: t > 0.5 s and t <= 1 s}
  winner: {of: "at(readout.spikes, 0)/240/dt", when: t > 2.5 s and t <= 3 s}
  loser: {of: "at(readout.spikes, 1)/240/dt", when: t > 2.5 s and t <= 3 s}
  memory: {of: "at(readout.spikes, 0)/240/dt", when: t > 3.5 s}

plots:
  decision:
    title: The favoured pool wins, and stays active after the cue ends at 3 s
    y: {favoured pool: "at(readout.activity, 0)", other pool: "at(readout.activity, 1)"}
    y_label: firing rate (Hz)
    when: every(10 ms)

checks:
  rest:
    about: Brian2 gave 2.1 to 2.6 Hz.
    slow: true
    trials: 3
    figure: rest
    band: [1.9, 2.8]
  winner:
    about: Brian2 gave 31.5 to 34.5 Hz.
    slow: true
    trials: 3
    figure: winner
    band: [30, 36]
  loser:
    about: Brian2 gave 1.1 to 1.4 Hz.
    slow: true
    trials: 3
    figure: loser
    band: [0.9, 1.7]
  memory:
    about: Brian2 gave 12.2 to 14.9 Hz.
    slow: true
    trials: 3
    figure: memory
    band: [8, 19]
