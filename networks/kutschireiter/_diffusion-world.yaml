format: 1
about: The world of the neural filter and its baselines, a diffusion seen through noise. One seed gives them all the same observations.

parameters:
  linear: 0             # 0 is a double well with its floors at -1 and 1; 1 is a single well at 0
  dimensions: 1         # which are independent
  state_noise: 1        # variances, for each second
  sensor_noise: 0.1
  length: 50 s

functions:
  f(x): if(linear, -x, 4*x*(1 - x^2))
  slope(x): if(linear, -1, 4 - 12*x^2)

time:
  dt: 5 ms
  duration: length
  warmup: length/5

populations:
  world:
    size: dimensions
    variables:
      x:
        initial: if(linear, 0, 1)
        derivative: f(x)
        noise: sqrt(state_noise)
      y: previous(x) + normal(0, sqrt(sensor_noise/dt))    # the observed increment, over dt
