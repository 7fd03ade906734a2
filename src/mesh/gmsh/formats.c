#include "mesh/gmsh/formats.h"

#include <string.h>
#include <strings.h>

#define MESH "to have it meshed, give it its usual extension: .geo, .step, .iges or .brep"
#define KEEPING "convert it with: " RDG_GMSH_CONVERSION
#define LOSING "converting it loses its groups, which a configuration can replace with `where`; "
#define GMSH LOSING KEEPING
/* Left to itself, meshio takes .msh for Fluent's format. */
#define MESHIO LOSING "convert it with: meshio convert --output-format gmsh22 FILE OUT.msh"
#define FILL                                                                                       \
    "fill it with tetrahedra: echo 'Merge \"FILE\"; Surface Loop(1) = Surface{:}; "                \
    "Volume(1) = {1};' > OUT.geo && gmsh -3 OUT.geo -order 3"

typedef struct format {
    const char *name, *remedy;
    const char *start, *word, *extension; /* any one tells it */
} format;

static const format FORMATS[] = {
    {"a mesh in MSH version 1", KEEPING, "$NOD", NULL, NULL},
    {"compressed with gzip", "unpack it with: gunzip FILE", "\x1f\x8b", NULL, NULL},
    {"text in UTF-16", "convert it with: iconv -f UTF-16 -t UTF-8 FILE > OUT.msh", "\xFF\xFE", NULL,
     NULL},
    {"a STEP drawing", MESH, "ISO-10303", NULL, NULL},
    {"an IGES drawing", MESH, NULL, "S0000001", ".igs"},
    {"an IGES drawing", MESH, NULL, "S      1", ".iges"},
    {"an OpenCASCADE drawing", MESH, NULL, "CASCADE Topology", ".brep"},
    {"an STL surface", FILL, "solid", NULL, ".stl"},
    {"a VTK file", GMSH, "# vtk DataFile", NULL, NULL},
    {"a VTK XML file", MESHIO, NULL, "<VTKFile", NULL},
    {"an XDMF file", MESHIO, NULL, "<Xdmf", NULL},
    {"an Abaqus mesh", MESHIO, "*", NULL, ".inp"},
    {"a Medit mesh", GMSH, NULL, "MeshVersionFormatted", NULL},
    {"a binary Medit mesh", MESHIO, NULL, NULL, ".meshb"},
    {"an I-deas universal file", KEEPING, "    -1", NULL, ".unv"},
    {"a Nastran mesh", GMSH, NULL, "BEGIN BULK", ".bdf"},
    {"a MED mesh", GMSH, NULL, NULL, ".med"},
    {"a Fluent mesh, which meshio also writes for the extension .msh",
     LOSING
     "convert it with: meshio convert --input-format ansys --output-format gmsh22 FILE OUT.msh",
     "(", NULL, NULL},
    {"a Gmsh script", MESH, NULL, "SetFactory", ".geo"},
    {"a Gmsh script", MESH, "//", "Point(", ".geo_unrolled"}};

static bool starts_with(const char *bytes, size_t size, const char *word)
{
    return word && size >= strlen(word) && memcmp(bytes, word, strlen(word)) == 0;
}

static bool contains(const char *bytes, size_t size, const char *word)
{
    for (size_t i = 0; i < size; i++)
        if (starts_with(bytes + i, size - i, word))
            return true;
    return false;
}

rdg_status rdg_check_msh_start(const char *path, const char *start, size_t size, rdg_error *error)
{
    if (contains(start, size, "$MeshFormat") || starts_with(start, size, "$Comments"))
        return RDG_OK;
    if (size == 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the file is empty");
    const char *extension = strrchr(path, '.');
    for (const format *f = FORMATS; f < FORMATS + sizeof FORMATS / sizeof *FORMATS; f++)
        if (starts_with(start, size, f->start) || contains(start, size, f->word) ||
            (extension && f->extension && strcasecmp(extension, f->extension) == 0))
            return RDG_FAIL(error, RDG_ERROR_INPUT, "this is %s, not a mesh in MSH 2.2 or 4.1; %s",
                            f->name, f->remedy);
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "this is not a mesh in Gmsh's MSH format, which starts with $MeshFormat; if it "
                    "is one in another format, " MESHIO);
}
