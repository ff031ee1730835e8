/* Applies a mathematical function to a strip: in SIMD where functions.h has it, and otherwise element by
 * element. Arguments in the usual range take a branch-free fast path. */
#include "kernels/simd/functions.h"
#include "kernels/simd/simd.h"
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
VM_OTHER_FUNCTIONS(DEFINE_MAP)

enum { INTERLEAVED = WIDTH > 1 ? 4 : 1, STRIDE = INTERLEAVED * WIDTH };

/* Takes several registers at a time through the usual range, with no branch between them, so that their long
 * chains of multiplications overlap. False, and does nothing, unless they all lie in that range. */
INLINE bool map_usual(double *values, size_t left, double low, double high, lanes (*function)(lanes)) {
    if (left <= STRIDE - WIDTH)
        return false;
    lanes x[INTERLEAVED];
    mask usual = equal(splat(0), splat(0));
    UNROLLED for (size_t r = 0; r < INTERLEAVED; r++) {
        x[r] = load(values + r * WIDTH);
        usual = both(usual, low == -high ? at_most(absolute(x[r]), splat(high)) : within(x[r], low, high));
    }
    if (RARELY(!all(usual)))
        return false;
    UNROLLED for (size_t r = 0; r < INTERLEAVED; r++) x[r] = function(x[r]);
    UNROLLED for (size_t r = 0; r < INTERLEAVED; r++) store(values + r * WIDTH, x[r]);
    return true;
}

/* The exponent of an integration step is mostly small, and has a shorter way. */
#define MAP_SMALL(op, values, left)                                                                          \
    ((op) == VM_EXPREL && map_usual(values, left, -EXPREL_SMALL, EXPREL_SMALL, exprel_of_small))

#define DEFINE_RANGED_MAP(op, low, high, usual, other)                                                       \
    static void map_##op(const vm_strip *strip) {                                                            \
        for (size_t done = 0, count = strip->count; done < count; done += STRIDE) {                          \
            double *values = strip->values + done;                                                           \
            size_t left = count - done;                                                                      \
            if (!MAP_SMALL(op, values, left) && !map_usual(values, left, low, high, usual_##op))             \
                for (size_t i = 0; i < lesser(left, STRIDE); i += WIDTH)                                     \
                    store(values + i, any_##op(A));                                                          \
        }                                                                                                    \
    }
VM_RANGED_FUNCTIONS(DEFINE_RANGED_MAP)

/* One uniform number in seven lies in a tail, so half of all registers hold one. The tails are therefore
 * packed into registers of their own. */
static void map_normal_quantile(const vm_strip *strip) {
    double *values = strip->values;
    double tails[STRIP + WIDTH];
    uint8_t places[STRIP];
    uint64_t in_tail = 0;
    size_t count = strip->count, found = 0;
    for (size_t i = 0; i < count; i += WIDTH)
        in_tail |= (uint64_t)(mask_bits(is_central(load(values + i))) ^ ((1U << WIDTH) - 1)) << i;
    for (; in_tail; in_tail &= in_tail - 1, found++) {
        places[found] = (uint8_t)__builtin_ctzll(in_tail);
        tails[found] = values[places[found]];
    }
    store(tails + found, splat(0.5));
    for (size_t i = 0; i < count; i += WIDTH)
        store(values + i, central_quantile(load(values + i)));
    for (size_t k = 0; k < found; k += WIDTH)
        store(tails + k, tail_quantile(load(tails + k)));
    for (size_t k = 0; k < found; k++)
        values[places[k]] = tails[k];
}

void VM_SET(map)(vm_op op, const vm_strip *strip) {
#define LIST_MAP(op, ...) [op] = map_##op,
    static void (*const maps[VM_OP_COUNT])(const vm_strip *) = {[VM_COLUMN_AT] = VM_SET(column_at),
                                                                [VM_COLUMN_FIND] = VM_SET(column_find),
                                                                VM_RANGED_FUNCTIONS(LIST_MAP)
                                                                    VM_OTHER_FUNCTIONS(LIST_MAP)};
    if (op == VM_NORMAL_QUANTILE && strip->count <= STRIP)
        map_normal_quantile(strip);
    else if (maps[op])
        maps[op](strip);
    else
        map_special(op, strip);
}
