/* TIFF images and stacks, through libtiff. A value is the sample as stored, whatever colour the
 * image gives it. The top row is the highest y, and the first page the lowest z. */
#include "base/memory.h"
#include "io/data/tiff_notes.h"

#include <inttypes.h>
#include <stdarg.h>

enum {
    LARGEST_BLOCK = 1 << 30, /* bytes of a strip or a tile, after decompression */
    PIECE = 1024,            /* values decoded at a time */
};

typedef struct image {
    TIFF *tiff;
    char fault[256]; /* the first that libtiff reported */
    double fill;
} image;

/* A strip is a block as wide as the page. */
typedef struct page {
    uint32_t width, height, block_width, block_height;
    uint16_t bits, samples, orientation;
    bool tiled;
    rdg_number_type type;
} page;

static int note_fault(TIFF *tiff, void *context, const char *module, const char *format,
                      va_list arguments) __attribute__((format(printf, 4, 0)));

static int note_fault(TIFF *tiff, void *context, const char *module, const char *format,
                      va_list arguments)
{
    (void)tiff, (void)module;
    image *file = context;
    if (file && !*file->fault)
        (void)vsnprintf(file->fault, sizeof file->fault, format, arguments);
    return 1; /* handled: libtiff prints nothing */
}

static rdg_status check(const rdg_data_source *source, bool good, rdg_error *error)
{
    const image *file = source->state;
    if (good && !*file->fault)
        return RDG_OK;
    return RDG_REFUSE_DATA(source, error, "the TIFF file is truncated, damaged or too large: %s",
                           *file->fault ? file->fault : "libtiff gives no cause");
}

static rdg_status describe_page(const rdg_data_source *source, page *found, rdg_error *error)
{
    TIFF *tiff = ((image *)source->state)->tiff;
    uint16_t format = 0, planes = 0, colours = PHOTOMETRIC_MINISBLACK;
    *found = (page){.tiled = TIFFIsTiled(tiff)};
    (void)TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &colours);
    RDG_TRY(check(
        source,
        TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &found->width) &&
            TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &found->height) &&
            TIFFGetFieldDefaulted(tiff, TIFFTAG_BITSPERSAMPLE, &found->bits) &&
            TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLESPERPIXEL, &found->samples) &&
            TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLEFORMAT, &format) &&
            TIFFGetFieldDefaulted(tiff, TIFFTAG_PLANARCONFIG, &planes) &&
            TIFFGetFieldDefaulted(tiff, TIFFTAG_ORIENTATION, &found->orientation) &&
            TIFFGetField(tiff, found->tiled ? TIFFTAG_TILEWIDTH : TIFFTAG_IMAGEWIDTH,
                         &found->block_width) &&
            TIFFGetFieldDefaulted(tiff, found->tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP,
                                  &found->block_height) &&
            found->block_width > 0 && found->block_height > 0,
        error));
    const bool packed = format == SAMPLEFORMAT_UINT && found->bits > 0 && found->bits < 16;
    found->type = (rdg_number_type){" uif?"[format < 4 ? format : 4], found -> bits / 8, false};
    if (!packed && (found->bits % 8 != 0 || !rdg_is_readable_type(found->type)))
        return RDG_REFUSE_DATA(source, error,
                               "its samples of %d bits are not plain integers or real numbers",
                               found->bits);
    if (found->samples != 1 &&
        (colours != PHOTOMETRIC_RGB || found->samples < 3 || planes != PLANARCONFIG_CONTIG))
        return RDG_REFUSE_DATA(source, error,
                               "it has %d samples to a pixel, but one is needed. Keep one band, or "
                               "save a stack with tifffile's photometric='minisblack'",
                               found->samples);
    return RDG_OK;
}

static double sample_at(const page *layout, const unsigned char *row, int64_t index)
{
    if (layout->bits % 8 == 0)
        return rdg_decode_number(layout->type, row + index * layout->type.bytes);
    unsigned value = 0;
    for (int64_t bit = index * layout->bits; bit < (index + 1) * layout->bits; bit++)
        value = value << 1 | (row[bit / 8] >> (7 - bit % 8) & 1U);
    return value;
}

/* An RGB image serves if it is grey. */
static rdg_status put_row(const rdg_data_source *source, const rdg_data_window *window,
                          const page *layout, const unsigned char *row, int64_t number,
                          int64_t length, rdg_error *error)
{
    double values[PIECE];
    for (int64_t done = 0; done < length; done += PIECE) {
        const int64_t count = length - done < PIECE ? length - done : PIECE;
        for (int64_t i = 0; i < count; i++) {
            const int64_t at = (done + i) * layout->samples;
            values[i] = sample_at(layout, row, at);
            if (layout->samples > 1 && (sample_at(layout, row, at + 1) != values[i] ||
                                        sample_at(layout, row, at + 2) != values[i]))
                return RDG_REFUSE_DATA(source, error, "%s",
                                       "it is a colour image, but one value to a pixel is needed. "
                                       "Convert it with: tiff2bw FILE OUT.tif. Save a stack of "
                                       "numbers with tifffile's photometric='minisblack'");
        }
        RDG_TRY(rdg_check_values(source, number + done, count, values,
                                 ((const image *)source->state)->fill, error));
        rdg_window_put(window, number + done, count, values, 1);
    }
    return RDG_OK;
}

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static rdg_status read_blocks(const rdg_data_source *source, const rdg_data_window *window,
                              const page *layout, int64_t first, unsigned char *block,
                              tmsize_t size, rdg_error *error)
{
    TIFF *tiff = ((image *)source->state)->tiff;
    const int64_t row_bytes =
        ((int64_t)layout->block_width * layout->samples * layout->bits + 7) / 8;
    uint32_t index = 0;
    for (int64_t y = 0; y < layout->height; y += layout->block_height)
        for (int64_t x = 0; x < layout->width; x += layout->block_width, index++) {
            const int64_t rows = smaller(layout->block_height, layout->height - y);
            const tmsize_t got = (layout->tiled ? TIFFReadEncodedTile
                                                : TIFFReadEncodedStrip)(tiff, index, block, size);
            RDG_TRY(check(source, got / row_bytes >= rows, error));
            for (int64_t j = 0; j < rows; j++)
                RDG_TRY(put_row(source, window, layout, block + j * row_bytes,
                                first + (y + j) * layout->width + x,
                                smaller(layout->block_width, layout->width - x), error));
        }
    return RDG_OK;
}

