/* The table of the boundaries, with a row for each. Declared in cli/report.h. */
#include "report.h"
#include "terminal.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    COLUMNS = 5,
    WIDEST_NAME = 52
};

static rdg_text figure(double value, const double *error)
{
    return error ? rdg_format_uncertain(value, *error) : rdg_format("%.7g", value + 0.0);
}

/* Row -1 has the headings. */
static rdg_text cell_of(const rdg_report *report, const rdg_run *run, int g, int column)
{
    const char *const headings[COLUMNS] = {rdg_size_name(report, 1), "mean phi", "least phi",
                                           "largest phi", "largest |q|"};
    if (g < 0)
        return rdg_format("%s", headings[column]);
    const rdg_surface *own = &run->group_surfaces[g];
    const rdg_surface *error = run->uncertainty ? &run->uncertainty->group_surfaces[g] : NULL;
    switch (column) {
    case 0:
        return figure(own->area, NULL);
    case 1:
        return figure(own->mean, error ? &error->mean : NULL);
    case 2:
        return figure(own->min, error ? &error->min : NULL);
    case 3:
        return figure(own->max, error ? &error->max : NULL);
    default:
        return figure(run->group_peaks[g].value,
                      error ? &run->uncertainty->group_peaks[g].value : NULL);
    }
}

static int wider(int width, const char *text)
{
    return rdg_width_of(text) > width && rdg_width_of(text) <= WIDEST_NAME ? rdg_width_of(text)
                                                                           : width;
}

void rdg_print_boundaries(const rdg_report *report, const rdg_run *run)
{
    int name_width = 0, widths[COLUMNS] = {0};
    for (int pass = 0; pass < 2; pass++)
        for (int g = -1; g < report->group_count; g++) {
            const char *name = g < 0 ? "boundary" : report->groups[g].name;
            if (g >= 0 && !(run->group_surfaces[g].area > 0))
                continue;
            name_width = wider(name_width, name);
            if (pass > 0)
                rdg_print_label(name_width, name);
            for (int column = 0; column < COLUMNS; column++) {
                const rdg_text cell = cell_of(report, run, g, column);
                widths[column] = wider(widths[column], cell.s);
                if (pass > 0)
                    rdg_print_cell(widths[column] + 1, cell);
            }
            if (pass > 0)
                printf("  %s\n",
                       g < 0 ? "at" : rdg_format_place(report, run->group_peaks[g].point).s);
        }
}
