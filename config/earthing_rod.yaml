# A rod of 3 m length and 16 mm diameter at 1 V, in soil of 100 ohm m. The current is the flux
# through `rod`. Dwight's approximate formula, 2 pi sigma L / (ln(4 L / a) - 1), gives 0.0299 A.
accuracy: 1e-4
mesh:
  x: [0, 0.008, 5]
  y: [-8, -3, 0]
  axisymmetric: true
problem:
  diffusivity: 0.01                # S/m
regions:
  rod: {where: x < 0.008 && y > -3, remove: true}
boundary:
  all: {open: 0}                   # the soil goes on for ever
  ymax: {neumann: 0}
  rod: {dirichlet: 1}
