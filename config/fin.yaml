# An aluminium fin of 100 by 2 mm, with its base at 100 deg C, in air at 20 deg C. SI units.
#
#   relaxdg compare config/fin.yaml
#
# Heat spreads slowly along so thin a body, so the march hands over to CVODE after a few steps.
# By fin theory the flux through xmin, the heat lost per metre of width, is
#
#   k t m (base - air) tanh(m (length + t/2)) = 290.1 W/m,    m = sqrt(2 h / (k t))
constants:
  length: 0.1
  t: 0.002     # thickness
  k: 200       # conductivity, W/(m K)
  h: 25        # heat transfer coefficient, W/(m^2 K)
  base: 100
  air: 20
mesh:
  x: [0, length]
  y: [0, t]
  elements: [16, 2]
problem:
  diffusivity: k
boundary:
  all: {robin: h*air, alpha: h}
  xmin: {dirichlet: base}
probes: [[length, t/2]]    # the tip
