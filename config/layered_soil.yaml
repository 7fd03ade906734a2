# Water seeps along and down through three layers of soil, each of which conducts better along its
# bedding than across it. phi is the hydraulic head in m, and conductivities are in m/day.
# Source: Darcy's law for layers of thickness t, which are in parallel along x and in series along y:
#   flux through xmin = slope sum(t kx)             = 0.7006 m^2/day
#   flux through ymax = length drop / sum(t / ky)   = 0.09930 m^2/day
constants: {length: 50, slope: 0.01, drop: 2}
mesh:
  x: [0, length]
  y: [0, 4, 5, 8]
  elements: [4, [2, 1, 2]]
regions:
  sand: {where: y < 4, diffusivity: [16, 4]}
  clay: {where: y > 4 && y < 5, diffusivity: [0.06, 0.001]}
  silt: {where: y > 5, diffusivity: [2, 0.5]}
boundary:
  x: {periodic: -slope*length}     # the head at xmax minus that at xmin
  ymin: {dirichlet: -slope*x}
  ymax: {dirichlet: drop - slope*x}
