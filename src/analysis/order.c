#include "relaxdg.h"

#include <math.h>

double rdg_order(double coarse_elements, double coarse_error, double fine_elements,
                 double fine_error)
{
    const double order = log(coarse_error / fine_error) / log(fine_elements / coarse_elements);
    return isfinite(order) ? order : NAN;
}
