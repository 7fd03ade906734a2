target_sources(relaxdg_core PRIVATE
  checks.c data.c doubts.c initial.c inspection.c journal.c linear.c measures.c memory_estimate.c
  modes.c open.c output.c report.c solver.c)
add_subdirectory(conductors)
add_subdirectory(loop)
add_subdirectory(nonlinear)
