# Setup 2 of Ranocha (2023): a Gaussian in 1D on a periodic interval.
#
#   relaxdg compare config/setup2.yaml
#   relaxdg converge config/setup2.yaml --elements 10,20,40,80,160 --degrees 2,3
#
# No side fixes the level of phi, so relaxdg returns the phi of zero mean, and takes from the
# source whatever mean it has on the mesh.

constants:        # usable in every expression and number below
  mean: sqrt(pi/10)*erf(2*sqrt(10))/4     # of exp(-10*x^2) over the interval

mesh:
  x: [-2, 2]
  elements: 40
  degree: 3

problem:
  source: (20 - 400*x^2)*exp(-10*x^2)     # f in -phi'' = f

boundary:
  x: periodic

exact:            # optional: with it, the errors are reported
  phi: exp(-10*x^2) - mean
  q: [-20*x*exp(-10*x^2)]
