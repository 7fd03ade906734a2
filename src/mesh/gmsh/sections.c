#include "mesh/gmsh/sections.h"

#include "base/text.h"
#include "mesh/gmsh/formats.h"
#include "mesh/gmsh/kinds.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Of the mesh's width: how far apart two positions of one node may be. Single precision differs
 * by up to that. */
static const double SAME_PLACE = 1e-7;

enum {
    GMSH_NAME_BYTES = 128 /* after which Gmsh cuts a name, even inside a character */
};

typedef struct msh_reader {
    rdg_scanner *in;
    rdg_error *error;
    rdg_file_draft *draft;
    rdg_file_shapes *shapes;
    int version; /* 2 or 4; 0 until that is known */
    bool is_binary, has_elements;
    rdg_map node_of; /* by tag */
    rdg_map set_of;  /* by an entity's dimension and tag */
    RDG_LIST(int64_t) block_tags;
    struct {
        double shift;
        int64_t tag;
        const char *place;
    } moved; /* of the nodes that are given twice, the one that differs most */
} msh_reader;

static rdg_status read_format(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    const double version = rdg_scan_real(in);
    const int is_binary = rdg_scan_int(in), size_bytes = rdg_scan_int(in);
    rdg_scan_line_end(in);
    if (version != 4.1 && !(version >= 2 && version <= 2.2))
        RDG_SCAN_FAIL(in, "MSH version %g cannot be read, only 2.2 and 4.1; convert it with: %s",
                      version, RDG_GMSH_CONVERSION);
    reader->version = version == 4.1 ? 4 : 2;
    if (is_binary && size_bytes != 8 && (size_bytes != 4 || reader->version == 2))
        RDG_SCAN_FAIL(in, "binary numbers of %d bytes cannot be read", size_bytes);
    RDG_TRY(in->status);
    in->size_bytes = reader->version == 2 ? 4 : size_bytes;
    in->is_raw = reader->is_binary = is_binary;
    in->is_swapped = false;
    const int one = is_binary ? rdg_scan_int(in) : 1;
    in->is_swapped = one == 1 << 24;
    if (one != 1 && !in->is_swapped)
        RDG_SCAN_FAIL(in, "the mark of the byte order is damaged");
    return in->status;
}

/* A count on a line of text, even in a binary file. */
static int64_t read_heading(rdg_scanner *in)
{
    const bool was_raw = in->is_raw;
    in->is_raw = false;
    const int64_t count = rdg_scan_size(in);
    rdg_scan_line_end(in);
    in->is_raw = was_raw;
    return count;
}

static void skip_reals(rdg_scanner *in, int64_t count)
{
    for (int64_t i = 0; i < count && !in->status; i++)
        (void)rdg_scan_real(in);
}

static void skip_ints(rdg_scanner *in, int64_t count)
{
    for (int64_t i = 0; i < count && !in->status; i++)
        (void)rdg_scan_int(in);
}

/* A last byte that only starts a character may also be an accent in Latin-1, but hardly in a name
 * that has Gmsh's greatest length, or other characters in UTF-8. */
static bool drop_cut_character(char *text, size_t length)
{
    size_t end = length - 1;
    while (end > 0 && length - end < 3 && (text[end] & 0xC0) == 0x80)
        end--;
    const bool starts_character = (text[end] & 0xC0) == 0xC0;
    text[end] = '\0';
    bool is_likely = length >= GMSH_NAME_BYTES;
    for (size_t i = 0; i < end; i++)
        is_likely |= (text[i] & 0x80) != 0;
    return starts_character && is_likely && rdg_is_decoded(text);
}

/* Gmsh copies a name's bytes from the .geo file. What is not UTF-8 is taken for Latin-1. */
static rdg_status decode_name(rdg_word name, char **text, rdg_error *error)
{
    RDG_NEW(*text, 2 * (int64_t)name.length + 1, error);
    char *out = memcpy(*text, name.start, name.length);
    if (rdg_is_decoded(out) || drop_cut_character(out, name.length))
        return RDG_OK;
    for (size_t i = 0; i < name.length; i++) {
        const unsigned char byte = (unsigned char)name.start[i];
        if (byte >= 0x80)
            *out++ = (char)(0xC0 | byte >> 6);
        *out++ = (char)(byte >= 0x80 ? byte & 0xBF : byte);
    }
    return rdg_is_decoded(*text) ? RDG_OK : RDG_FAIL(error, RDG_ERROR_INPUT, RDG_UNDECODED_CAUSE);
}

