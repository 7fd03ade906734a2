# Seepage under a flat dam that is as wide as the permeable layer is deep. phi is the hydraulic head.
# The flux through `reservoir` is the discharge per metre of dam: Q = 0.533 k H = 5.33e-5 m^2/s.
# Source: the conformal map of the layer, known as Pavlovsky's solution:
#   Q / (k H) = K(sqrt(1 - m^2)) / (2 K(m)),    m = tanh(pi width / (4 depth)),
# with K the complete elliptic integral of the first kind, of modulus m.
constants:
  k: 1e-5      # hydraulic conductivity, m/s
  H: 10        # head of the reservoir over the river, m
  depth: 20
  width: 20
accuracy: 1e-4
mesh:
  x: [-5*depth, -width/2, width/2, 5*depth]
  y: [-depth, 0]
problem:
  diffusivity: k
boundary:
  all: {neumann: 0}
  reservoir: {side: ymax, where: x < -width/2, dirichlet: H}
  river: {side: ymax, where: x > width/2, dirichlet: 0}
