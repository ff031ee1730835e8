format: 1
about: A cortical column as three neural masses, at six strengths of coupling (Jansen and Rit, 1995).

parameters:
  A: 3.25 mV                    # the size of an excitatory postsynaptic potential
  B: 22 mV                      # and of an inhibitory one
  a: 100 Hz                     # their rate constants
  b: 50 Hz

functions:
  fire(v): 5 Hz*logistic(0.56*(v - 6 mV) / 1 mV)

time: {dt: 0.1 ms, duration: 50 s, warmup: 2 s, record_every: 1 ms}

populations:
  thalamus:
    variables:
      p: {initial: "uniform(120 Hz, 320 Hz)"}
    events:
      - {when: every(2 ms), set: {p: "uniform(120 Hz, 320 Hz)"}}
  column:
    attributes: {c: [68, 128, 135, 270, 675, 1350]}      # the strength of coupling
    variables:
      eeg: y1 - y2
      y0: {derivative: z0}      # what the pyramidal cells cause in the interneurons
      y1: {derivative: z1}      # the pyramidal cells' excitation
      y2: {derivative: z2}      # and their inhibition
      z0: {derivative: A*a*fire(eeg) - 2*a*z0 - a^2*y0}
      z1: {derivative: A*a*(thalamus.p + 0.8*c*fire(c*y0)) - 2*a*z1 - a^2*y1}
      z2: {derivative: B*b*0.25*c*fire(0.25*c*y0) - 2*b*z2 - b^2*y2}

record: [column.y1, column.y2]

measures:                       # the mean (m) and the mean square (q) at two values of c, in millivolts
  m135: at(column.eeg, 2) / 1 mV
  q135: (at(column.eeg, 2) / 1 mV)^2
  m675: at(column.eeg, 4) / 1 mV
  q675: (at(column.eeg, 4) / 1 mV)^2

plots:
  rhythms:
    title: Stronger coupling turns noise into alpha waves, and then into large slow ones
    y:
      c = 68: at(column.eeg, 0) / 1 mV
      c = 135: at(column.eeg, 2) / 1 mV
      c = 270: at(column.eeg, 3) / 1 mV
    y_label: EEG (mV)
    when: t > 2 s and t <= 4 s

checks:
  alpha-mean:
    about: Brian2 gave 7.584 to 7.593 mV.
    figure: m135
    band: [7.55, 7.63]
  alpha-sd:
    about: Brian2 gave 1.36 to 1.50 mV.
    figure: sqrt(q135 - m135^2)
    band: [1.25, 1.6]
  spikes-sd:
    about: Brian2 gave 37.4 to 37.8 mV.
    figure: sqrt(q675 - m675^2)
    band: [36.5, 38.7]