/* A name may hold quotes. If other text follows it, it ends at the next one, as for Gmsh. */
static rdg_word unquote(rdg_word text)
{
    if (text.length < 2 || text.start[0] != '"')
        return text;
    const char *last = text.start + text.length - 1;
    const char *end = *last == '"' ? last : memchr(text.start + 1, '"', text.length - 1);
    return end ? (rdg_word){text.start + 1, (size_t)(end - text.start - 1)} : text;
}

/* Version 2.0 gives no dimension. */
static rdg_status read_names(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    rdg_file_shapes *shapes = reader->shapes;
    in->is_raw = false;
    for (int64_t left = read_heading(in); left > 0; left--) {
        const int first = rdg_scan_int(in);
        rdg_scanner ahead = *in;
        const bool has_dimension = *rdg_scan_word(&ahead).start != '"';
        const rdg_group_note note = {.dimension = has_dimension ? first : RDG_ANY_DIMENSION,
                                     .number = abs(has_dimension ? rdg_scan_int(in) : first)};
        const rdg_word text = unquote(rdg_scan_rest(in));
        RDG_TRY(in->status);
        RDG_APPEND(shapes->notes, note, reader->error);
        RDG_TRY(
            decode_name(text, &shapes->notes.items[shapes->notes.count - 1].name, reader->error));
    }
    return in->status;
}

/* A minus sign only says that the group has the entity reversed. */
static rdg_status read_group(msh_reader *reader, int *set)
{
    const int number = abs(rdg_scan_int(reader->in));
    RDG_TRY(reader->in->status);
    return rdg_add_group(&reader->draft->groups, number, set, reader->error);
}

static rdg_status read_entity(msh_reader *reader, int dimension)
{
    rdg_scanner *in = reader->in;
    const int tag = rdg_scan_int(in);
    skip_reals(in, dimension == 0 ? 3 : 6);
    int set = 0;
    for (int64_t left = rdg_scan_size(in); left > 0; left--)
        RDG_TRY(read_group(reader, &set));
    if (dimension > 0)
        skip_ints(in, rdg_scan_size(in));
    RDG_TRY(in->status);
    return rdg_map_put(&reader->set_of, rdg_pair_key(dimension, tag), set, reader->error);
}

static rdg_status read_entities(msh_reader *reader)
{
    int64_t counts[4];
    for (int dimension = 0; dimension <= 3; dimension++)
        counts[dimension] = rdg_scan_size(reader->in);
    reader->draft->has_surfaces = counts[2] > 0;
    reader->draft->has_volumes = counts[3] > 0;
    for (int dimension = 0; dimension <= 3; dimension++)
        for (int64_t i = 0; i < counts[dimension]; i++)
            RDG_TRY(read_entity(reader, dimension));
    return reader->in->status;
}

static rdg_status refuse_partitions(msh_reader *reader)
{
    return RDG_SCAN_FAIL(reader->in, "the mesh is partitioned. Save it whole, without -part; "
                                     "relaxdg divides it among the ranks itself");
}

/* A file with several views repeats its mesh before each. The first position of a node counts. */
static rdg_status read_node(msh_reader *reader, int64_t tag, rdg_node node)
{
    rdg_scanner *in = reader->in;
    rdg_file_shapes *shapes = reader->shapes;
    const int64_t known = rdg_map_get(&reader->node_of, (uint64_t)tag);
    for (int a = 0; a < 3; a++) {
        node.x[a] = rdg_scan_real(in);
        if (!isfinite(node.x[a]))
            RDG_SCAN_FAIL(in, "node %" PRId64 " has a coordinate that is not finite", tag);
        const double shift = known < 0 ? 0 : fabs(node.x[a] - shapes->nodes.items[known].x[a]);
        if (shift > reader->moved.shift) {
            reader->moved.shift = shift;
            reader->moved.tag = tag;
            reader->moved.place = in->latest;
        }
    }
    if (in->status || known >= 0)
        return in->status;
    RDG_APPEND(shapes->nodes, node, reader->error);
    return rdg_map_put(&reader->node_of, (uint64_t)tag, shapes->nodes.count - 1, reader->error);
}

