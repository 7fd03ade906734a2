# The effective conductivity of a square array of fibres, from the cell drawn in fibre_cell.geo.
# phi rises by 1 across the cell, so the flux through `right` is that conductivity: 1.9252.
# Source: Rayleigh's formula for a square array of cylinders:
#   1 + 2 f / (T - f - 0.305827 f^4 / T),    T = (10 + 1)/(10 - 1),
# where f = pi 0.35^2 is the fibres' share of the area.
mesh:
  file: fibre_cell.msh
  degree: 4
regions:
  fibre: {diffusivity: 10}
boundary:
  right: {periodic: 1}     # phi here minus phi on the partner; top and bottom are plainly periodic
