/* Runs block code: row by row, in strips as long as eight registers. */
#include "kernels/set/lanes.h"
#include "kernels/set/set.h"

#define STRIP_GROUPS (WIDTH == 8 ? 4 : WIDTH == 4 ? 2 : 1)
enum { STRIP = STRIP_GROUPS * GROUP };

/* The table of places lies in the scratch, after the temporaries. */
typedef double *address __attribute__((may_alias));

typedef struct frame {
    _Alignas(lanes) double buffer[STRIP]; /* the accumulator, during a call */
    const vm_block_code *code;
    const vm_run *run;
    address *places;
    size_t row, done; /* where the strip starts */
} frame;

INLINE void advance(frame *f) {
    address *places = f->places;
    f->done += STRIP;
#if WIDTH > 1
    for (size_t i = 0, end = f->code->vector_end; i < end; i += WIDTH) {
        words addresses;
        memcpy(&addresses, places + i, sizeof addresses);
        addresses += STRIP * sizeof(double);
        memcpy(places + i, &addresses, sizeof addresses);
    }
#else
    for (size_t i = 1; i < f->code->vector_end; i++)
        places[i] += STRIP;
#endif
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
    if (f->done == 0)
        VM_SET(tabulate_poisson)(f->places[called->table], f->buffer[0]);
    VM_SET(draw_tabulated)(f->places[called->table], &strip, called->key, &site);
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

INLINE void spread(double *to, double value, size_t registers) {
    UNROLLED for (size_t r = 0; r < registers; r++) store(to + r * WIDTH, splat(value));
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
#if STRIP_GROUPS >= 2
#define GROUPS 2
#define INTERPRET interpret_2
#include "kernels/set/interpreter.inc"
#endif
#if STRIP_GROUPS >= 4
#define GROUPS 3
#define INTERPRET interpret_3
#include "kernels/set/interpreter.inc"
#define GROUPS 4
#define INTERPRET interpret_4
#include "kernels/set/interpreter.inc"
#endif

static void run_row(frame *f, size_t count) {
    static void (*const interpreters[])(frame *, size_t, size_t) = {
        interpret_1,
#if STRIP_GROUPS >= 2
        interpret_2,
#endif
#if STRIP_GROUPS >= 4
        interpret_3,
        interpret_4,
#endif
    };
    size_t rest = count % STRIP;
    f->done = 0;
    if (count >= STRIP)
        interpreters[STRIP_GROUPS - 1](f, count / STRIP, STRIP);
    if (count >= STRIP && rest)
        advance(f);
    if (rest)
        interpreters[(rest - 1) / GROUP](f, 1, rest);
}

INLINE void point_at_row(const frame *f, size_t row, size_t first, size_t end) {
    const uint32_t *numbers = f->code->slots;
    double *const *slots = f->run->slots;
    const size_t *strides = f->run->row_strides;
    address *places = f->places;
    for (size_t i = first; i < end; i++)
        places[i] = slots[numbers[i]] + (row ? row * strides[numbers[i]] : 0);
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
    size_t temporaries = code->place_count - code->temporary_start;
    frame f;
    f.code = code;
    f.run = run;
    f.places = (address *)(run->scratch + temporaries * VM_BLOCK);
    for (size_t i = 0; i < temporaries; i++)
        f.places[code->temporary_start + i] = run->scratch + i * VM_BLOCK;
    bool joined = rows_run_as_one(code, run);
    for (f.row = 0; f.row < (joined ? 1 : run->rows); f.row++) {
        point_at_row(&f, f.row, 1, code->vector_end);
        point_at_row(&f, f.row, code->scalar_start, code->temporary_start);
        run_row(&f, joined ? run->rows * run->count : run->count);
    }
}

void VM_SET(run)(const vm_code *code, const vm_run *run) {
    if (code->is_scalar)
        VM_SET(run_scalar)(&code->scalar, run);
    else
        run_block(&code->block, run);
}
