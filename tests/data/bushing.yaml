# A conductor at 100 kV passes through an earthed flange. A foil in its insulation floats, and evens
# out the field. This is its upper half; lengths are in centimetres.
accuracy: 1e-3
mesh: {x: [1, 6], y: [0, 20], axisymmetric: true}
regions:
  resin: {where: x < 4, diffusivity: 4}      # the relative permittivity
  foil: {where: x > 2.2 && x < 2.3 && y < 12, remove: true}
  flange: {where: x > 4 && y < 5, remove: true}
boundary:
  all: {neumann: 0}
  core: {side: xmin, dirichlet: 100}
  flange: {dirichlet: 0}
  foil: {floating: 0}                        # it carries no charge
