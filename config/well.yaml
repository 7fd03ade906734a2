# A well pumps 1,000 m^3 a day from a square confined aquifer, whose edges keep their head. phi is
# the change of the head, which is -0.0292565027 Q / T = -0.1462825 m at the probe.
# Source: the sine series of the unit square's Green's function, for a source at (a, b) and y > b:
#   G = sum over n of 2 sin(n pi a) sin(n pi x) sinh(n pi b) sinh(n pi (1 - y)) / (n pi sinh(n pi))
constants:
  Q: 1000      # m^3/day
  T: 200       # transmissivity, m^2/day
  L: 1000      # m
accuracy: 1e-6
mesh: {x: [0, L], y: [0, L]}
problem:
  diffusivity: T
  point_sources: [{at: [0.3*L, 0.4*L], strength: -Q}]
boundary:
  all: {dirichlet: 0}
probes: [[0.75*L, 0.75*L]]
