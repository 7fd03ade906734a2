#include "io/data/tiff_notes.h"

#include "base/c_locale.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    TAG_PIXEL_SCALE = 33550, /* of GeoTIFF */
    TAG_TIE_POINT = 33922,
    TAG_TRANSFORMATION = 34264,
    TAG_GEO_KEYS = 34735,
    TAG_GDAL_METADATA = 42112,
    TAG_GDAL_NODATA = 42113
};

enum {
    KEY_RASTER_TYPE = 1025,
    PIXEL_IS_POINT = 2
};

/* A tag that libtiff may or may not know, which decides how it is handed out. NULL if absent. */
static const void *find_tag(TIFF *tiff, uint32_t tag, TIFFDataType type, uint32_t least)
{
    const TIFFField *field = TIFFFindField(tiff, tag, TIFF_ANY);
    const char *values = NULL;
    uint32_t count = 0;
    uint16_t short_count = 0;
    if (!field || TIFFFieldDataType(field) != type)
        return NULL;
    if (!TIFFFieldPassCount(field))
        return type == TIFF_ASCII && TIFFGetField(tiff, tag, &values) ? values : NULL;
    if (TIFFFieldReadCount(field) == TIFF_VARIABLE2)
        (void)TIFFGetField(tiff, tag, &count, &values);
    else if (TIFFGetField(tiff, tag, &short_count, &values))
        count = short_count;
    return values && count >= least && (type != TIFF_ASCII || memchr(values, 0, count)) ? values
                                                                                        : NULL;
}

/* The keys have four numbers each: name, place, count and value. So has the header before them,
 * whose last is their count. */
static bool pixel_is_point(TIFF *tiff)
{
    const uint16_t *keys = find_tag(tiff, TAG_GEO_KEYS, TIFF_SHORT, 4);
    for (uint32_t at = 4;
         keys && at <= 4U * keys[3] && find_tag(tiff, TAG_GEO_KEYS, TIFF_SHORT, at + 4); at += 4)
        if (keys[at] == KEY_RASTER_TYPE && keys[at + 1] == 0)
            return keys[at + 3] == PIXEL_IS_POINT;
    return false;
}

/* GeoTIFF places the corner of a pixel, or with PixelIsPoint its centre, and gives their size. */
static void find_coordinates(TIFF *tiff, rdg_stored_axis *y, rdg_stored_axis *x)
{
    const double *scale = find_tag(tiff, TAG_PIXEL_SCALE, TIFF_DOUBLE, 2);
    const double *tie = find_tag(tiff, TAG_TIE_POINT, TIFF_DOUBLE, 6);
    const double *matrix = find_tag(tiff, TAG_TRANSFORMATION, TIFF_DOUBLE, 16);
    const double half = pixel_is_point(tiff) ? 0 : 0.5;
    if (scale && tie) {
        x->coordinates = rdg_even_sequence(x->size, tie[3] + (half - tie[0]) * scale[0], scale[0]);
        y->coordinates = rdg_even_sequence(y->size, tie[4] - (half - tie[1]) * scale[1], -scale[1]);
    } else if (matrix) {
        x->coordinates = rdg_even_sequence(x->size, matrix[3] + half * matrix[0], matrix[0]);
        y->coordinates = rdg_even_sequence(y->size, matrix[7] + half * matrix[5], matrix[5]);
    }
}

/* The number that follows the key; 0 if the text has no such key. */
static double number_after(const char *text, const char *key)
{
    const char *at = strstr(text, key);
    return at ? strtod(at + strlen(key), NULL) : 0;
}

static void warn_of_calibration(const rdg_data_source *source, TIFF *tiff, const char *description)
{
    const char *gdal = find_tag(tiff, TAG_GDAL_METADATA, TIFF_ASCII, 1);
    if (source->spec->map)
        return;
    if (gdal && (strstr(gdal, "role=\"scale\"") || strstr(gdal, "role=\"offset\"")))
        rdg_warn(source->warnings,
                 "%s: GDAL gives its values a scale and an offset, which are not applied. gdalinfo "
                 "shows them; set 'map' to value*scale + offset.",
                 source->place);
    if (strstr(description, "\ncf="))
        rdg_warn(source->warnings,
                 "%s: ImageJ gives its values a calibration, which is not applied. If that is a "
                 "straight line, set map: %.10g + %.10g*value.",
                 source->place, number_after(description, "\nc0="),
                 number_after(description, "\nc1="));
}

/* tifffile notes the shape of the array that it was given. A crop may have outdated that. */
static void read_shape(const char *description, const rdg_data_source *source, int samples,
                       rdg_tiff_notes *notes)
{
    static const char key[] = "\"shape\": [";
    const char *shape = *description == '{' ? strstr(description, key) : NULL;
    if (!shape)
        return;
    double values = 1;
    int long_axes = 0;
    bool has_height = false, has_width = false;
    for (const char *comma = shape + strlen(key) - 1; *comma == '[' || *comma == ',';) {
        char *rest = NULL;
        const double size = strtod(comma + 1, &rest);
        values *= size;
        long_axes += size > 1;
        has_height |= size == (double)source->axis[1].size;
        has_width |= size == (double)source->axis[2].size;
        comma = rest;
    }
    if (!has_height || !has_width)
        return;
    const double page = (double)source->axis[1].size * (double)source->axis[2].size * samples;
    notes->slices = fmax(notes->slices, values / page);
    notes->has_more_axes |= long_axes > 3 + (samples > 1);
}

static int count_long_axes(const char *description, const char *const keys[3])
{
    int count = 0;
    for (int k = 0; k < 3; k++)
        count += number_after(description, keys[k]) > 1;
    return count;
}

rdg_status rdg_read_tiff_notes(rdg_data_source *source, TIFF *tiff, int samples,
                               rdg_tiff_notes *notes, rdg_error *error)
{
    static const char *const imagej[] = {"\nchannels=", "\nslices=", "\nframes="};
    static const char *const ome[] = {" SizeC=\"", " SizeZ=\"", " SizeT=\""};
    const char *description = "", *fill = find_tag(tiff, TAG_GDAL_NODATA, TIFF_ASCII, 1);
    uint32_t depth = 0;
    (void)TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &description);
    (void)TIFFGetField(tiff, TIFFTAG_IMAGEDEPTH, &depth);
    find_coordinates(tiff, &source->axis[1], &source->axis[2]);

    locale_t previous = (locale_t)0;
    RDG_TRY(rdg_enter_c_locale(&previous, error));
    *notes =
        (rdg_tiff_notes){.fill = fill && *fill ? strtod(fill, NULL) : NAN,
                         .slices = number_after(description, "\nimages="),
                         .has_more_axes = depth > 1 || count_long_axes(description, imagej) > 1 ||
                                          count_long_axes(description, ome) > 1 + (samples > 1)};
    read_shape(description, source, samples, notes);
    warn_of_calibration(source, tiff, description);
    rdg_leave_c_locale(previous);
    return RDG_OK;
}
