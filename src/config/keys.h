/* The table of configuration keys, and the functions that read their values.
 *
 * To add a key: give it a member in rdg_config, a row in keys.c, and the same row in
 * docs/configuration.md. */
#ifndef RDG_CONFIG_KEYS_H
#define RDG_CONFIG_KEYS_H

#include "config/config.h"
#include "config/expression/expression.h"
#include "config/yaml/tree.h"
#include "io/data/grid_file.h"

/* What a configuration owns, and what it was made from. */
struct rdg_config_store {
    rdg_pool pool;
    const char *source;
    size_t source_length;
    const char *directory; /* absolute; where input files are found */
    const char *path;      /* absolute; NULL if the source was no file */
    int override_count;
    const char **overrides;
    int input_capacity, named_count;
    const rdg_named_data *named; /* the host's */
    rdg_file_mesh *file_mesh;    /* or NULL */
    rdg_grid_file *data_files[RDG_MOST_DATA_FILES];
};

typedef struct rdg_key rdg_key;

/* A region that is removed: its key, and the name of its boundary. */
typedef struct rdg_hole {
    const char *key, *name;
} rdg_hole;

/* The name of a group of the mesh file, folded as a key is. */
typedef struct rdg_group_key {
    const char *text;
    uint64_t hash;
    bool may_be_cut; /* it is as long as Gmsh lets it be */
} rdg_group_key;

/* What has been read so far. Keys are read in the order of the table. */
typedef struct rdg_reader {
    rdg_config *config;
    rdg_pool *pool;
    rdg_error *error;
    const rdg_node *root;                 /* with the keys that are yet to be read */
    rdg_scope scope;                      /* the constants and the axes */
    const rdg_node *axis_nodes[RDG_AXES]; /* mesh.x, mesh.y, mesh.z */
    double *breakpoints[RDG_AXES];        /* one for each item of the axis' node */
    rdg_node *elements, *grading;         /* kept until the data files are open */
    const rdg_key *keys;                  /* the table */
    int key_count;
    int hole_count;
    rdg_hole *holes;
    rdg_group_key *group_keys;
} rdg_reader;

/* Checks a value and stores it. It may complete the node, which becomes the text as run. */
typedef rdg_status rdg_key_reader(rdg_reader *reader, const rdg_key *key, rdg_node *node,
                                  void *target);

/* The words that a key accepts, one by one; NULL after the last. */
typedef const char *rdg_word_list(int index);

typedef enum rdg_absence {
    RDG_SKIP_IF_ABSENT,
    RDG_READ_IF_ABSENT, /* the reader gets an empty node */
    RDG_REQUIRED
} rdg_absence;

struct rdg_key {
    const char *section; /* NULL at the top level */
    const char *name;
    const char *fallback; /* the default value, or NULL */
    const char *meaning;  /* as on the reference page */
    rdg_key_reader *read;
    size_t offset;        /* of the target in rdg_config */
    rdg_absence absence;  /* what to do if there is neither a value nor a default */
    rdg_range range;      /* of a number */
    double below;         /* if not 0, a number must be less than this */
    rdg_word_list *words; /* of a keyword */
};

/* NULL after the last. */
const rdg_key *rdg_key_at(int index);

/* Reads every key from `root`, and returns the tree as run. Takes `root` apart. */
rdg_status rdg_read_keys(rdg_reader *reader, rdg_node *root, rdg_node **as_run);

/* read/values.c. A key whose default is `auto` accepts that word, and stores 0 for it. */
rdg_key_reader rdg_key_real, rdg_key_count, rdg_key_flag, rdg_key_flag_or_auto, rdg_key_constants;
rdg_key_reader rdg_key_interval; /* a count, or 0 */
rdg_key_reader rdg_key_choice;   /* stores the word's index as an int or an enumeration */
rdg_key_reader rdg_key_switch;   /* stores whether it is the second of two words */

/* Refuses a constant that an override adds and that nothing uses: its name is misspelt. */
rdg_status rdg_check_added_constants(const rdg_reader *reader, const rdg_node *root);

/* read/words.c. Stores the full name, of which the value may be any start that no other has. */
rdg_key_reader rdg_key_method;

/* read/accuracy.c */
rdg_key_reader rdg_key_accuracy;

/* read/mesh.c */
rdg_key_reader rdg_key_axis, rdg_key_degree, rdg_key_elements, rdg_key_grading, rdg_key_probes;

rdg_key_reader rdg_key_map, rdg_key_axisymmetric;

/* Three coordinates, of which those beyond the dimension stay as they are. */
rdg_status rdg_read_point(const rdg_reader *reader, rdg_node *node, double *point);

/* The box around the domain, which data files cover. */
rdg_status rdg_find_bounds(const rdg_reader *reader, rdg_bounds *bounds);

/* Builds the edges. That follows the problem's data, whose files may give the counts. */
rdg_status rdg_complete_mesh(rdg_reader *reader);

/* read/mesh_file.c */
rdg_key_reader rdg_key_mesh_file;

/* The mesh file's region or boundary that an entry's key names, or numbers. */
rdg_status rdg_find_group(const rdg_reader *reader, const rdg_node *entry, bool is_region,
                          const rdg_file_group **found);

