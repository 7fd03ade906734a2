/* Telling a data file's format by its first bytes. Names and extensions mislead too often. */
#include "base/text.h"
#include "io/data/source.h"

#include <string.h>

enum {
    SAMPLE = 512
};

typedef struct format {
    const char *signature;
    size_t length, offset;
    rdg_data_reader *open; /* or else: */
    const char *name, *conversion;
} format;

#define AT(offset, bytes) bytes, sizeof(bytes) - 1, offset
#define STARTS(bytes) AT(0, bytes)

/* The conversions keep the orientation: a TIFF has the top row first, as pictures and maps do. */
#define PYTHON(modules, statement) "python3 -c \"import " modules "; " statement "\""
#define TO_NPY(module, array) PYTHON("numpy, " module, "numpy.save('OUT.npy', " array ")")
#define PICTURE(name)                                                                              \
    NULL, name " image",                                                                           \
        PYTHON("PIL.Image as I", "i = I.open('FILE'); (i.convert('L') if i.mode in ('P', 'LA', "   \
                                 "'RGB', 'RGBA', 'CMYK') else i).save('OUT.tif')")
#define RASTER(name) NULL, name, "gdal_translate -of GTiff FILE OUT.tif"
#define FRAME(name, reader)                                                                        \
    NULL, name, PYTHON("pandas", "pandas." reader "('FILE').to_csv('OUT.csv')")
#define PACKED(name, tool) NULL, "compressed with " name, tool " -dc FILE | gzip > OUT.gz"
#define SHEET "libreoffice --headless --convert-to csv FILE"
#define VTK                                                                                        \
    NULL, "a VTK or other XML file",                                                               \
        TO_NPY("pyvista", "(lambda g: g['NAME'].reshape([n - ('NAME' in g.cell_data and n > 1) "   \
                          "for n in g.dimensions[::-1]]))(pyvista.read('FILE'))")

static const format FORMATS[] = {
    {STARTS("\x93NUMPY"), .open = rdg_open_npy},
    {STARTS("II*\0"), .open = rdg_open_tiff},
    {STARTS("MM\0*"), .open = rdg_open_tiff},
    {STARTS("II+\0"), .open = rdg_open_tiff},
    {STARTS("MM\0+"), .open = rdg_open_tiff},

    {STARTS("\x89HDF\r\n"), NULL, "an HDF5 file that is compressed as a whole", "gunzip FILE"},
    {STARTS("CDF\1"), NULL, "a classic NetCDF file", "nccopy -k nc4 FILE OUT.nc"},
    {STARTS("CDF\2"), NULL, "a classic NetCDF file", "nccopy -k nc4 FILE OUT.nc"},
    {STARTS("CDF\5"), NULL, "a classic NetCDF file", "nccopy -k nc4 FILE OUT.nc"},
    {STARTS("\x0e\x03\x13\x01"), NULL, "an HDF4 file", "h4toh5 FILE OUT.h5"},
    {STARTS("MATLAB 5.0 MAT"), NULL, "a MATLAB file older than version 7.3",
     TO_NPY("scipy.io", "scipy.io.loadmat('FILE')['NAME']")},
    {STARTS("\x89PNG"), PICTURE("a PNG")},
    {STARTS("\xFF\xD8\xFF"), PICTURE("a JPEG")},
    {STARTS("GIF8"), PICTURE("a GIF")},
    {AT(8, "WEBPVP8"), PICTURE("a WebP")},
    {STARTS("P1\n"), PICTURE("a Netpbm")},
    {STARTS("P2\n"), PICTURE("a Netpbm")},
    {STARTS("P3\n"), PICTURE("a Netpbm")},
    {STARTS("P4\n"), PICTURE("a Netpbm")},
    {STARTS("P5\n"), PICTURE("a Netpbm")},
    {STARTS("P6\n"), PICTURE("a Netpbm")},
    {STARTS("DSAA"), RASTER("a Surfer grid")},
    {STARTS("DSBB"), RASTER("a Surfer grid")},
    {STARTS("DSRB"), RASTER("a Surfer grid")},
    {STARTS("north:"), RASTER("a GRASS raster")},
    {STARTS("SIMPLE  ="), NULL, "a FITS file", TO_NPY("astropy.io.fits as F", "F.getdata('FILE')")},
    {STARTS("NRRD000"), NULL, "an NRRD file", TO_NPY("nrrd", "nrrd.read('FILE')[0].T")},
    {AT(344, "n+1\0"), NULL, "a NIfTI file",
     TO_NPY("nibabel", "nibabel.load('FILE').get_fdata().T")},
    {AT(128, "DICM"), NULL, "a DICOM file",
     TO_NPY("pydicom", "pydicom.dcmread('FILE').pixel_array[..., ::-1, :]")},
    {STARTS("%%MatrixMarket"), NULL, "a Matrix Market file",
     TO_NPY("scipy.io, scipy.sparse as S", "S.coo_matrix(scipy.io.mmread('FILE')).toarray()")},
    {STARTS("# vtk DataFile"), VTK},
    {STARTS("<VTKFile"), VTK},
    {STARTS("<?xml"), VTK},
    {STARTS("[["), NULL, "a JSON file", TO_NPY("json", "json.load(open('FILE'))")},
    {STARTS("[\n"), NULL, "a JSON file", TO_NPY("json", "json.load(open('FILE'))")},
    {STARTS("PAR1"), FRAME("a Parquet file", "read_parquet")},
    {STARTS("ARROW1"), FRAME("a Feather file", "read_feather")},
    {STARTS("\x80\4\x95"), NULL, "a Python pickle", TO_NPY("pandas", "pandas.read_pickle('FILE')")},
    {STARTS("\x80\5\x95"), NULL, "a Python pickle", TO_NPY("pandas", "pandas.read_pickle('FILE')")},
    {STARTS("X\n\0\0\0"), NULL, "an R object",
     "Rscript -e \"write.csv(readRDS('FILE'), 'OUT.csv')\""},
    {STARTS("RDX"), NULL, "an R workspace",
     "Rscript -e \"load('FILE'); write.csv(NAME, 'OUT.csv')\""},
    {STARTS("\xD0\xCF\x11\xE0"), NULL, "an Excel workbook", SHEET},
    {STARTS("\xFD"
            "7zXZ"),
     PACKED("xz", "xz")},
    {STARTS("\x28\xB5\x2F\xFD"), PACKED("Zstandard", "zstd")},
    {AT(4, "1AY&SY"), PACKED("bzip2", "bzip2")},
    {STARTS("7z\xBC\xAF"), NULL, "a 7-Zip archive", "7z x FILE"},
    {AT(257, "ustar"), NULL, "a tar archive", "tar xf FILE"}};

