/* Runs block code: row by row, in strips as long as eight registers. */
#include "kernels/set/lanes.h"
#include "kernels/set/set.h"

#define STRIP_GROUPS (WIDTH == 8 ? 4 : 2)
enum { STRIP = STRIP_GROUPS * GROUP };

/* Both lie in the scratch, which is made of doubles. */
typedef double *address __attribute__((may_alias));
typedef size_t distance __attribute__((may_alias));

typedef struct frame {
    _Alignas(lanes) double buffer[STRIP]; /* the accumulator, during a call */
    const vm_block_code *code;
    const vm_run *run;
    address *places;
    distance *row_bytes;
    size_t vector_end; /* the code's, to save a load */
    size_t row, done;  /* where the strip starts */
    bool short_rows;   /* each row is one strip */
} frame;

/* Moves the first `end` places on: each by its own distance, or all by `bytes` if there are none. */
INLINE void move_places(address *places, size_t end, const distance *distances, size_t bytes) {
#if WIDTH > 1
    size_t i = 0;
    do {
        words addresses;
        words moves = splat_word(bytes);
        memcpy(&addresses, places + i, sizeof addresses);
        if (distances)
            memcpy(&moves, distances + i, sizeof moves);
        addresses += moves;
        memcpy(places + i, &addresses, sizeof addresses);
        i += WIDTH;
    } while (i < end);
#else
    for (size_t i = 1; i < end; i++)
        places[i] += (ptrdiff_t)(distances ? distances[i] : bytes) / (ptrdiff_t)sizeof(double);
#endif
}

INLINE void next_strip(frame *f) {
    f->done += STRIP;
    move_places(f->places, f->vector_end, NULL, STRIP * sizeof(double));
}

INLINE void next_row(frame *f) {
    if (f->done)
        move_places(f->places, f->vector_end, NULL, -f->done * sizeof(double));
    f->row++;
    f->done = 0;
    move_places(f->places, f->code->temporary_start, f->row_bytes, 0);
}

static __attribute__((noinline)) void check(const frame *f, vm_op op, uint32_t number, size_t count) {
    const vm_run *run = f->run;
    for (size_t i = 0; i < count; i++) {
        size_t at = f->done + i; /* past the row's end, where rows run as one */
        vm_fault fault = {true, number, run->site.row + (uint32_t)(f->row + at / run->count),
                          run->site.index + (uint32_t)(at % run->count), f->buffer[i]};
        vm_check_value(run->fault, op, fault);
    }
}

static __attribute__((noinline)) void call(frame *f, const vm_call *called, size_t count) {
    vm_strip strip = {f->buffer, f->places[called->second], f->places[called->third], count};
    if (!vm_op_draws(called->op)) {
        VM_SET(map)(called->op, &strip);
        return;
    }
    vm_draw_site site = f->run->site;
    site.row += (uint32_t)f->row;
    site.index += (uint32_t)f->done;
    if (!called->table || f->run->count <= VM_BLOCK) {
        VM_SET(draw)(called->op, &strip, called->key, &site);
        return;
    }
    if (called->op == VM_DRAW_NORMAL) {
        if (WIDTH == 8 && f->done / STRIP % 2)
            memcpy(f->buffer, f->places[called->table], sizeof f->buffer);
        else
            VM_SET(draw_normal)(f->places[called->table], &strip, called->key, &site);
        return;
    }
    vm_poisson_row *row = (vm_poisson_row *)f->places[called->table];
    if (f->done == 0)
        VM_SET(start_poisson_row)(row, f->buffer[0]);
    VM_SET(draw_poisson)(row, &strip, called->key, &site);
}

/* False alarms, from a sum that overflows or from lanes past the end, only cost time. */
INLINE bool seem_finite(const lanes *x, size_t registers) {
    lanes sums[2] = {x[0], x[1]};
    UNROLLED for (size_t r = 2; r < registers; r++) sums[r % 2] += x[r];
    return all(is_finite(sums[0] + sums[1]));
}

