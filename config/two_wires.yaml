# Two parallel wires in open space, with 1 V between them. The flux through `go` is their
# capacitance per length over the permittivity: pi / acosh(3).
accuracy: 1e-5
mesh: {file: two_wires.geo}
boundary:
  go: {dirichlet: 0.5}
  back: {dirichlet: -0.5}
  all: {open: 0}
