# A duct in 3D: periodic along its length, grounded on three walls, and held at a wavy potential
# on the fourth. A source fills it.
#
#   relaxdg compare config/box3d.yaml
#   paraview box3d.hdf
#
# docs/configuration.md lists every key.

constants:        # later ones may use earlier ones
  height: 0.5
  k: sqrt(2)*pi   # the rate at which the wall's wave fades with depth

mesh:
  x: [0, 2]
  y: [0, 1]
  z: [0, height]
  elements: [8, 4, 3]                     # one number per axis
  degree: 4

problem:
  source: (pi^2*z*(height - z) + 2)*sin(pi*y)     # f in -Laplace(phi) = f

boundary:         # a side overrides its axis, which overrides all
  all: {dirichlet: 0}
  x: periodic
  zmax: {dirichlet: cos(pi*x)*sin(pi*y)}

exact:            # optional: with it, the errors are reported
  phi: (cos(pi*x)*sinh(k*z)/sinh(k*height) + z*(height - z))*sin(pi*y)
  q:              # the gradient of phi
    - -pi*sin(pi*x)*sinh(k*z)/sinh(k*height)*sin(pi*y)
    - (cos(pi*x)*sinh(k*z)/sinh(k*height) + z*(height - z))*pi*cos(pi*y)
    - (k*cos(pi*x)*cosh(k*z)/sinh(k*height) + height - 2*z)*sin(pi*y)

probes:           # phi and q are reported at these points
  - [1, 0.5, height/2]
