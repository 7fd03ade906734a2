# Setup 4 of Ranocha (2023): a square that is periodic along both axes.
#
#   relaxdg compare config/setup4.yaml
#   relaxdg converge config/setup4.yaml --elements 4,8,16,32,64 --degrees 2,3
#
# No side fixes the level of phi, so relaxdg returns the phi of zero mean.

mesh:
  x: [-1, 1]
  y: [-1, 1]
  elements: 16    # along each axis
  degree: 3

problem:
  source: 10*pi^2*cos(pi*x)*sin(2*pi*y)   # f in -Laplace(phi) = f; its mean must be zero

boundary:
  all: periodic

exact:            # optional: with it, the errors are reported
  phi: 2*cos(pi*x)*sin(2*pi*y)
  q:              # the gradient of phi
    - -2*pi*sin(pi*x)*sin(2*pi*y)
    - 4*pi*cos(pi*x)*cos(2*pi*y)
