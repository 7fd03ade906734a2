# A cross capacitor: a long square duct whose lid is at 1 V and whose other walls are grounded.
# A dielectric fills its lower half. SI units; nu is the permittivity, and -q is the field D.
#
#   relaxdg compare config/capacitor.yaml
#
# The flux through a wall is its charge per metre of duct. That on the floor, ymin, is
#
#   -(ln 2 / pi) 2 eps_air eps_glass / (eps_air + eps_glass) * 1 V = -3.1257e-12 C/m
#
# The field is infinite where the lid meets the side walls, so their charges have no finite
# limit, and the report says so.
constants:
  width: 0.01
  eps_air: 8.8541878e-12
  eps_glass: 4*eps_air
accuracy: 1e-6
mesh:
  x: [0, width]
  y: [0, width/2, width]              # the surface of the dielectric lies on element edges
problem:
  diffusivity: if(y < width/2, eps_glass, eps_air)
boundary:
  all: {dirichlet: 0}
  ymax: {dirichlet: 1}
probes: [[width/2, width/2]]          # eps_air / (2 (eps_air + eps_glass)) * 1 V = 0.1 V
