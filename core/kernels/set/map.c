/* Functions of a strip. */
#include "kernels/set/functions.h"
#include "kernels/set/set.h"
#include "kernels/special.h"

static void map_special(vm_op op, const vm_strip *strip) {
    unsigned arity = vm_op_arity(op);
    for (size_t i = 0; i < strip->count; i++)
        strip->values[i] = vm_special(op, strip->values[i], arity > 1 ? strip->second[i] : 0,
                                      arity > 2 ? strip->third[i] : 0);
}

#define A load(values + i)
#define B load(strip->second + i)
#define DEFINE_MAP(op, value)                                                                                \
    static void map_##op(const vm_strip *strip) {                                                            \
        double *values = strip->values;                                                                      \
        for (size_t i = 0, count = strip->count; i < count; i += WIDTH)                                      \
            store(values + i, value);                                                                        \
    }
VM_FUNCTIONS(DEFINE_MAP)

void VM_SET(map)(vm_op op, const vm_strip *strip) {
#define LIST_MAP(op, value) [op] = map_##op,
    static void (*const maps[VM_OP_COUNT])(const vm_strip *) = {VM_FUNCTIONS(LIST_MAP)};
    if (maps[op])
        maps[op](strip);
    else
        map_special(op, strip);
}
