# A solid cylinder that is heated uniformly and cooled on its mantle, in SI units. x is the radius and
# y the height. The axis, at x = 0, needs no condition. All of the heat, pi R^2 height heating = 31.42 W,
# leaves through xmax.
# Source: the closed form under `exact`, which follows from integrating the equation twice in r.
constants: {R: 0.01, height: 0.05, k: 3, heating: 2e6, h: 500, water: 20}
mesh:
  x: [0, R]
  y: [0, height]
  elements: 4
  axisymmetric: true
problem:
  diffusivity: k
  source: heating
boundary:
  xmax: {robin: h*water, alpha: h}
  y: {neumann: 0}
exact:
  phi: water + heating*R/(2*h) + heating*(R^2 - x^2)/(4*k)
  q: [-heating*x/2, 0]
probes: [[0, height/2]]    # 56.67 deg C
