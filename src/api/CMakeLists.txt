target_sources(relaxdg_core PRIVATE
  arrays.c checks.c data.c doubts.c fields.c initial.c inspection.c journal.c memory_estimate.c
  output.c report.c resample.c result.c setup.c solver.c world.c)