INLINE bool any_negative(const lanes *x, size_t registers) {
    mask negative = less(x[0], splat(0));
    UNROLLED for (size_t r = 1; r < registers; r++) negative = either(negative, less(x[r], splat(0)));
    return any(negative);
}

INLINE bool any_set(const lanes *x, size_t registers) {
    words bits = to_bits(x[0]);
    UNROLLED for (size_t r = 1; r < registers; r++) bits |= to_bits(x[r]);
    return any(nonzero(from_bits(bits)));
}

/* A NaN could hide an event, so it raises an alarm, which only costs time. */
INLINE bool any_above(const lanes *x, size_t registers, double level) {
    lanes most[2] = {x[0], x[1]};
    UNROLLED for (size_t r = 2; r < registers; r++) most[r % 2] = larger(x[r], most[r % 2]);
    return !all(at_most(larger(most[0], most[1]), splat(level))) || !all(equal(most[0], most[0]));
}

INLINE double count_set(const lanes *x, size_t registers, size_t count) {
    uint64_t set = 0;
    UNROLLED for (size_t r = 0; r < registers; r++) set |= (uint64_t)mask_bits(nonzero(x[r])) << r * WIDTH;
    return __builtin_popcountll(set << (VM_BLOCK - count));
}

INLINE void spread(double *to, double value, size_t registers) {
    UNROLLED for (size_t r = 0; r < registers; r++) store(to + r * WIDTH, splat(value));
}

/* Division is slow, but a product with the inverse, corrected once by its remainder, is correctly rounded too
 * (Brisebarre, Muller and Raina, 2004) as long as nothing comes near the ends of the range. */
INLINE void divide_by(lanes *x, size_t registers, double divisor) {
#if WIDTH == 8
    lanes inverse = splat(1 / divisor);
    words outside = splat_word(0);
    /* The top bit of the exponent differs from the next just where the size lies within 2^-511 to 2^513. */
    UNROLLED for (size_t r = 0; r < registers; r++) outside = to_bits(choose(
        nonzero(x[r]), from_bits(outside | ~(to_bits(x[r]) ^ to_bits(x[r]) << 1)), from_bits(outside)));
    if (registers > 2 && fabs(divisor) > 0x1p-300 && fabs(divisor) < 0x1p300 && !any(is_odd(outside >> 62))) {
        UNROLLED for (size_t r = 0; r < registers; r++) {
            lanes rough = x[r] * inverse;
            x[r] = choose(nonzero(x[r]), fused(fused(rough, splat(-divisor), x[r]), inverse, rough), rough);
        }
        return;
    }
#endif
    UNROLLED for (size_t r = 0; r < registers; r++) x[r] /= divisor;
}

INLINE void store_short(double *to, const lanes *x, size_t registers, size_t count) {
    UNROLLED for (size_t r = 0; r < registers; r++) {
        if (r + GROUP / WIDTH < registers || (r + 1) * WIDTH <= count)
            store(to + r * WIDTH, x[r]);
        else if (r * WIDTH < count)
            store_first(to + r * WIDTH, x[r], count - r * WIDTH);
    }
}

#if WIDTH > 1
#define EACH UNROLLED for (size_t r = 0; r < REGISTERS; r++)
#else
#define EACH for (size_t r = 0; r < REGISTERS; r++)
#endif

#define X x[r]
#define VA load(places[now->a] + r * WIDTH)
#define VB load(places[now->b] + r * WIDTH)
#define VC load(places[now->c] + r * WIDTH)
#define SA splat(*places[now->a])
#define SB splat(*places[now->b])

#define LABELS(name, meaning) &&step_##name, &&load_and_##name,

#define HANDLER(name)                                                                                        \
    load_and_##name : EACH x[r] = load(places[now->load] + r * WIDTH);                                       \
    step_##name:

#define NEXT                                                                                                 \
    if (RARELY(now->store))                                                                                  \
        goto store_and_go_on;                                                                                \
    now++;                                                                                                   \
    goto *handlers[now->handler]

#define ARITHMETIC(name, value)                                                                              \
    HANDLER(name) EACH x[r] = (value);                                                                       \
    NEXT;

