format: 1
about: Its exported network and its spikes are inputs of everything.yaml.
time: {dt: 1 ms, steps: 40}

populations:
  inputs: {model: poisson, size: 70, rate: 60 Hz}
  cells: {model: lif, size: 66, attributes: {bias: 600 pA}}

projections:
  - {from: inputs, to: cells.kick, connect: {indegree: 1}, delay: "uniform(1 ms, 5 ms)", weight: "uniform(0, 1 mV)"}

record: [inputs.spikes]
