#include "config/keys.h"
#include "io/result/result.h"

#include <stddef.h>
#include <string.h>

static const char *dirichlet_data_name(int index)
{
    static const char *const names[] = {"sampled", "projected", NULL};
    return names[index];
}

#define INTO(member) .offset = offsetof(rdg_config, member)

/* Read from top to bottom: a key may rely on those above it. */
static const rdg_key KEYS[] = {
    {NULL, "constants", NULL, "Named numbers and expressions; later ones may use earlier ones",
     .read = rdg_key_constants},

    {NULL, "accuracy", NULL,
     "The relative error to which the mesh is refined: a number, or `{tolerance: 1e-4, max_nodes: "
     "5e6}`",
     .read = rdg_key_accuracy},

    {"mesh", "scale", NULL, "Multiplies the coordinates of the mesh file", rdg_key_real,
     INTO(mesh_scale), .range = RDG_POSITIVE},
    {"mesh", "size", NULL, "The largest element in the mesh of a drawing, in the drawing's units",
     rdg_key_real, INTO(mesh_size), .range = RDG_POSITIVE},
    {"mesh", "timeout", NULL,
     "Gmsh is stopped after this many seconds without a sign of progress; by default 60",
     rdg_key_real, INTO(mesh_timeout), .range = RDG_POSITIVE},
    {"mesh", "file", NULL,
     "A drawing (`.geo`, STEP, IGES or BREP) or a Gmsh mesh, in place of the axes",
     .read = rdg_key_mesh_file},
    {"mesh", "x", NULL, "Two or more increasing coordinates: the ends and any breakpoints",
     .read = rdg_key_axis, .absence = RDG_READ_IF_ABSENT},
    {"mesh", "y", NULL, "Likewise; makes the problem 2D", .read = rdg_key_axis},
    {"mesh", "z", NULL, "Likewise; makes the problem 3D", .read = rdg_key_axis},
    {"mesh", "degree", "3", "Polynomial degree, 1 to 15", .read = rdg_key_degree},
    {"mesh", "elements", "8",
     "Elements in each interval: a number, or `data` for the grid of the data files; or a list "
     "with one per axis, which may list one per interval. With a mesh file, the parts of each "
     "element along each axis, by default 1",
     .read = rdg_key_elements},
    {"mesh", "grading", NULL,
     "Per axis, an increasing map in `s` of [0, 1] onto itself, or a list with one per interval",
     .read = rdg_key_grading, .absence = RDG_READ_IF_ABSENT},
    {"mesh", "map", NULL, "Per axis, the coordinate of the box's curved image",
     .read = rdg_key_map},
    {"mesh", "axisymmetric", "false",
     "`true` if x is the radius of a body of revolution, in 1D or 2D",
     .read = rdg_key_axisymmetric},

    {"problem", "source", "0", "f: an expression or a data file", rdg_key_data,
     INTO(problem.source)},
    {"problem", "diffusivity", "1",
     "nu > 0: an expression or a data file, or a diagonal or symmetric tensor of those",
     rdg_key_data, INTO(problem.diffusivity)},
    {"problem", "reaction", "0", "sigma >= 0: an expression or a data file", rdg_key_data,
     INTO(problem.reaction)},
    {"problem", "point_sources", NULL,
     "A list of sources, each with its point `at` and its `strength`",
     .read = rdg_key_point_sources},
    {"problem", "remove_mean", "false",
     "`true` if the source of a singular problem is meant to lose its mean: no warning",
     rdg_key_flag, INTO(remove_mean)},

    {NULL, "regions", NULL, "Named parts of the domain, which have their own data or are removed",
     .read = rdg_key_regions},

    {NULL, "boundary", NULL,
     "A condition for every side, boundary of the mesh file and hole, and any patches",
     .read = rdg_key_boundary, .absence = RDG_REQUIRED},

    {NULL, "terminals", NULL,
     "The boundaries between which to report the capacitance or conductance matrix",
     .read = rdg_key_terminals},

    {"exact", "phi", NULL, "The exact potential, to measure errors against",
     .read = rdg_key_exact_phi},
    {"exact", "q", NULL, "The exact nu grad phi: a list with one expression per axis",
     .read = rdg_key_exact_q},

    {"scheme", "length", "auto", "The reference length L_r; the relaxation time is its square",
     rdg_key_real, INTO(problem.length), .range = RDG_POSITIVE},
    {"scheme", "dirichlet_penalty", "0.5", "theta; only the elliptic mode takes a negative one",
     rdg_key_real, INTO(problem.penalty)},
    {"scheme", "dirichlet_data", "sampled",
     "`sampled` at the nodes, or `projected`, which keeps the order of q for smooth data",
     rdg_key_switch, INTO(problem.project_dirichlet), .words = dirichlet_data_name},

    {"relax", "integrator", "auto",
     "Explicit steps with `arkode`, implicit ones with `cvode`, or `auto`: the first, then the "
     "second if a slow mode shows",
     rdg_key_choice, INTO(relax.integrator), .words = rdg_integrator_name},
    {"relax", "coarse_start", "auto",
     "`true` starts the explicit march from coarser meshes; `auto` does so where it pays",
     rdg_key_flag_or_auto, INTO(relax.coarse_start)},
    {"relax", "method", "tuned",
     "`tuned`, or one of ARKODE's explicit tables, such as `dormand_prince`", rdg_key_method,
     INTO(relax.method), .words = rdg_relax_method_name},
    {"relax", "cfl", "auto", "The time step as a multiple of the method's safe step", rdg_key_real,
     INTO(relax.cfl), .range = RDG_POSITIVE},
    {"relax", "tolerance", "1e-10", "Bound on the estimated relative error of phi and of q",
     rdg_key_real, INTO(relax.tolerance), .range = RDG_POSITIVE, .below = 1},
    {"relax", "max_steps", "auto",
     "The march stops after this many steps; each resumption gets as many again", rdg_key_count,
     INTO(relax.max_steps)},
    {"relax", "initial", "0", "The first phi: an expression, or `{file: earlier.hdf}`",
     rdg_key_initial, INTO(initial)},

    {"elliptic", "preconditioner", "auto", "`auto`, `separable`, `multigrid`, `direct` or `none`",
     rdg_key_choice, INTO(elliptic.preconditioner), .words = rdg_preconditioner_name},
    {"elliptic", "tolerance", "1e-10", "Bound on the estimated relative error of phi and of q",
     rdg_key_real, INTO(elliptic.tolerance), .range = RDG_POSITIVE, .below = 1},
    {"elliptic", "max_iterations", "auto", "The solve gives up after this many iterations",
     rdg_key_count, INTO(elliptic.max_iterations)},

    {"nonlinear", "tolerance", NULL,
     "Bound on the estimated relative error of phi and of q if the data depends on phi; by default "
     "ten times the mode's own",
     rdg_key_real, INTO(nonlinear_tolerance), .range = RDG_POSITIVE, .below = 1},
    {"nonlinear", "max_iterations", NULL,
     "The run gives up after this many updates of that data; by default 200, not counting those "
     "between explicit steps",
     rdg_key_count, INTO(nonlinear_iterations)},
    {"nonlinear", "initial", NULL,
     "The first phi of both modes, as an expression; by default a constant that suits the data",
     rdg_key_start, INTO(nonlinear_initial)},

    {"compare", "tolerance", "1e-7", "Bound on the modes' relative L2 differences in phi and q",
     rdg_key_real, INTO(compare_tolerance), .range = RDG_NOT_NEGATIVE},

    {NULL, "probes", NULL, "A list of points at which to report phi and q", .read = rdg_key_probes},

    {"output", "file", NULL,
     "The result; by default the configuration's name with `.hdf`, in the working directory",
     rdg_key_output_file, INTO(output_file), .absence = RDG_READ_IF_ABSENT},
    {"output", "paraview", "lagrange", "The cells for ParaView: `lagrange`, `linear` or `none`",
     rdg_key_choice, INTO(paraview), .words = rdg_view_name},
    {"output", "recover", "auto",
     "`true` reports and stores the recovered potential as phi; `auto` does so with `accuracy`",
     rdg_key_flag_or_auto, INTO(recover)},
    {"output", "snapshot_every", "0", "Steps between snapshots of the march; 0 for none",
     rdg_key_interval, INTO(snapshot_every)},
    {"output", "checkpoint_every", "0",
     "Steps between checkpoints; with 0, only a march that stops short writes one",
     rdg_key_interval, INTO(checkpoint_every)},
};

