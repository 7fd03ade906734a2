# Setup 1 of Ranocha (2023): a Gaussian in 1D with Dirichlet ends.
#
#   relaxdg compare config/setup1.yaml
#   relaxdg converge config/setup1.yaml --elements 10,20,40,80,160 --degrees 2,3
#
# docs/configuration.md lists every key.

mesh:
  x: [-1, 1]      # the axes given set the dimension
  elements: 20
  degree: 3       # phi and q converge at order degree + 1

problem:
  source: (20 - 400*x^2)*exp(-10*x^2)     # f in -phi'' = f

boundary:
  all: {dirichlet: exp(-10*x^2)}          # or xmin and xmax, one by one

exact:            # optional: with it, the errors are reported
  phi: exp(-10*x^2)
  q: [-20*x*exp(-10*x^2)]