/* read/entities.c. Whether a text is like `surface 12` or a bare number; and all such that the
 * configuration has in the place of a group. */
bool rdg_read_entity_name(const char *text, rdg_entity_name *name);
rdg_status rdg_find_entity_names(const rdg_reader *reader, rdg_mesh_request *request);

/* read/regions.c */
rdg_key_reader rdg_key_regions;

/* group_names.c. The words all, x, ..., xmin, ..., of which a later one overrides an earlier one;
 * then NULL. */
extern const char *const rdg_side_entries[];

/* A word's place among those; -1 for any other. */
int rdg_side_entry(const char *name);

/* The groups of the box or the file, which those of holes, regions and patches follow. */
int rdg_own_groups(const rdg_mesh_spec *mesh);

/* -1 if there is none of that name. */
int rdg_find_hole(const rdg_reader *reader, const char *name);

/* The number of the group that a value names, among all those that the mesh will have. */
rdg_status rdg_name_group(const rdg_reader *reader, const rdg_node *node, bool is_region,
                          int *group);

/* Refuses an entry that would make a second region, or boundary, of a name. */
rdg_status rdg_expect_new_name(const rdg_reader *reader, const rdg_node *entry, const char *name,
                               bool is_region);

/* read/where.c. A selector with the entry's name and its `where`, if it has one. `key` is that of a
 * data file in the report. */
rdg_status rdg_read_where(const rdg_reader *reader, rdg_node *entry, const char *key,
                          rdg_selector *selector);

/* read/boundary.c */
rdg_key_reader rdg_key_boundary, rdg_key_terminals;

/* read/host_data.c. What a node names by its key `host`; NULL if it has no such key. */
rdg_status rdg_find_named_data(const rdg_reader *reader, const rdg_node *node,
                               const rdg_named_data **data);

/* Whether a node is a map that stands for a grid, from a file or from the host. */
bool rdg_names_grid(const rdg_reader *reader, const rdg_node *node);

/* The datum of a node that names a callback. */
rdg_status rdg_read_callback(const rdg_reader *reader, rdg_node *node, rdg_datum *datum);

/* read/data_file.c. `map` has the key `file` or `host`. */
rdg_status rdg_read_data_file(const rdg_reader *reader, rdg_node *map, const char *key,
                              rdg_range range, rdg_datum *datum);

/* read/data.c */
rdg_key_reader rdg_key_data, rdg_key_point_sources, rdg_key_exact_phi, rdg_key_exact_q,
    rdg_key_initial, rdg_key_start;

/* An expression or a data file, and for the diffusivity also a tensor of those. */
rdg_status rdg_read_volume_datum(const rdg_reader *reader, rdg_node *node, rdg_quantity quantity,
                                 const char *key, rdg_datum *datum);

/* read/paths.c */
rdg_key_reader rdg_key_output_file;

/* Parts that the readers share. */

/* Refuses a node of another kind; `what` describes the value that belongs there. */
rdg_status rdg_expect(const rdg_reader *reader, const rdg_node *node, rdg_node_kind kind,
                      const char *what);

/* Refuses an entry of the map that `names`, which ends with NULL, does not list. Then
 * removes the entries that are null. */
rdg_status rdg_expect_keys(const rdg_reader *reader, rdg_node *map, const char *const *names);

/* Refuses a node that speaks of an axis which the mesh lacks. */
rdg_status rdg_expect_axis(const rdg_reader *reader, const rdg_node *node, int axis);

rdg_status rdg_read_expression(const rdg_reader *reader, rdg_node *node, const char *variables,
                               rdg_expression *expression);
rdg_status rdg_read_number(const rdg_reader *reader, rdg_node *node, double *value);
rdg_status rdg_read_whole(const rdg_reader *reader, rdg_node *node, int64_t most, int64_t *value);
rdg_status rdg_read_word(const rdg_reader *reader, rdg_node *node, rdg_word_list *words,
                         int *index);

rdg_status rdg_read_flag(const rdg_reader *reader, rdg_node *node, bool *value);

/* Refuses what is no text, or an empty one. */
rdg_status rdg_expect_name(const rdg_reader *reader, const rdg_node *node);

/* rdg_node_origin(), kept in the pool. */
rdg_status rdg_find_origin(const rdg_reader *reader, const rdg_node *node, const char **origin);

/* Finds the file that a map names, and lists it among the inputs. */
rdg_status rdg_find_input(const rdg_reader *reader, const rdg_node *map, const char **path);

/* An expression of the coordinates, or a callback of the host's. */
rdg_status rdg_read_datum(const rdg_reader *reader, rdg_node *node, rdg_datum *datum);

/* Lists an absolute path, which is not copied, among the files that a run reads. */
rdg_status rdg_add_input(const rdg_reader *reader, const char *path);

/* `path` if it is absolute; else within `directory`, or within the working one if that is NULL. */
rdg_status rdg_absolute_path(rdg_pool *pool, const char *directory, const char *path,
                             const char **absolute, rdg_error *error);

#endif
