# A quarter of a chip package. A die of 10 x 10 mm gives 50 W to a copper lid, through a paste whose
# contact resistance is 1e-5 m^2 K/W. A cooler holds the top of the lid near 30 deg C.
accuracy: 1e-3
mesh:
  x: [0, 0.005, 0.015]
  y: [0, 0.005, 0.015]
  z: [0, 0.0005, 0.0025]
  elements: 2
regions:
  air: {where: z < 0.0005, remove: true}
  die: {where: z < 0.0005 && x < 0.005 && y < 0.005, diffusivity: 120, remove: false}
  lid: {where: z > 0.0005, diffusivity: 390}
boundary:
  all: {neumann: 0}
  zmin: {neumann: 50 / 0.01^2}
  paste: {between: [die, lid], resistance: 1e-5}
  zmax: {robin: 5000 * 30, alpha: 5000}
