target_sources(relaxdg_core PRIVATE
  anisotropy.c coarse_problem.c faces.c level.c network.c operator.c own_flux.c problem.c scales.c
  solution.c)
add_subdirectory(nonlinear)
add_subdirectory(open)
add_subdirectory(sampling)
