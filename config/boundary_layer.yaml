# A strong reaction confines phi to a thin layer at x = 0, which a graded mesh resolves.
#
#   relaxdg compare config/boundary_layer.yaml
#   relaxdg solve config/boundary_layer.yaml --set mesh.grading.x=s     # uniform, for contrast
#
# The flux through xmin is 1/thickness = 1000.
constants:
  thickness: 1e-3
  k: sqrt(1/thickness^2 + 4*pi^2)
mesh:
  x: [0, 1]
  y: [0, 1]
  elements: [16, 4]
  degree: 5
  grading: {x: (exp(8*s) - 1)/(exp(8) - 1)}    # each element is 1.65 times as wide as the last
problem:
  reaction: 1/thickness^2
boundary:
  xmin: {dirichlet: 1 + cos(2*pi*y)/2}
  xmax: {dirichlet: 0}
  y: periodic
exact:
  phi: exp(-x/thickness) + exp(-k*x)*cos(2*pi*y)/2
  q:
    - -exp(-x/thickness)/thickness - k*exp(-k*x)*cos(2*pi*y)/2
    - -pi*exp(-k*x)*sin(2*pi*y)
