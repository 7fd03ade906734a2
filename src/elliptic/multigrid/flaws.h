/* The elements that the subcell matrix misrepresents, and the exact solve that makes up for it. */
#ifndef RDG_ELLIPTIC_MULTIGRID_FLAWS_H
#define RDG_ELLIPTIC_MULTIGRID_FLAWS_H

#include "elliptic/matrix/subdomain.h"

typedef struct rdg_flaws {
    const rdg_operator *op;
    double (*sizes)[2];       /* of each element: its roughness and its skewness */
    bool *cut;                /* whether it is too rough, as where a coefficient jumps inside it */
    bool *marks;              /* of the cut elements and the slivers that are solved exactly */
    rdg_subdomain *subdomain; /* of those; NULL if this rank has none */
    bool any_cut, any_patch;  /* among the marked ones, on any rank */
} rdg_flaws;

/* Collective. Measures the elements. Release the flaws even after a failure. */
rdg_status rdg_flaws_init(rdg_flaws *flaws, const rdg_operator *op, rdg_error *error);
void rdg_flaws_release(rdg_flaws *flaws);

/* Collective. Makes the subdomain of as many as leave room for the bytes that are `reserved`, the
 * worst first; or only plans it. */
rdg_status rdg_factorise_flaws(rdg_flaws *flaws, double reserved, bool only_plan, rdg_error *error);

#endif
