target_sources(relaxdg_core PRIVATE
  coarse_start.c explicit.c forecast.c implicit.c march.c monitor.c relax.c slow_mode.c)
relaxdg_add_kernels(change change.c)
add_subdirectory(step)
add_subdirectory(sundials)
add_subdirectory(system)
