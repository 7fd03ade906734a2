/* What GDAL, ImageJ, OME and tifffile note in a TIFF's tags and in its description. */
#ifndef RDG_IO_DATA_TIFF_NOTES_H
#define RDG_IO_DATA_TIFF_NOTES_H

#include "io/data/source.h"

#include <tiffio.h>

typedef struct rdg_tiff_notes {
    double fill;        /* NaN if there is none */
    double slices;      /* that the file claims to hold; 0 if it does not say */
    bool has_more_axes; /* than x, y and one other, as channels and slices are */
} rdg_tiff_notes;

/* From the first page, whose size the source's axes have. Also gives them their coordinates. */
rdg_status rdg_read_tiff_notes(rdg_data_source *source, TIFF *tiff, int samples,
                               rdg_tiff_notes *notes, rdg_error *error);

#endif
