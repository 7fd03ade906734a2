# A strong reaction confines phi to a thin layer at x = 0.
#
#   relaxdg compare config/boundary_layer.yaml
#   relaxdg solve config/boundary_layer.yaml --set accuracy=null     # not refined, for contrast
#
# The flux through xmin is 1/thickness = 1000.
constants:
  thickness: 1e-3
  k: sqrt(1/thickness^2 + 4*pi^2)
accuracy: 1e-6
mesh:
  x: [0, 1]
  y: [0, 1]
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
