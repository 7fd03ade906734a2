# Coupled striplines. The matrix C holds the capacitances per length over the permittivity. Those of
# the even and the odd mode are C11 + C12 and C11 - C12.
# Source: S. B. Cohn, Shielded coupled-strip transmission line, IRE Trans. MTT 3 (1955) 29.
accuracy: 1e-4
mesh: {file: striplines.geo}
boundary:
  all: {dirichlet: 0}
  left: {dirichlet: 1}
  right: {dirichlet: 0}
terminals: [left, right]