/* No register outlives a call. Saying so here keeps the compiler from saving them everywhere else. */
#define THROUGH_MEMORY(action)                                                                               \
    do {                                                                                                     \
        EACH store(f->buffer + r * WIDTH, x[r]);                                                             \
        action;                                                                                              \
        EACH x[r] = load(f->buffer + r * WIDTH);                                                             \
    } while (0)

#define GROUPS 1
#define INTERPRET interpret_1
#include "kernels/set/interpreter.inc"
#define GROUPS 2
#define INTERPRET interpret_2
#include "kernels/set/interpreter.inc"
#if STRIP_GROUPS >= 4
#define GROUPS 3
#define INTERPRET interpret_3
#include "kernels/set/interpreter.inc"
#define GROUPS 4
#define INTERPRET interpret_4
#include "kernels/set/interpreter.inc"
#endif

static void (*const interpreters[])(frame *, size_t, size_t) = {
    interpret_1,
    interpret_2,
#if STRIP_GROUPS >= 4
    interpret_3,
    interpret_4,
#endif
};

static void run_long_row(frame *f, size_t count) {
    size_t rest = count % STRIP;
    interpreters[STRIP_GROUPS - 1](f, count / STRIP, STRIP);
    if (rest) {
        next_strip(f);
        interpreters[(rest - 1) / GROUP](f, 1, rest);
    }
}

static void find_places(frame *f) {
    const vm_block_code *code = f->code;
    double *const *slots = f->run->slots;
    double *scratch = f->run->scratch;
    address *places = (address *)(scratch + (size_t)(code->place_count - code->temporary_start) * VM_BLOCK);
    f->places = places;
    for (size_t i = 1, end = code->vector_end; i < end; i++)
        places[i] = slots[code->slots[i]];
    for (size_t i = code->scalar_start, end = code->temporary_start; i < end; i++)
        places[i] = slots[code->slots[i]];
    for (size_t i = code->temporary_start, end = code->place_count; i < end; i++, scratch += VM_BLOCK)
        places[i] = scratch;
}

static void find_row_bytes(frame *f) {
    const vm_block_code *code = f->code;
    f->row_bytes =
        (distance *)(f->run->scratch + (size_t)(code->place_count - code->temporary_start) * VM_BLOCK +
                     vm_place_room(code));
    for (size_t i = 0; i < vm_place_room(code); i++) {
        bool is_slot = i < code->scalar_start ? i > 0 && i < code->vector_end : i < code->temporary_start;
        f->row_bytes[i] = is_slot ? f->run->row_strides[code->slots[i]] * sizeof(double) : 0;
    }
}

static bool rows_run_as_one(const vm_block_code *code, const vm_run *run) {
    bool joined = run->rows > 1 && !code->needs_rows;
    for (size_t i = 1; joined && i < code->vector_end; i++)
        joined = run->row_strides[code->slots[i]] == run->count;
    for (size_t i = code->scalar_start; joined && i < code->temporary_start; i++)
        joined = run->row_strides[code->slots[i]] == 0;
    return joined;
}

static void run_block(const vm_block_code *code, const vm_run *run) {
    bool joined = rows_run_as_one(code, run);
    size_t rows = joined ? 1 : run->rows;
    size_t count = joined ? run->rows * run->count : run->count;
    if (rows == 0 || count == 0)
        return;
    frame f; /* not zeroed: the buffer is large */
    f.code = code;
    f.run = run;
    f.vector_end = code->vector_end;
    f.row_bytes = NULL;
    f.row = f.done = 0;
    f.short_rows = count <= STRIP;
    find_places(&f);
    if (rows > 1)
        find_row_bytes(&f);
    if (f.short_rows) {
        interpreters[(count - 1) / GROUP](&f, rows, count);
        return;
    }
    run_long_row(&f, count);
    while (f.row + 1 < rows) {
        next_row(&f);
        run_long_row(&f, count);
    }
}

void VM_SET(run)(const vm_code *code, const vm_run *run) {
    if (code->is_scalar)
        VM_SET(run_scalar)(&code->scalar, run);
    else
        run_block(&code->block, run);
}
