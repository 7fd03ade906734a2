# An iron bar through a layer of insulation, between air at 1 deg C and at 0 deg C. The heat flow is
# 0.540 W, and the warmest point of the cold face is at 0.805 deg C.
# Source: ISO 10211, reference case 4.
accuracy: 1e-3
mesh:
  x: [0, 0.45, 0.55, 1]
  y: [0, 0.2, 0.6]
  z: [0, 0.475, 0.525, 1]
problem:
  diffusivity: 0.1                 # W/(m K)
regions:
  room: {where: y > 0.2, remove: true}
  bar: {where: abs(x - 0.5) < 0.05 && abs(z - 0.5) < 0.025, diffusivity: 50, remove: false}
boundary:
  all: {neumann: 0}
  ymin: {robin: 0, alpha: 10}      # W/(m^2 K)
  room: {robin: 10, alpha: 10}
  ymax: {robin: 10, alpha: 10}
probes: [[0.5, 0, 0.5]]
