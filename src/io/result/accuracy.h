/* In a result file: what the loop for `accuracy` has reached, and the errors of the figures. */
#ifndef RDG_IO_RESULT_ACCURACY_H
#define RDG_IO_RESULT_ACCURACY_H

#include "io/result/groups.h"

/* Each copies to the file or from it. rdg_groups_release() frees what they have read. */
void rdg_accuracy_copy(rdg_attributes root, rdg_result_summary *summary);
void rdg_uncertainty_copy(rdg_attributes mode, const rdg_result_summary *summary,
                          rdg_result_measures *measures);

#endif
