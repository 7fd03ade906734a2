target_sources(relaxdg_core PRIVATE
  budget.c data.c doubts.c fields.c initial.c journal.c output.c report.c result.c setup.c solver.c
  world.c)
