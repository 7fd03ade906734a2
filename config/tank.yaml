# The wall of a spherical tank, drawn in tank.geo: concrete from r = 1 to 1.3 m, then insulation up to
# 1.6 m. It holds a liquid at 80 degrees in air at 10. By thermal resistances in series, this eighth
# of it loses
#   (pi/2) 70 / ((1/1 - 1/1.3)/1.4 + (1/1.3 - 1/1.6)/0.2 + 1/(8*1.6^2)) = 117.6227 W.
mesh: {file: tank.msh, degree: 3}
regions:
  concrete: {diffusivity: 1.4}       # W / (m K)
  insulation: {diffusivity: 0.2}
boundary:
  liquid: {dirichlet: 80}
  air: {robin: 8*10, alpha: 8}       # a transfer coefficient of 8 W / (m^2 K)
  symmetry: {neumann: 0}
