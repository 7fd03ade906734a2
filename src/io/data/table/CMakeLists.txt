target_sources(relaxdg_core PRIVATE body.c head.c labels.c point_list.c row.c table.c)
