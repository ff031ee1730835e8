#include "kernels/set/lanes.h"
#include "kernels/set/set.h"

typedef float real;
typedef singles reals;
#define TYPED(name) name##_single
#define TYPED_SET(name) VM_SET(name##_single)
#include "kernels/set/rows.inc"
