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
 * chains of multiplications overlap. Returns how many elements that served for. */
INLINE size_t map_usual(const vm_strip *strip, double low, double high, lanes (*function)(lanes)) {
    double *values = strip->values;
    size_t done = 0;
    for (size_t count = strip->count; done + STRIDE - WIDTH < count; done += STRIDE) {
        lanes x[INTERLEAVED];
        mask usual = equal(splat(0), splat(0));
        UNROLLED for (size_t r = 0; r < INTERLEAVED; r++) {
            x[r] = load(values + done + r * WIDTH);
            usual =
                both(usual, low == -high ? at_most(absolute(x[r]), splat(high)) : within(x[r], low, high));
        }
        if (!all(usual))
            break;
        UNROLLED for (size_t r = 0; r < INTERLEAVED; r++) x[r] = function(x[r]);
        UNROLLED for (size_t r = 0; r < INTERLEAVED; r++) store(values + done + r * WIDTH, x[r]);
    }
    return done;
}

#define DEFINE_RANGED_MAP(op, low, high, usual, other)                                                       \
    static void map_##op(const vm_strip *strip) {                                                            \
        double *values = strip->values;                                                                      \
        for (size_t i = map_usual(strip, low, high, usual_##op); i < strip->count; i += WIDTH)               \
            store(values + i, any_##op(A));                                                                  \
    }
VM_RANGED_FUNCTIONS(DEFINE_RANGED_MAP)

/* The exponent of an integration step is mostly small. Each stride takes the short way if it can. */
static void map_exprel(const vm_strip *strip) {
    for (size_t done = 0; done < strip->count; done += STRIDE) {
        vm_strip part = {.values = strip->values + done, .count = lesser(STRIDE, strip->count - done)};
        if (!map_usual(&part, -EXPREL_SMALL, EXPREL_SMALL, exprel_of_small))
            map_VM_EXPREL(&part);
    }
}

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
    else if (op == VM_EXPREL)
        map_exprel(strip);
    else if (maps[op])
        maps[op](strip);
    else
        map_special(op, strip);
}
