target_sources(relaxdg_core PRIVATE method.c single_step.c stable_step.c tuned_data.c)
