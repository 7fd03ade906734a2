# Heat flow through a wall of three layers, with convection on both faces. SI units, phi in deg C.
#
#   relaxdg compare config/layered_wall.yaml
#
# q = nu grad phi, so heat flows along -q: the flux through xmin is the loss per square metre of
# wall, 30 K / resistance = 7.65 W/m^2.
constants:
  inside: 20
  outside: -10
  h_in: 8              # heat transfer coefficients, W/(m^2 K)
  h_out: 25
  plaster: 0.5         # conductivities, W/(m K)
  brick: 0.8
  wool: 0.035
  a: 0.015             # where each layer ends, m
  b: a + 0.24
  c: b + 0.12
  resistance: 1/h_in + a/plaster + (b - a)/brick + (c - b)/wool + 1/h_out
  loss: (inside - outside)/resistance
mesh:
  x: [0, a, b, c]      # a breakpoint at each change of material keeps the kinks sharp
  elements: 2          # per layer
  degree: 2
problem:
  diffusivity: if(x < a, plaster, if(x < b, brick, wool))
boundary:              # convection, -q.n = h (phi - air), is q.n + h phi = h air
  xmin: {robin: h_in*inside, alpha: h_in}
  xmax: {robin: h_out*outside, alpha: h_out}
exact:
  phi: inside - loss*(1/h_in + min(x, a)/plaster + max(0, min(x, b) - a)/brick + max(0, x - b)/wool)
  q: [-loss]
probes: [[0], [b], [c]]    # the inner face, behind the brick, the outer face
