target_sources(relaxdg_core PRIVATE
  curved.c group_sizes.c holes.c interfaces.c parts.c runs.c selection.c straight.c)
