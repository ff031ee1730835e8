/* The memory of networks with very many parts, which `check` measures instead of estimating it. */
#ifndef VM_API_SIZING_H
#define VM_API_SIZING_H

#include "run/options.h"

/* What the description, the plan and one rank's state take beyond the estimate. `resident_before` is from
 * before the description was read. It is 0 where the parts are few, or the network is too large to try. */
double vm_unestimated_bytes(const vm_plan *plan, const vermis_options *options, double resident_before);

#endif
