format: 1
about: The checks of importance-sampler.

checks:
  B1.mean:
    <<: &on-paper {about: The circuit computes Eq. 2.10., file: _five-cells.yaml, rates: true}
    figure: estimate
    band: [1.356182 - 1e-6, 1.356182 + 1e-6]
  B1.second-moment: {<<: *on-paper, figure: second_moment, band: [2.014016 - 1e-6, 2.014016 + 1e-6]}
  B1.share1: {<<: *on-paper, figure: share1, band: [0.012971 - 1e-6, 0.012971 + 1e-6]}
  B1.share2: {<<: *on-paper, figure: share2, band: [0.105920 - 1e-6, 0.105920 + 1e-6]}
  B1.share3: {<<: *on-paper, figure: share3, band: [0.231063 - 1e-6, 0.231063 + 1e-6]}
  B1.share4: {<<: *on-paper, figure: share4, band: [0.373414 - 1e-6, 0.373414 + 1e-6]}
  B1.share5: {<<: *on-paper, figure: share5, band: [0.276632 - 1e-6, 0.276632 + 1e-6]}

  B2:
    <<: &drawn {about: The error falls as cells are added., rates: true, trials: 200, figure: sqrt(mse)}
    set: {cells: 10}
    band: [0.105, 0.160]
  B3: {<<: *drawn, set: {cells: 50}, band: [0.047, 0.069]}
  B4: {<<: *drawn, set: {cells: 1250}, band: [0.009, 0.014]}
  B5:
    <<: *drawn
    about: The estimate falls short where the prior has put no cells.
    set: {cells: 50, noise: 0.36, first_stimulus: 4, stimuli: 1}
    figure: bias
    band: [-0.98, -0.76]

  B6:
    <<: &grid {about: An even grid works if the prior is in the gains., rates: true, figure: worst_error}
    set: {gridded: 1, cells: 10}
    band: [0, 2e-4]
  B7: {<<: *grid, set: {gridded: 1, cells: 50}, band: [0, 1e-6]}

  P1.mean:
    <<: &mean
      about: Windows that hold a spike give the rate circuit's answer on average.
      file: _five-cells.yaml
      figure: estimate/answered
    set: &one {spikes: 1, stimuli: 20000}
    band: [1.338, 1.374]
  P2.mean: {<<: *mean, set: &three {spikes: 3, stimuli: 20000}, band: [1.345, 1.367]}
  P3.mean: {<<: *mean, set: &thirty {spikes: 30, stimuli: 20000}, band: [1.353, 1.360]}
  P4.mean: {<<: *mean, set: &three-hundred {spikes: 300, stimuli: 20000}, band: [1.355, 1.358]}

  P1.variance:
    <<: &variance
      about: The variance times the expected count tends to a constant.
      file: _five-cells.yaml
      figure: expected_count*(estimate_squared/answered - (estimate/answered)^2)
    set: *one
    band: [0.125, 0.143]
  P2.variance: {<<: *variance, set: *three, band: [0.212, 0.242]}
  P3.variance: {<<: *variance, set: *thirty, band: [0.170, 0.192]}
  P4.variance: {<<: *variance, set: *three-hundred, band: [0.166, 0.185]}

  P1.empty:
    <<: &empty {about: A window is empty with chance exp(-spikes)., file: _five-cells.yaml, figure: 1 - answered}
    set: *one
    band: [0.350, 0.386]
  P2.empty: {<<: *empty, set: *three, band: [0.041, 0.059]}
  P3.empty: {<<: *empty, set: *thirty, band: [0, 0]}
  P4.empty: {<<: *empty, set: *three-hundred, band: [0, 0]}

  silent-pool:
    about: A stimulus that drives no cell gets no estimate.
    set: {first_stimulus: 100, stimuli: 1}
    figure: answered
    band: [0, 0]