enum {
    KEY_COUNT = sizeof KEYS / sizeof KEYS[0]
};

const rdg_key *rdg_key_at(int index)
{
    return index >= 0 && index < KEY_COUNT ? &KEYS[index] : NULL;
}

/* The names within a section, or at the top level if `section` is NULL. Returns how many. */
static int list_names(const char *section, const char *names[KEY_COUNT + 1])
{
    int count = 0;
    for (const rdg_key *key = KEYS; key < KEYS + KEY_COUNT; key++) {
        if (section && !(key->section && strcmp(key->section, section) == 0))
            continue;
        const char *name = !section && key->section ? key->section : key->name;
        if (count == 0 || strcmp(names[count - 1], name) != 0)
            names[count++] = name;
    }
    names[count] = NULL;
    return count;
}

/* Comes first, because a misspelt key would otherwise show up as a missing one. */
static rdg_status refuse_unknown_keys(const rdg_reader *reader, rdg_node *root)
{
    const char *names[KEY_COUNT + 1];
    list_names(NULL, names);
    RDG_TRY(rdg_expect_keys(reader, root, names));
    for (rdg_node *section = root->first; section; section = section->next) {
        const bool blank = section->kind == RDG_NODE_EMPTY;
        if (blank || list_names(section->key, names) == 0)
            continue;
        RDG_TRY(rdg_expect(reader, section, RDG_NODE_MAP, "a section of keys"));
        RDG_TRY(rdg_expect_keys(reader, section, names));
    }
    return RDG_OK;
}

