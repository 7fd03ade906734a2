# The square [-1, 1]^2 without a quadrant, with f = 1 and phi = 0 on the boundary. The integral of
# phi, which equals the energy, is 0.2140758. q is infinite at the re-entrant corner.
# Source: the reference energy of this standard test of adaptive finite element methods.
accuracy: 1e-6
mesh:
  x: [-1, 0, 1]
  y: [-1, 0, 1]
regions:
  notch: {where: x > 0 && y < 0, remove: true}
problem:
  source: 1
boundary:
  all: {dirichlet: 0}
