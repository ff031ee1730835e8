format: 1
about: A sharp input to the tip of a passive dendrite arrives smaller, broader and later (Shi's thesis, chapter 5).

parameters:
  tau: 20 ms            # of the membrane
  length: 1.5           # in space constants
  width: 1 ms           # of the pulse of current, a whole number of steps
  amplitude: 200 pA
  span: 100 ms

functions:
  # In the cable equation with sealed ends, cosine number n has this shape and dies away at this rate.
  shape(n, compartment): if(n == 0, 1, 2) * cos(n*pi*(compartment - 0.5)/20)
  decay(n): (1 + (n*pi/length)^2) / tau
  # What is left of a pulse of height 1 in a cosine that decays at rate k.
  left_over(k, time): (exp(-k*max(0, time - width)) - exp(-k*time)) / k

time:
  dt: 0.1 ms
  duration: span

populations:
  dendrite:
    model: passive_cable
    attributes: {tau: tau, length: length}
    variables:
      current: if(t <= width, amplitude, 0)

  cosines:              # the closed form: a continuous cable, as a sum over these
    size: 400
    variables:
      v: amplitude/dendrite.capacitance * left_over(decay(i), t)
  exact:
    variables:
      tip: sum(shape(cosines.i, 1) * cosines.v)
      middle: sum(shape(cosines.i, 10) * cosines.v)
      soma: sum(shape(cosines.i, 20) * cosines.v)

  tip:                  # the peak so far, its time, and the width of a box with the same peak and area
    variables: &readings
      v: dendrite.v1
      peak: {next: "max(peak, v)"}
      peak_time: {next: "if(v > previous(peak), t, peak_time)"}
      area: {derivative: v}
      final: (t > span - dt/2) * span/dt    # kept for users' descriptions that extend this one; prefer 'take: last'
  soma:
    variables: {<<: *readings, v: dendrite.v20}

record: [dendrite.v1, dendrite.v10, dendrite.v20]
measures:
  tip_peak_mv: {of: tip.peak / 1 mV, take: last}
  soma_peak_mv: {of: soma.peak / 1 mV, take: last}
  tip_peak_ms: {of: tip.peak_time / 1 ms, take: last}
  soma_peak_ms: {of: soma.peak_time / 1 ms, take: last}
  tip_width_ms: {of: tip.area/tip.peak / 1 ms, take: last}
  soma_width_ms: {of: soma.area/soma.peak / 1 ms, take: last}
  tip_exact: exact.tip
  middle_exact: exact.middle
  soma_exact: exact.soma
  tip_error: abs(dendrite.v1 - exact.tip)
  middle_error: abs(dendrite.v10 - exact.middle)
  soma_error: abs(dendrite.v20 - exact.soma)

plots:
  voltage:
    title: One pulse of current, along the dendrite
    when: t <= 40 ms
    x: t / 1 ms
    y:
      tip: dendrite.v1 / 1 mV
      middle: dendrite.v10 / 1 mV
      soma: dendrite.v20 / 1 mV
    x_label: time (ms)
    y_label: voltage above rest (mV)

checks:
  closed-form.tip: &near_exact
    about: The compartments follow the cable equation; the error's area is under 1% of the response's.
    figure: tip_error / tip_exact
    band: [0, 0.01]
  closed-form.middle: {<<: *near_exact, figure: middle_error / middle_exact}
  closed-form.soma: {<<: *near_exact, figure: soma_error / soma_exact}
  smaller: {figure: soma_peak_mv / tip_peak_mv, band: [0, 0.2]}
  broader: {figure: soma_width_ms / tip_width_ms, band: [3, inf]}
  later: {figure: soma_peak_ms - tip_peak_ms, band: [5, inf]}
