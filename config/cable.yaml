# A coaxial cable with two dielectrics, drawn in cable.geo. With the core at 1 V, the flux through it
# is the capacitance per length:
#   2 pi eps0 / (log(1/0.5)/2.25 + log(1.75/1)/1.5) = 81.67526 pF/m.
constants: {eps0: 8.8541878e-12}
mesh:
  file: cable.msh
  scale: 1e-3            # the drawing is in millimetres
  degree: 4
regions:
  polyethylene: {diffusivity: 2.25*eps0}
  foam: {diffusivity: 1.5*eps0}
boundary:
  core: {dirichlet: 1}
  shield: {dirichlet: 0}
probes: [[1e-3, 0]]      # between the layers: 0.5477226 V
