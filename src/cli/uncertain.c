/* Figures with their errors, and what a run has reached. Declared in cli/report.h. */
#include "report.h"
#include "terminal.h"

#include <math.h>
#include <stdio.h>

enum {
    MOST_DIGITS = 12,
    MOST_DECIMALS = 9
};

/* The error keeps one digit, which is rounded up and covers the rounding of the value too. */
rdg_text rdg_format_uncertain(double value, double error)
{
    if (isinf(error))
        return rdg_format("no finite limit");
    if (!isfinite(value) || !(error > 0))
        return rdg_format("%.10g", value + 0.0);
    int place = (int)floor(log10(fmax(error, fabs(value) * pow(10, 1 - MOST_DIGITS)))) - 1;
    double unit = 0, rounded = 0, digit = 10;
    while (digit > 9) {
        unit = pow(10, ++place);
        rounded = round(value / unit) * unit + 0.0;
        digit = fmax(1, ceil((error + fabs(rounded - value)) / unit - 1e-9));
    }
    if (rounded == 0 && place < -4)
        return rdg_format("0 \u00b1 %.0e", digit * unit);
    const int leading = (int)floor(log10(fmax(fabs(rounded), unit)) + 1e-13);
    if (leading < -4 || leading > 8)
        return rdg_format("%.*e \u00b1 %.0e", leading - place, rounded, digit * unit);
    const int decimals = place < 0 ? -place : 0;
    if (decimals > MOST_DECIMALS)
        return rdg_format("%.*f \u00b1 %.0e", decimals, rounded, digit * unit);
    return rdg_format("%.*f \u00b1 %.*f", decimals, rounded, decimals, digit * unit);
}

rdg_text rdg_format_reach(const rdg_accuracy *accuracy)
{
    if (isnan(accuracy->reached))
        return rdg_format("there is no estimate of the error");
    return rdg_format("the estimated relative error is %.1e after %d cycles", accuracy->reached,
                      accuracy->cycle_count);
}

void rdg_print_accuracy(const rdg_accuracy *accuracy)
{
    if (!accuracy)
        puts("\nThese figures carry no error estimate; add `accuracy: 1e-4` to get one.");
    else
        rdg_print("\nThe accuracy of %g is %s: %s.%s%s\n", accuracy->requested,
                  accuracy->met ? "met" : "NOT met", rdg_format_reach(accuracy).s,
                  *accuracy->note ? " " : "", accuracy->note);
}
