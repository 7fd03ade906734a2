# Initial data for two orbiting black holes: the Hamiltonian constraint for Bowen and York's
# punctures, -laplace(u) = A_ij A_ij / (8 (psi + u)^7), where phi is u.
#
# The planes x = 0, y = 0 and z = 0 are mirrors, so one octant is drawn. The ADM mass is
# 2 m - 8 F / (2 pi), with F the sum of the outward fluxes through xmax, ymax and zmax. A public log
# of the TwoPunctures code has 1.00788 for these parameters.
constants:
  b: 1.168642873                  # the punctures lie at x = b and x = -b,
  m: 0.453                        # with this bare mass
  P: 0.3331917498                 # and the momenta P and -P along y
  r1: sqrt((x - b)^2 + y^2 + z^2)
  r2: sqrt((x + b)^2 + y^2 + z^2)
  psi: 1 + m/(2*r1) + m/(2*r2)
  c1: y/r1                        # the y components of the unit vectors n1 and n2 from the punctures
  c2: y/r2
  c: (x^2 - b^2 + y^2 + z^2)/(r1*r2)   # n1 . n2
  # A_ij A_ij, with A_ij the sum of 3 / (2 r^2) (P_i n_j + P_j n_i - (delta_ij - n_i n_j) P . n)
  AA: 9/2*P^2*((1 + 2*c1^2)/r1^4 + (1 + 2*c2^2)/r2^4
      - (2*c + 2*c*(c1^2 + c2^2) + (c^2 - 1)*c1*c2)/(r1*r2)^2)
mesh:
  x: [0, 0.6, b - 0.2, b, b + 0.2, 2, 4, 12, 45, 200]
  y: [0, 0.2, 0.7, 2, 5, 15, 45, 200]
  z: [0, 0.2, 0.7, 2, 5, 15, 45, 200]
  elements: 1
  degree: 6
problem:
  source: AA / (8*(psi + phi)^7)
boundary:
  all: {open: 0}                  # the source ends here, where it has fallen like r^-6
  xmin: {neumann: 0}
  ymin: {neumann: 0}
  zmin: {neumann: 0}
probes: [[0, 0, 0], [b, 0, 0]]
