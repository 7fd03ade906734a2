# The gravity of a periodic density that is read from a file, in units where 4 pi G = 1.
#
#   relaxdg compare config/gravity.yaml
#
# -Laplace(phi) = density - mean: phi is minus the gravitational potential, and q the acceleration.
mesh:
  x: [0, 4]
  y: [0, 3]
  elements: data         # one for each cell of the table, so that its jumps lie on element edges
  degree: 3
problem:
  source: {file: gravity_density.txt, location: cells}    # the first row is at ymin
  remove_mean: true      # in a periodic universe only the departure from the mean attracts
boundary:
  all: periodic
probes: [[1.125, 0.875], [2.125, 1.375], [3.625, 0.375]]  # in the heavy clump, between both, far off
