# The problem behind version2.hdf and version2.checkpoint, which release 0.2.0 wrote with
#   relaxdg compare version2.yaml -o version2.hdf
#   relaxdg relax version2.yaml --set relax.max_steps=10
# Both files must stay as they are. The solution is linear, so the scheme holds it exactly.
mesh: {file: version2.msh, degree: 2}
problem: {diffusivity: 2}
boundary:
  left: {dirichlet: 1 + x - 2*y}
  all: {robin: 1 + x - 2*y + 2*nx - 4*ny, alpha: 1}
