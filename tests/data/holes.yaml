# The problem behind holes.checkpoint, which release 0.2.0 wrote with
#   relaxdg relax holes.yaml --set relax.max_steps=10
# That file must stay as it is. It was marched with the geometry of a curved mesh, which a box with
# holes does not need. The solution is linear, so the scheme holds it exactly.
mesh: {x: [0, 0.5, 2], y: [-1, 0], elements: [[1, 2], 2], degree: 2}
problem: {diffusivity: [2, 3]}
regions: {notch: {where: x < 0.5 && y > -0.5, remove: true}}
boundary: {all: {dirichlet: 1 + x - 2*y}}
