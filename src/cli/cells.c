/* What the tables of a report share. Declared in cli/report.h. */
#include "report.h"
#include "terminal.h"

#include <math.h>

void rdg_print_cell(int width, rdg_text cell)
{
    const int gap = width - rdg_width_of(cell.s);
    rdg_print(" %*s%s", gap > 0 ? gap : 0, "", cell.s);
}

void rdg_print_label(int width, const char *label)
{
    rdg_print("  %s%*s", label, width > rdg_width_of(label) ? width - rdg_width_of(label) : 0, "");
}

const char *rdg_size_name(const rdg_report *report, int codimension)
{
    static const char *const names[] = {"points", "length", "area", "volume"};
    return names[report->dimension + report->axisymmetric - codimension];
}

/* Rounding in a coordinate that is zero does not show. */
rdg_text rdg_format_place(const rdg_report *report, const double *point)
{
    rdg_text place = {""};
    for (int a = 0; a < report->dimension; a++) {
        const double noise = 1e-9 * (report->upper[a] - report->lower[a]);
        place =
            rdg_format("%s%s%.5g%s", place.s, a > 0 ? ", " : "(",
                       fabs(point[a]) < noise ? 0 : point[a], a + 1 < report->dimension ? "" : ")");
    }
    return place;
}
