# A roof with an aluminium profile, between a room at 20 deg C and the air at 0 deg C. The heat flow
# is 9.5 W/m, and the nine probes are at 7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8 and 18.3 deg C.
# Source: ISO 10211, reference case 2.
accuracy: 1e-4
mesh:
  x: [0, 0.0015, 0.015, 0.5]
  y: [0, 0.0015, 0.035, 0.0365, 0.0415, 0.0475]
problem:
  diffusivity: 0.029               # the insulation, in W/(m K)
regions:
  concrete: {where: y > 0.0415, diffusivity: 1.15}
  wood: {where: x < 0.015 && y > 0.0365 && y < 0.0415, diffusivity: 0.12}
  aluminium:
    where: y < 0.0015 || (x < 0.0015 && y < 0.0365) || (x < 0.015 && y > 0.035 && y < 0.0365)
    diffusivity: 230
boundary:
  all: {neumann: 0}
  ymax: {robin: 0, alpha: 1/0.06}  # the surface resistances are in m^2 K/W
  ymin: {robin: 20/0.11, alpha: 1/0.11}
probes: [[0, 0.0475], [0.5, 0.0475], [0, 0.0415], [0.015, 0.0415], [0.5, 0.0415],
         [0, 0.0365], [0.015, 0.0365], [0, 0], [0.5, 0]]
