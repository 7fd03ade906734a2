# The benchmark's problem: a source that is no eigenfunction, between grounded walls.
mesh: {x: [0, 1], y: [0, 1], degree: 3}
problem: {source: 1 + exp(x)*sin(5*x*y)}
boundary: {all: {dirichlet: 0}}
