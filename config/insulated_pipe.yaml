# A steel steam pipe in mineral wool, in SI units. x is the radius, and a 1D mesh stands for one
# metre of pipe. The flux through xmin is the heat that this loses.
# Source: the resistances of two films and two cylindrical shells in series,
#   2 pi (steam - air) / (1/(500 r0) + log(r1/r0)/45 + log(r2/r1)/0.04 + 1/(10 r2)) = 53.09 W/m.
constants: {r0: 0.05, r1: 0.055, r2: 0.105, steam: 165, air: 20}
mesh:
  x: [r0, r1, r2]
  elements: [[1, 12]]
  axisymmetric: true
regions:
  steel: {where: x < r1, diffusivity: 45}
  wool: {where: x > r1, diffusivity: 0.04}
boundary:
  xmin: {robin: 500*steam, alpha: 500}
  xmax: {robin: 10*air, alpha: 10}
probes: [r2]