static bool contains(const char *bytes, size_t size, const char *word)
{
    const size_t length = strlen(word);
    for (size_t i = 0; i + length <= size; i++)
        if (memcmp(bytes + i, word, length) == 0)
            return true;
    return false;
}

static format identify_zip(const char *bytes, size_t size)
{
    if (contains(bytes, size, ".npy"))
        return (format){.name = "a NumPy .npz archive of .npy files", .conversion = "unzip FILE"};
    if (contains(bytes, size, ".xml") || contains(bytes, size, ".rels") ||
        contains(bytes, size, "spreadsheet"))
        return (format){.name = "an Excel or OpenDocument workbook", .conversion = SHEET};
    return (format){.name = "a zip archive", .conversion = "unzip FILE"};
}

/* In any encoding of text, since only its ASCII bytes are looked at. A title may speak of ncols. */
static bool starts_like_esri(const char *bytes, size_t size)
{
    char text[SAMPLE + 1] = "";
    for (size_t i = 0, length = 0; i < size; i++)
        if (bytes[i] && (unsigned char)bytes[i] < 0x80 && (length > 0 || bytes[i] > ' '))
            text[length++] = rdg_lower(bytes[i]);
    return (strncmp(text, "ncols", 5) == 0 || strncmp(text, "nrows", 5) == 0) &&
           (strstr(text, "xll") || strstr(text, "cellsize") || strstr(text, "nodata_value"));
}

static format identify(const char *bytes, size_t size)
{
    for (const format *known = FORMATS; known < FORMATS + sizeof FORMATS / sizeof *FORMATS; known++)
        if (known->offset + known->length <= size &&
            memcmp(bytes + known->offset, known->signature, known->length) == 0)
            return *known;
    if (size > 4 && memcmp(bytes, "PK\3\4", 4) == 0)
        return identify_zip(bytes, size);
    if (size > 7 && memcmp(bytes, "GRIB", 4) == 0 && (bytes[7] == 1 || bytes[7] == 2))
        return (format){STARTS("GRIB"), RASTER("a GRIB file")};
    if (size > 14 && memcmp(bytes, "BM", 2) == 0 && memcmp(bytes + 6, "\0\0\0", 4) == 0)
        return (format){STARTS("BM"), PICTURE("a BMP")};
    return (format){.open = starts_like_esri(bytes, size) ? rdg_open_esri : rdg_open_table};
}

static rdg_status open_as(rdg_data_reader *open, rdg_data_source *source, rdg_error *error)
{
    const rdg_grid_spec *spec = source->spec;
    if (spec->dataset && open != rdg_open_hdf_data)
        return RDG_REFUSE_DATA(source, error, "it is not an HDF5 file, so it has no dataset '%s'",
                               spec->dataset);
    if ((spec->header || spec->index) && open != rdg_open_table)
        return RDG_REFUSE_DATA(source, error, "it is not a text table, so '%s' does not apply",
                               spec->header ? "header" : "index");
    return open(source, error);
}

rdg_status rdg_open_by_signature(rdg_data_source *source, rdg_error *error)
{
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, source->place, RDG_ERROR_INPUT, error);
    const bool is_hdf5 = rdg_hdf_recognise(&hdf, source->spec->path);
    RDG_TRY(rdg_hdf_end(&hdf));
    if (is_hdf5)
        return open_as(rdg_open_hdf_data, source, error);

    char bytes[SAMPLE];
    size_t size = 0;
    RDG_TRY(rdg_bytes_open(&source->bytes, source->spec->path, source->place, error));
    RDG_TRY(rdg_bytes_read(&source->bytes, bytes, sizeof bytes, &size, error));
    RDG_TRY(rdg_bytes_rewind(&source->bytes, error));
    const format found = identify(bytes, size);
    if (!found.open)
        return RDG_REFUSE_DATA(source, error, "it is %s, which is not read. Convert it with: %s",
                               found.name, found.conversion);
    return open_as(found.open, source, error);
}
