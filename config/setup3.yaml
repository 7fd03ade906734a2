# Setup 3 of Ranocha (2023): a square with phi = 0 on its sides.
#
#   relaxdg compare config/setup3.yaml
#   relaxdg converge config/setup3.yaml --elements 4,8,16,32,64 --degrees 2,3
#
# Any key can be changed from the command line, as in --set mesh.degree=5.
# docs/configuration.md lists them all.

mesh:
  x: [-0.5, 0.5]  # the axes given set the dimension
  y: [-0.5, 0.5]
  elements: 16    # along each axis; or one number per axis, as in [16, 8]
  degree: 3       # phi and q converge at order degree + 1

problem:
  source: 2*pi^2*cos(pi*x)*cos(pi*y)      # f in -Laplace(phi) = f

boundary:
  all: {dirichlet: 0}                     # an entry such as xmax: {neumann: 0} overrides this

exact:            # optional: with it, the errors are reported
  phi: cos(pi*x)*cos(pi*y)
  q:              # the gradient of phi
    - -pi*sin(pi*x)*cos(pi*y)
    - -pi*cos(pi*x)*sin(pi*y)
