format: 1
about: The world of chapter 5 of Shi's thesis, which all its filters track. One seed gives them all the same observations.

parameters:
  noise_scale: 1        # of the Laplace noise on each move
  prior_sd: 10          # a Gaussian of this width fits the states that the world visits

functions:
  drift(x): x/2 + 25*x/(1 + x^2)
  # One reading in 200 is an outlier.
  sensor(error): 0.995*uniform_pdf(error, -1, 1) + 0.005*uniform_pdf(error, -20, 20)
  likelihood(y, x): sensor(y - x^3/1000)
  transition(x, before, u): laplace_pdf(x, drift(before) + u, noise_scale)
  proposal(x): normal_pdf(x, 0, prior_sd)

time:
  dt: 50 ms
  steps: 100

populations:
  world:
    variables:
      u: 8*cos(1.2*step)    # the motor command
      x:
        initial: normal(0, prior_sd)
        next: drift(x) + u + laplace(0, noise_scale)
      y: x^3/1000 + if(bernoulli(0.005), uniform(-20, 20), uniform(-1, 1))

measures:
  mse: (readout.estimate - world.x)^2
