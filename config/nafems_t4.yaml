# A steel plate of 0.6 by 1 m. Its lower edge is at 100 deg C, its left edge is insulated, and the
# other two lose heat to air at 0 deg C. The temperature at (0.6, 0.2) is 18.25 deg C.
# Source: the NAFEMS benchmark T4.
accuracy: 1e-4
mesh:
  x: [0, 0.6]
  y: [0, 1]
problem:
  diffusivity: 52                  # W/(m K)
boundary:
  all: {robin: 0, alpha: 750}      # W/(m^2 K)
  xmin: {neumann: 0}
  ymin: {dirichlet: 100}
probes: [[0.6, 0.2]]
