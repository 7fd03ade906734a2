# A corner of a building with a balcony, with rooms at 20 and 15 deg C and the air at 0 deg C. The
# rooms lose 46.09 W and 13.89 W, and their coldest points are at 11.32 and 11.11 deg C.
# Source: ISO 10211, reference case 3.
accuracy: 1e-2
mesh:
  x: [-0.1, 0, 0.05, 0.2, 1.2]
  y: [-0.7, -0.1, 0, 0.05, 0.2, 1.2]
  z: [0, 1, 1.15, 1.2, 2.15]
regions:                           # diffusivities in W/(m K)
  brick: {where: x < 0 || y < 0, diffusivity: 1}
  insulation: {where: x > 0 && y > 0 && (x < 0.05 || y < 0.05), diffusivity: 0.04}
  inner: {where: x > 0.05 && y > 0.05 && (x < 0.2 || y < 0.2), diffusivity: 0.7}
  outside: {where: y < -0.1, remove: true}
  slab: {where: x > 0.05 && z > 1 && z < 1.15, diffusivity: 2.5, remove: false}
  lower: {where: x > 0.2 && y > 0.2 && z < 1, remove: true}
  upper: {where: x > 0.2 && y > 0.2 && z > 1.2, remove: true}
boundary:                          # the surface resistances are in m^2 K/W
  all: {neumann: 0}
  lower: {robin: 20/0.2, alpha: 1/0.2}
  upper: {robin: 15/0.2, alpha: 1/0.2}
  outside: {robin: 0, alpha: 1/0.05}
  xmin: {robin: 0, alpha: 1/0.05}
  ymin: {robin: 0, alpha: 1/0.05}
probes: [[0.2, 0.2, 1], [0.2, 0.2, 1.2]]
