# The fin of a spacecraft's radiator, in SI units and kelvin. Its root, at x = 0, is held at 500 K, and
# both faces radiate into empty space. y = 0 is its middle plane, so the whole fin passes twice the
# flux through xmin. The conductivity of its alloy rises with the temperature phi.
# Source: for a thin fin that is insulated at its tip, the first integral of the fin equation gives the
# heat flow; scripts/gallery.py evaluates it.
accuracy: 1e-5
constants: {length: 0.25, thickness: 0.003, emissivity: 0.85, stefan: 5.670374e-8}
mesh:
  x: [0, length]
  y: [0, thickness/2]
  elements: [8, 1]
problem:
  diffusivity: 120 + 0.1*phi
boundary:
  all: {neumann: 0}
  xmin: {dirichlet: 500}
  ymax: {neumann: -emissivity*stefan*phi^4}
probes: [[length, 0]]
