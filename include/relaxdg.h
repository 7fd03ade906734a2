/* relaxdg: the potential and the flux of -div(nu grad phi) + sigma phi = f, at the same order.
 *
 * The library never prints or exits. A function that can fail returns a status and describes the
 * failure in its last argument. Structures that the library hands out by pointer may grow at their
 * end in later releases. */
#ifndef RELAXDG_H
#define RELAXDG_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define RDG_API __attribute__((visibility("default")))
#else
#define RDG_API
#endif

typedef enum rdg_status {
    RDG_OK = 0,
    RDG_ERROR_INPUT,   /* a mistake in the configuration, the data or an argument */
    RDG_ERROR_IO,      /* a file could not be read or written */
    RDG_ERROR_MEMORY,  /* an allocation failed, or would not fit the machine */
    RDG_ERROR_INTERNAL /* a library that relaxdg calls failed */
} rdg_status;

enum {
    RDG_MESSAGE_SIZE = 1024
};

typedef struct rdg_error {
    rdg_status status;
    char message[RDG_MESSAGE_SIZE]; /* the place and the cause */
} rdg_error;

typedef enum rdg_mode {
    RDG_RELAXATION, /* march the hyperbolic system to its steady state */
    RDG_ELLIPTIC    /* solve the elliptic form */
} rdg_mode;

/* How a solver ended. Only the first two give a usable solution. */
typedef enum rdg_outcome {
    RDG_CONVERGED,
    RDG_ROUNDOFF, /* rounding, not the solver, stopped it short of the tolerance */
    RDG_MAX_STEPS,
    RDG_DIVERGED,
    RDG_INTERRUPTED
} rdg_outcome;

typedef struct rdg_progress {
    rdg_mode mode;
    int64_t step;    /* time steps or iterations so far */
    double residual; /* estimated relative error, the larger of phi's and q's; may be infinite */
    double tolerance;
    double seconds;
    double seconds_left; /* negative while unknown */
    const char *note;    /* news for the user, such as a slow mode; usually NULL */
} rdg_progress;

/* Called between steps, possibly thousands of times a second. Return true to stop the solver. */
typedef bool (*rdg_progress_callback)(void *context, const rdg_progress *progress);

#ifdef __cplusplus
}
#endif

#endif