static rdg_status read_page(const rdg_data_source *source, const rdg_data_window *window,
                            const page *layout, int64_t number, rdg_error *error)
{
    TIFF *tiff = ((image *)source->state)->tiff;
    const tmsize_t size = layout->tiled ? TIFFTileSize(tiff) : TIFFStripSize(tiff);
    RDG_TRY(check(source, size > 0, error));
    if (size > LARGEST_BLOCK)
        return RDG_REFUSE_DATA(source, error, "%s",
                               "a strip or a tile may hold at most 1 GiB. Cut it finer with: "
                               "tiffcp -m 0 -8 -r 16 FILE OUT.tif");
    unsigned char *block = NULL;
    RDG_NEW(block, size, error);
    const rdg_status status = read_blocks(
        source, window, layout, number * layout->width * layout->height, block, size, error);
    free(block);
    return status;
}

/* Counts the pages, and reads them if there is a window. Previews and masks are no pages. */
static rdg_status visit_pages(rdg_data_source *source, const rdg_data_window *window,
                              int64_t *count, rdg_error *error)
{
    TIFF *tiff = ((image *)source->state)->tiff;
    RDG_TRY(check(source, TIFFSetDirectory(tiff, 0), error));
    *count = 0;
    do {
        uint32_t kind = 0;
        (void)TIFFGetField(tiff, TIFFTAG_SUBFILETYPE, &kind);
        if (*count > 0 && (kind & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)))
            continue;
        page layout;
        RDG_TRY(describe_page(source, &layout, error));
        if (layout.height != source->axis[1].size || layout.width != source->axis[2].size)
            return RDG_REFUSE_DATA(source, error, "page %" PRId64 " differs in size from the first",
                                   *count + 1);
        if (window)
            RDG_TRY(read_page(source, window, &layout, *count, error));
        ++*count;
    } while (TIFFReadDirectory(tiff));
    return check(source, true, error);
}

static rdg_status read_values(rdg_data_source *source, const rdg_data_window *window,
                              rdg_error *error)
{
    int64_t pages = 0;
    RDG_TRY(visit_pages(source, window, &pages, error));
    return check(source, pages == source->axis[0].size, error);
}

static rdg_status survey(rdg_data_source *source, image *file, rdg_error *error)
{
    page first;
    RDG_TRY(describe_page(source, &first, error));
    const int turn = first.orientation;
    if (turn < ORIENTATION_TOPLEFT || turn > ORIENTATION_BOTLEFT)
        return RDG_REFUSE_DATA(
            source, error, "%s",
            "it is stored on its side. Turn it with: convert FILE -auto-orient OUT.tif");
    source->rank = 3;
    source->axis[1] = (rdg_stored_axis){first.height, .descending = turn <= ORIENTATION_TOPRIGHT};
    source->axis[2] = (rdg_stored_axis){first.width, .descending = turn == ORIENTATION_TOPRIGHT ||
                                                                   turn == ORIENTATION_BOTRIGHT};
    rdg_tiff_notes notes;
    RDG_TRY(rdg_read_tiff_notes(source, file->tiff, first.samples, &notes, error));
    file->fill = notes.fill;
    RDG_TRY(visit_pages(source, NULL, &source->axis[0].size, error));
    if (notes.has_more_axes || notes.slices > (double)source->axis[0].size)
        return RDG_REFUSE_DATA(source, error, "%s",
                               "it is a hyperstack, or a stack whose slices are not all pages. "
                               "Save one channel and one time as a plain TIFF or BigTIFF");
    return RDG_OK;
}

static void close_image(void *state)
{
    image *file = state;
    if (file->tiff)
        TIFFClose(file->tiff);
}

rdg_status rdg_open_tiff(rdg_data_source *source, rdg_error *error)
{
    if (source->bytes.compressed)
        return RDG_REFUSE_DATA(
            source, error, "%s",
            "it is a TIFF file that is compressed as a whole, which is not read. "
            "Convert it with: gunzip FILE");
    image *file = NULL;
    RDG_NEW(file, 1, error);
    source->state = file;
    source->close = close_image;
    source->read = read_values;
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory opening %s", source->place);
    TIFFOpenOptionsSetErrorHandlerExtR(options, note_fault, file);
    TIFFOpenOptionsSetWarningHandlerExtR(options, note_fault, NULL);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options, LARGEST_BLOCK + (1 << 20));
    file->tiff = TIFFOpenExt(source->spec->path, "rm", options); /* m: read, do not map */
    TIFFOpenOptionsFree(options);
    RDG_TRY(check(source, file->tiff, error));
    return survey(source, file, error);
}
