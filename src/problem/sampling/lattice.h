/* A quick way to sample smooth data on a box, whose nodes form a lattice. */
#ifndef RDG_PROBLEM_SAMPLING_LATTICE_H
#define RDG_PROBLEM_SAMPLING_LATTICE_H

#include "problem/sampling/datum.h"

/* Fills the field with the values at the nodes themselves, and says whether all are finite. The
 * mesh needs a box view, and the datum its function for lattices. Not collective. */
rdg_status rdg_sample_lattice(const rdg_mesh *mesh, const rdg_datum *datum, double *field,
                              bool *finite, rdg_error *error);

#endif