/* Moves the key's node to the tree as run, or makes one there. NULL if there is none to read. */
static rdg_status take_node(const rdg_reader *reader, const rdg_key *key, rdg_node *root,
                            rdg_node *as_run, rdg_node **node)
{
    rdg_node *from = key->section ? rdg_node_find(root, key->section) : root;
    *node = rdg_node_find(from, key->name);
    if (!*node && !key->fallback && key->absence == RDG_SKIP_IF_ABSENT)
        return RDG_OK;

    rdg_node *to = key->section ? rdg_node_find(as_run, key->section) : as_run;
    if (!to) {
        const rdg_place place = from ? from->place : root->place;
        RDG_TRY(rdg_node_create(reader->pool, RDG_NODE_MAP, place, &to, reader->error));
        rdg_node_append(as_run, key->section, to);
    }
    if (*node) {
        rdg_node_remove(from, key->name);
        rdg_node_append(to, key->name, *node);
        return RDG_OK;
    }
    RDG_TRY(rdg_node_add(reader->pool, to, key->name, key->fallback ? key->fallback : "", node,
                         reader->error));
    (*node)->is_default = true;
    if (key->absence == RDG_REQUIRED)
        return RDG_REFUSE(*node, reader->error, "this key is missing. %s", key->meaning);
    if (!key->fallback)
        (*node)->kind = RDG_NODE_EMPTY;
    return RDG_OK;
}

rdg_status rdg_read_keys(rdg_reader *reader, rdg_node *root, rdg_node **as_run)
{
    reader->root = root;
    reader->keys = KEYS;
    reader->key_count = KEY_COUNT;
    RDG_TRY(refuse_unknown_keys(reader, root));
    RDG_TRY(rdg_check_added_constants(reader, root));
    RDG_TRY(rdg_node_create(reader->pool, RDG_NODE_MAP, root->place, as_run, reader->error));
    for (const rdg_key *key = KEYS; key < KEYS + KEY_COUNT; key++) {
        if (key->read == rdg_key_boundary)
            RDG_TRY(rdg_complete_mesh(reader));
        rdg_node *node = NULL;
        RDG_TRY(take_node(reader, key, root, *as_run, &node));
        if (!node)
            continue;
        RDG_TRY(key->read(reader, key, node, (char *)reader->config + key->offset));
        if (node->kind == RDG_NODE_EMPTY)
            rdg_node_remove(node->parent, node->key);
    }
    return RDG_OK;
}
