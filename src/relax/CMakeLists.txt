target_sources(relaxdg_core PRIVATE
  coarse_start.c explicit.c flux_table.c forecast.c hyperbolic.c implicit.c march.c method.c monitor.c
  pointwise.c relax.c scaling.c single_step.c slow_mode.c stable_step.c store.c tuned_data.c
  vector.c)
relaxdg_add_kernels(relax change.c kernel.c)
relaxdg_add_kernels(relax_single kernel.c)
