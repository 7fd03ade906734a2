# Version 0.1.0 wrote two files from this, which stand for the files that users have kept:
#
#   relaxdg compare version1.yaml
#   relaxdg relax version1.yaml --set relax.max_steps=40 -o stopped.hdf   (its checkpoint)
#
# Never write them anew. The solution is a polynomial that the scheme holds exactly.
mesh: {x: [0, 0.5, 2], y: [-1, 0], elements: [1, 2], degree: 3}
problem:
  diffusivity: 2
  source: -4*x
boundary:
  all: {dirichlet: x^3 - 2*x*y^2 + y}
  ymax: {neumann: 2}
exact:
  phi: x^3 - 2*x*y^2 + y
  q: [6*x^2 - 4*y^2, 2 - 8*x*y]