static void check_moved_node(const msh_reader *reader)
{
    const rdg_node *nodes = reader->shapes->nodes.items;
    double width = 0;
    for (int64_t n = 0; n < reader->shapes->nodes.count && reader->moved.place; n++)
        for (int a = 0; a < 3; a++)
            width = fmax(width, fabs(nodes[n].x[a] - nodes[0].x[a]));
    if (reader->in->status || reader->moved.shift <= SAME_PLACE * width)
        return;
    reader->in->latest = reader->moved.place;
    RDG_SCAN_FAIL(reader->in,
                  "node %" PRId64 " is given twice, at positions that differ by %.3g. If the file "
                  "joins several meshes, their nodes need different numbers",
                  reader->moved.tag, reader->moved.shift);
}

static rdg_status read_nodes_2(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    const bool is_parametric = rdg_word_is(in->section, "ParametricNodes");
    for (int64_t left = read_heading(in); left > 0; left--) {
        RDG_TRY(read_node(reader, rdg_scan_size(in), (rdg_node){.dimension = 3}));
        if (is_parametric) {
            const int dimension = rdg_scan_int(in);
            skip_ints(in, 1);
            skip_reals(in, dimension < 3 ? dimension : 0);
        }
        rdg_scan_line_end(in);
    }
    return in->status;
}

/* The number of blocks. The total and the range of tags that follow it are not needed. */
static int64_t read_blocks(rdg_scanner *in)
{
    const int64_t blocks = rdg_scan_size(in);
    for (int i = 0; i < 3; i++)
        (void)rdg_scan_size(in);
    return blocks;
}

static rdg_status read_nodes_4(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    for (int64_t blocks = read_blocks(in); blocks > 0 && !in->status; blocks--) {
        const int dimension = rdg_scan_int(in), entity = rdg_scan_int(in);
        const rdg_node node = {.dimension = dimension < 0 ? 3 : dimension, .entity = entity};
        const int parameters = rdg_scan_int(in) ? dimension : 0;
        reader->block_tags.count = 0;
        for (int64_t left = rdg_scan_size(in); left > 0 && !in->status; left--)
            RDG_APPEND(reader->block_tags, rdg_scan_size(in), reader->error);
        for (int64_t n = 0; n < reader->block_tags.count; n++) {
            RDG_TRY(read_node(reader, reader->block_tags.items[n], node));
            skip_reals(in, parameters);
            rdg_scan_line_end(in);
        }
    }
    return in->status;
}

static rdg_status read_kind(msh_reader *reader, const rdg_cell_kind **kind)
{
    const int type = rdg_scan_int(reader->in);
    RDG_TRY(reader->in->status);
    return rdg_gmsh_kind(reader->shapes, type, kind, reader->error);
}

static rdg_status read_cell_nodes(msh_reader *reader, rdg_cell cell)
{
    rdg_scanner *in = reader->in;
    rdg_file_shapes *shapes = reader->shapes;
    cell.first = shapes->cell_nodes.count;
    for (int n = 0; n < cell.kind->nodes; n++) {
        const int64_t tag = rdg_scan_size(in), node = rdg_map_get(&reader->node_of, (uint64_t)tag);
        if (node < 0 && in->at < in->end) /* else the tag may be cut short */
            RDG_SCAN_FAIL(in, "element %" PRId64 " has node %" PRId64 ", which is not in $Nodes",
                          cell.tag, tag);
        RDG_APPEND(shapes->cell_nodes, node, reader->error);
    }
    rdg_scan_line_end(in);
    RDG_APPEND(shapes->cells[cell.kind->shape->dimension], cell, reader->error);
    return in->status;
}

/* The first label is the group. The others are the entity and the partitions. */
static rdg_status read_labelled_cell(msh_reader *reader, rdg_cell cell, int64_t labels)
{
    if (labels > 0)
        RDG_TRY(read_group(reader, &cell.set));
    cell.drawn = cell.entity = labels > 1 ? rdg_scan_int(reader->in) : 0;
    skip_ints(reader->in, labels - 2);
    return read_cell_nodes(reader, cell);
}

static rdg_status read_elements_2(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    reader->has_elements = true;
    for (int64_t left = read_heading(in); left > 0;) {
        rdg_cell cell = {.tag = in->is_raw ? 0 : rdg_scan_size(in)};
        RDG_TRY(read_kind(reader, &cell.kind));
        const int64_t run = in->is_raw ? rdg_scan_size(in) : 1, labels = rdg_scan_size(in);
        for (int64_t i = 0; i < run; i++, left--) {
            cell.tag = in->is_raw ? rdg_scan_size(in) : cell.tag;
            RDG_TRY(read_labelled_cell(reader, cell, labels));
        }
    }
    return in->status;
}

