# 10 W flow from a chip through aluminium into the air. The benchmark gives the mesh.
mesh: {scale: 1e-3}
problem: {diffusivity: 200}
boundary: {chip: {neumann: 10 / 0.012^2}, air: {robin: 0, alpha: 60}}
