target_sources(relaxdg_core PRIVATE
  assembly.c cholesky.c direct.c line_stiffness.c patch.c sparse.c)
