# A microstrip line on alumina, as wide as the substrate is thick. Lengths are in that thickness.
# With the strip at 1 V, the flux through it is the capacitance per length: C / eps0 = 19.6.
# Source: the formulas of Hammerstad and Jensen for a strip without thickness.
constants:
  w: 1         # width of the strip
  t: 1e-3      # its thickness
  far: 40      # distance of the grounded box
accuracy: 1e-4
mesh:
  x: [-far, -w/2, w/2, far]
  y: [0, 1, 1 + t, far]
regions:
  alumina: {where: y < 1, diffusivity: 9.8}
  strip: {where: abs(x) < w/2 && y > 1 && y < 1 + t, remove: true}
boundary:
  all: {dirichlet: 0}
  strip: {dirichlet: 1}
