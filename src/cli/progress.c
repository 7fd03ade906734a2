#include "progress.h"

#include "ranks.h"
#include "report/summary.h"
#include "signals.h"
#include "terminal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* In seconds. The pauses between lines of a log double, up to the longest. */
static const double FIRST_BAR = 0.4, BAR_PAUSE = 0.1, FIRST_LINE = 2, LONGEST_PAUSE = 60;

enum {
    USUAL_COLUMNS = 80,
    NARROWEST_BAR = 6,
    WIDEST_BAR = 30,
    FIGURES_WIDTH = 43 /* room for the text after the bar, so that the bar keeps its width */
};

rdg_meter rdg_meter_start(const char *label, bool quiet)
{
    const char *kind = getenv("TERM");
    const bool terminal = isatty(STDERR_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
    return (rdg_meter){.label = label,
                       .quiet = quiet || !rdg_is_first_rank(),
                       .terminal = terminal,
                       .next_time = terminal ? FIRST_BAR : FIRST_LINE};
}

static int terminal_columns(void)
{
    struct winsize size = {0};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return USUAL_COLUMNS;
    return size.ws_col;
}

static bool terminal_speaks_utf8(void)
{
    static const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (int i = 0; i < 3; i++) {
        const char *locale = getenv(names[i]);
        if (locale && *locale)
            return strstr(locale, "UTF-8") || strstr(locale, "utf8");
    }
    return false;
}

/* The error falls exponentially, so the way is measured in its logarithm. The bar never retreats.
 */
static void advance(rdg_meter *meter, const rdg_progress *progress)
{
    const double residual = fmin(progress->residual, 1);
    if (meter->first_residual == 0 && isfinite(progress->residual))
        meter->first_residual = residual;
    if (meter->first_residual <= progress->tolerance)
        return;
    const double fraction =
        log(meter->first_residual / residual) / log(meter->first_residual / progress->tolerance);
    meter->fraction = fmin(fmax(meter->fraction, fraction), 0.99);
}

static rdg_text format_residual(const rdg_progress *progress)
{
    return isfinite(progress->residual) ? rdg_format("%.1e", progress->residual)
                                        : rdg_format("unknown");
}

static rdg_text format_time_left(const rdg_progress *progress, const char *separator)
{
    const double left = progress->seconds_left;
    if (!(left >= 0 && isfinite(left)))
        return rdg_format("%s", "");
    if (left < 59)
        return rdg_format("%s%.0f s left", separator, ceil(left));
    return rdg_format("%s%s left", separator, rdg_format_seconds(left).s);
}

/* A line that wraps cannot be redrawn, so a narrow terminal loses the bar, then the line's end. */
static void draw_bar(rdg_meter *meter, const rdg_progress *progress)
{
    const rdg_text figures =
        rdg_format("%3.0f%%  residual %s%s", 100 * meter->fraction, format_residual(progress).s,
                   format_time_left(progress, "  ").s);
    const int columns = terminal_columns() - 1;
    int width = columns - (int)strlen(meter->label) - FIGURES_WIDTH - 2;
    width = width < WIDEST_BAR ? width : WIDEST_BAR;
    if (width < NARROWEST_BAR) {
        fprintf(stderr, "\r%.*s\033[K", columns, figures.s);
    } else {
        const bool utf8 = terminal_speaks_utf8();
        const char *const cells[] = {utf8 ? "\u2591" : ".", utf8 ? "\u2588" : "#"};
        const size_t size = strlen(cells[0]);
        rdg_text bar = {""};
        for (int i = 0; i < width; i++)
            memcpy(bar.s + i * size, cells[i + 0.5 < meter->fraction * width], size);
        fprintf(stderr, "\r%s %s %.*s\033[K", meter->label, bar.s, FIGURES_WIDTH, figures.s);
    }
    meter->drawn = true;
    meter->next_time = progress->seconds + BAR_PAUSE;
}

static void log_line(rdg_meter *meter, const rdg_progress *progress)
{
    fprintf(stderr, "%s: %s %s after %s, residual %s (tolerance %g)%s\n", meter->label,
            progress->mode == RDG_RELAXATION ? "step" : "iteration",
            rdg_format_count(progress->step).s, rdg_format_seconds(progress->seconds).s,
            format_residual(progress).s, progress->tolerance,
            format_time_left(progress, ", about ").s);
    meter->next_time = progress->seconds + fmin(progress->seconds, LONGEST_PAUSE);
}

static void show_note(rdg_meter *meter, const char *note)
{
    rdg_meter_erase(meter);
    rdg_say("note", "%s: %s", meter->label, note);
    const size_t used = strlen(meter->shown_notes);
    snprintf(meter->shown_notes + used, sizeof meter->shown_notes - used, "%s%s", used ? " " : "",
             note);
}

static void show_cycle(rdg_meter *meter, const rdg_progress *progress)
{
    const rdg_cycle *cycle = progress->cycle;
    rdg_meter_erase(meter);
    fprintf(stderr, "cycle %d: %s element%s of degree %d, %s nodes, %s%s\n", progress->cycle_number,
            rdg_format_count(cycle->elements).s, cycle->elements > 1 ? "s" : "", cycle->degree,
            rdg_format_count(cycle->nodes).s, rdg_format_seconds(cycle->seconds).s,
            isnan(cycle->estimate) ? "" : rdg_format(", estimated error %.1e", cycle->estimate).s);
    *meter = rdg_meter_start(meter->label, false);
}

bool rdg_meter_update(void *context, const rdg_progress *progress)
{
    rdg_meter *meter = context;
    if (meter->quiet)
        return rdg_interruption() != 0;
    if (progress->cycle) {
        show_cycle(meter, progress);
        return rdg_interruption() != 0;
    }
    const rdg_mode other = progress->mode == RDG_ELLIPTIC ? RDG_RELAXATION : RDG_ELLIPTIC;
    if (strcmp(meter->label, rdg_mode_name(other)) == 0) /* one mode finds the other's mesh */
        meter->label = rdg_mode_name(progress->mode);
    advance(meter, progress);
    if (progress->note)
        show_note(meter, progress->note);
    if (progress->seconds >= meter->next_time)
        (meter->terminal ? draw_bar : log_line)(meter, progress);
    return rdg_interruption() != 0;
}

void rdg_meter_erase(rdg_meter *meter)
{
    if (meter->drawn)
        fputs("\r\033[K", stderr);
    meter->drawn = false;
}

const char *rdg_meter_unshown(const rdg_meter *meter, const char *note)
{
    const size_t shown = strlen(meter->shown_notes);
    if (strncmp(note, meter->shown_notes, shown) == 0)
        note += shown;
    return note + strspn(note, " ");
}