static rdg_status read_elements_4(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    reader->has_elements = true;
    for (int64_t blocks = read_blocks(in); blocks > 0; blocks--) {
        const int dimension = rdg_scan_int(in), entity = rdg_scan_int(in);
        const int64_t set = rdg_map_get(&reader->set_of, rdg_pair_key(dimension, entity));
        rdg_cell cell = {.set = set < 0 ? 0 : (int)set, .drawn = entity};
        RDG_TRY(read_kind(reader, &cell.kind));
        for (int64_t left = rdg_scan_size(in); left > 0; left--) {
            cell.tag = rdg_scan_size(in);
            RDG_TRY(read_cell_nodes(reader, cell));
        }
    }
    return in->status;
}

/* The pairs of nodes say all that is needed. */
static void skip_transformation(const msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    rdg_scanner ahead = *in;
    if (reader->version == 4) {
        skip_reals(in, rdg_scan_size(in));
    } else if (rdg_word_is(rdg_scan_word(&ahead), "Affine")) {
        *in = ahead;
        (void)rdg_scan_rest(in);
    }
}

/* Gmsh also pairs nodes that it did not save. */
static rdg_status read_periodic(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    in->is_raw &= reader->version == 4;
    for (int64_t links = rdg_scan_size(in); links > 0 && !in->status; links--) {
        rdg_periodic_node pair = {.link = reader->draft->links++, .dimension = rdg_scan_int(in)};
        skip_ints(in, 2);
        skip_transformation(reader);
        for (int64_t left = rdg_scan_size(in); left > 0 && !in->status; left--) {
            pair.node = rdg_map_get(&reader->node_of, (uint64_t)rdg_scan_size(in));
            pair.original = rdg_map_get(&reader->node_of, (uint64_t)rdg_scan_size(in));
            if (pair.node >= 0 && pair.original >= 0)
                RDG_APPEND(reader->draft->periodic, pair, reader->error);
        }
    }
    return in->status;
}

static const struct {
    const char *name;
    int version; /* 0 for any */
    rdg_status (*read)(msh_reader *reader);
} SECTIONS[] = {{"MeshFormat", 0, read_format},   {"PhysicalNames", 0, read_names},
                {"Entities", 4, read_entities},   {"PartitionedEntities", 4, refuse_partitions},
                {"Nodes", 2, read_nodes_2},       {"ParametricNodes", 2, read_nodes_2},
                {"Nodes", 4, read_nodes_4},       {"Elements", 2, read_elements_2},
                {"Elements", 4, read_elements_4}, {"Periodic", 0, read_periodic}};

static rdg_status read_section(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    in->is_raw = false;
    (void)rdg_scan_rest(in);
    for (size_t s = 0; s < sizeof SECTIONS / sizeof *SECTIONS; s++) {
        if (!rdg_word_is(in->section, SECTIONS[s].name))
            continue;
        if (reader->version == 0 && s > 0)
            return RDG_SCAN_FAIL(in, "$MeshFormat must come before $%s", SECTIONS[s].name);
        in->is_raw = reader->is_binary && s > 0;
        if (SECTIONS[s].version == 0 || SECTIONS[s].version == reader->version)
            return SECTIONS[s].read(reader);
    }
    rdg_skip_section(in);
    return in->status;
}

/* Like Gmsh, this passes over any text between the sections. */
static rdg_status read_all(msh_reader *reader)
{
    rdg_scanner *in = reader->in;
    for (rdg_word word; (word = rdg_scan_word(in)).length > 0;)
        if (word.start[0] == '$') {
            in->section = (rdg_word){word.start + 1, word.length - 1};
            RDG_TRY(read_section(reader));
            rdg_close_section(in);
        }
    check_moved_node(reader);
    if (!reader->has_elements)
        RDG_SCAN_FAIL(in, "the file ends before $Elements; it is truncated, or was saved before "
                          "meshing");
    return in->status;
}

rdg_status rdg_read_sections(rdg_scanner *scanner, rdg_file_draft *draft, bool *is_binary)
{
    msh_reader reader = {
        .in = scanner, .error = scanner->error, .draft = draft, .shapes = draft->mesh->shapes};
    const rdg_status status = read_all(&reader);
    draft->mesh->drops_pairs = reader.version == 2 && draft->groups.sets.count > 0;
    draft->mesh->has_links = draft->links > 0;
    *is_binary = reader.is_binary;
    free(reader.node_of.slots);
    free(reader.set_of.slots);
    free(reader.block_tags.items);
    return status;
}
