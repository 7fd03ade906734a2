target_sources(relaxdg_core PRIVATE
  arrays.c data.c doubts.c fields.c grid.c initial.c journal.c memory_estimate.c output.c report.c
  result.c setup.c solver.c world.c)
