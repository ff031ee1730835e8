format: 1
about: Two sheets of 30 by 30 cells, one wired by a Gaussian profile and one by a disc on a torus, as in NEST's gaussex and connex_ew.

functions:
  column(k): (floor(k/30) + 0.5)/10 - 1.5
  row(k): (mod(k, 30) + 0.5)/10 - 1.5

time: {dt: 0.1 ms, duration: 1 s}

populations:
  # A source's wrap decides the distance, so each kind of edge has its own drive.
  open_drive:
    model: poisson
    size: 900
    position: &grid [column(i), row(i)]
    rate: 20 Hz
  wrapped_drive: {model: poisson, size: 900, position: *grid, wrap: [3, 3], rate: 20 Hz}
  b: {model: lif, size: 900, position: *grid}     # the sheet with open edges
  c: {model: lif, size: 900, position: *grid}     # the torus

projections:
  - from: open_drive
    to: b.kick
    connect: {probability: exp(-distance^2/(2*0.5^2))}
    weight: 0.6 mV
    delay: 1 ms
  - from: wrapped_drive
    to: c.kick
    connect: {probability: 0.5, within: 0.5}
    weight: uniform(0.5 mV, 2 mV)
    delay: 1 ms

record: [b.spikes, c.spikes]

checks:
  gaussian:
    about: "NEST gave 29.2 to 29.9 Hz."
    figure: b_hz
    band: [28.5, 30.6]
    trials: 6
  torus:
    about: "NEST gave 8.9 to 9.5 Hz; cells on the rim of the disc fall by rounding in both."
    figure: c_hz
    band: [8.4, 10.1]
    trials: 6
