# The gravitational potential of a Plummer sphere in empty space, with G, its mass and its radius 1.
# x is the distance from an axis, and y the height above the equator. Far away phi falls like 1/r, so
# q.n + (r.n / r^2) phi = 0 there. That makes 50 radii as good as all of space: phi(0) = -1.
# Source: Plummer's potential, which is under `exact`.
accuracy: 1e-6
mesh:
  x: [0, 50]
  y: [0, 50]
  axisymmetric: true
problem:
  source: -3*(1 + x^2 + y^2)^(-5/2)      # -4 pi G times the density
boundary:
  all: {robin: 0, alpha: (x*nx + y*ny)/(x^2 + y^2)}
  ymin: {neumann: 0}                     # the plane of symmetry
exact:
  phi: -1/sqrt(1 + x^2 + y^2)
probes: [[0, 0]]
