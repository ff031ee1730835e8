/* The bytecode interpreter. It runs block code row by row, a strip at a time. The accumulator is eight SIMD
 * registers, so one dispatch serves 32 or 64 neurons, and a chain of opcodes touches memory only for
 * operands. The dispatch loop is in interpreter.inc. */
#include "kernels/simd/call.h"

/* The slow path is deferred: the fast path runs over this many strips and flags those that may have a spike,
 * and only then do those run the slow path. The fast path thus has no branch that is hard to predict. */
enum { MAX_DEFERRED = 64 };

/* A shorter row is interpreted: the loops of native code would cost more to enter than they save. */
enum { MIN_NATIVE = 24 };

_Static_assert(MAX_DEFERRED == 64, "deferred_strips() has one bit for each");
_Static_assert(VM_BLOCK == 64, "count_set() has one bit for each neuron of a block");
_Static_assert(sizeof(uintptr_t) <= sizeof(double), "vm_code_scratch() allows a double for each address");

typedef struct frame {
    _Alignas(lanes) double buffer[STRIP]; /* the accumulator, during a call */
    const vm_block_code *code;
    const vm_run *run;
    vm_address *operands, *row_bytes;
    vm_address *temporaries, *operands_end;
    size_t row, done; /* where the strip starts */
    bool short_rows;  /* each row is one strip */
    uint8_t deferred[MAX_DEFERRED];
} frame;

/* A vector is read `done` elements past its address. Temporaries stay put, so their addresses go backward. */
INLINE void rewind_temporaries(const frame *f, size_t elements) {
    for (vm_address *operand = f->temporaries, *end = f->operands_end; operand < end; operand++)
        *operand -= elements * sizeof(double);
}

INLINE void go_to_strip(frame *f, size_t done) {
    rewind_temporaries(f, done - f->done);
    f->done = done;
}

/* Moves the operands to the next row. The additions are scalar: vector ones would wait behind this row's
 * arithmetic, and hold up the loads of the next. */
INLINE void next_row(frame *f) {
    vm_address *operands = f->operands;
    const vm_address *bytes = f->row_bytes;
    f->row++;
    for (size_t i = 1, end = f->code->temporary_start; i < end; i++)
        operands[i] += bytes[i];
}

static __attribute__((noinline)) void check(const frame *f, vm_op op, uint32_t number, size_t count) {
    for (size_t i = 0; i < count; i++)
        vm_check_element(f->run, op, number, f->row, f->done + i, f->buffer[i]);
}

static __attribute__((noinline)) void call(frame *f, const vm_function_call *called, size_t count) {
    vm_strip strip = {f->buffer, vm_operand_at(f->operands, called->second, f->done),
                      vm_operand_at(f->operands, called->third, f->done), count};
    call_on_strip(&(vm_code_row){f->code, f->run, f->operands, f->row}, called, &strip, f->done);
}

/* Tests a whole strip by its sum. False alarms, from overflow or from lanes past the end, only cost time. */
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

/* Whether all is finite and at most the level. False alarms only cost time. */
INLINE bool all_below_threshold(const lanes *x, size_t registers, double level) {
    lanes maxima[STRIP / WIDTH];
    lanes sums[STRIP / WIDTH];
    UNROLLED for (size_t r = 0; r < registers; r++) maxima[r] = sums[r] = x[r];
    UNROLLED for (size_t gap = 1; gap < STRIP / WIDTH; gap *= 2) {
        UNROLLED for (size_t r = 0; r + gap < registers; r += 2 * gap) {
            maxima[r] = larger(maxima[r], maxima[r + gap]);
            sums[r] += sums[r + gap];
        }
    }
    return all(at_most(fused(sums[0], splat(0), maxima[0]), splat(level)));
}

/* Whether the strip's spike count from the last step is not 0. The slow path must then run to clear it. */
INLINE bool had_spikes(const double *spike_counts, size_t done) {
    uint64_t bits = 0;
    memcpy(&bits, spike_counts + done / VM_SPIKE_COUNT_SPAN, sizeof bits);
    return bits != 0;
}

INLINE double count_set(const lanes *x, size_t registers, size_t count) {
    uint64_t set = 0;
    UNROLLED for (size_t r = 0; r < registers; r++) set |= (uint64_t)mask_bits(nonzero(x[r])) << r * WIDTH;
    return __builtin_popcountll(set << (VM_BLOCK - count));
}

INLINE void broadcast(double *to, double value, size_t registers) {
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

INLINE lanes scaled(const double *from, double factor, bool adds) {
    lanes y = load(from);
    return adds ? fused(y, splat(factor), y) : y * factor;
}

INLINE void scale_whole(double *values, double factor, bool adds, size_t registers) {
    UNROLLED for (size_t r = 0; r < registers; r++)
        store(values + r * WIDTH, scaled(values + r * WIDTH, factor, adds));
}

INLINE void scale_short(double *values, double factor, bool adds, size_t count) {
    for (size_t i = 0; i < count; i += WIDTH)
        store_first(values + i, scaled(values + i, factor, adds), lesser(count - i, WIDTH));
}

#if WIDTH > 1
#define EACH UNROLLED for (size_t r = 0; r < REGISTERS; r++)
#else
#define EACH for (size_t r = 0; r < REGISTERS; r++)
#endif

#define VECTOR(operand) vm_operand_at(operands, now->operand, done)
#define SCALAR(operand) vm_operand_at(operands, now->operand, 0)

#define X x[r]
#define VA load(VECTOR(a) + r * WIDTH)
#define VB load(VECTOR(b) + r * WIDTH)
#define VC load(VECTOR(c) + r * WIDTH)
#define VD load(VECTOR(d) + r * WIDTH)
#define SA splat(*SCALAR(a))
#define SB splat(*SCALAR(b))
#define SC splat(*SCALAR(c))
#define SD splat(*SCALAR(d))

#define LABELS(name, meaning) &&opcode_##name, &&load_and_##name,

#define HANDLER(name)                                                                                        \
    load_and_##name : EACH x[r] = load(VECTOR(load) + r * WIDTH);                                            \
    opcode_##name:

#define NEXT                                                                                                 \
    if (RARELY(now->store))                                                                                  \
        goto store_and_go_on;                                                                                \
    now++;                                                                                                   \
    goto *handlers[now->handler]

#define END_STRIP                                                                                            \
    if (RARELY(--strips == 0)) {                                                                             \
        f->done = done;                                                                                      \
        return;                                                                                              \
    }                                                                                                        \
    if (RARELY(f->short_rows)) {                                                                             \
        next_row(f);                                                                                         \
    } else {                                                                                                 \
        rewind_temporaries(f, STRIP);                                                                        \
        done += STRIP;                                                                                       \
    }                                                                                                        \
    now = first;                                                                                             \
    goto *handlers[now->handler]

/* For opcodes whose result is nearly always stored, to save the jump to the shared store. */
#define STORE_AND_NEXT                                                                                       \
    if (RARELY(first_whole || !now->store)) {                                                                \
        NEXT;                                                                                                \
    }                                                                                                        \
    double *to = VECTOR(store);                                                                              \
    EACH store(to + r * WIDTH, x[r]);                                                                        \
    now++;                                                                                                   \
    goto *handlers[now->handler]

/* Scales a slot without touching the accumulator. */
#define SCALE_IN_PLACE(slot, factor, adds)                                                                   \
    if (RARELY(first_whole))                                                                                 \
        scale_short(VECTOR(slot), *SCALAR(factor), adds, count);                                             \
    else                                                                                                     \
        scale_whole(VECTOR(slot), *SCALAR(factor), adds, REGISTERS)

#define ARITHMETIC(name, value)                                                                              \
    HANDLER(name) EACH x[r] = (value);                                                                       \
    NEXT;

/* No register outlives a call. Saying so here keeps the compiler from saving them everywhere else. */
#define THROUGH_MEMORY(action)                                                                               \
    do {                                                                                                     \
        f->done = done;                                                                                      \
        EACH store(f->buffer + r * WIDTH, x[r]);                                                             \
        action;                                                                                              \
        EACH x[r] = load(f->buffer + r * WIDTH);                                                             \
    } while (0)

#define GROUPS 1
#define INTERPRET interpret_1
#include "kernels/simd/interpreter.inc"
#define GROUPS 2
#define INTERPRET interpret_2
#include "kernels/simd/interpreter.inc"
#if STRIP_GROUPS >= 4
#define GROUPS 3
#define INTERPRET interpret_3
#include "kernels/simd/interpreter.inc"
#define GROUPS 4
#define INTERPRET interpret_4
#include "kernels/simd/interpreter.inc"
#endif

static void (*const interpreters[])(frame *, const vm_instruction *, size_t, size_t) = {
    interpret_1,
    interpret_2,
#if STRIP_GROUPS >= 4
    interpret_3,
    interpret_4,
#endif
};

/* Runs the elements from the frame's strip up to `end`. */
static void run_strips(frame *f, const vm_instruction *first, size_t end) {
    size_t whole = (end - f->done) / STRIP;
    size_t rest = (end - f->done) % STRIP;
    if (whole)
        interpreters[STRIP_GROUPS - 1](f, first, whole, STRIP);
    if (rest) {
        go_to_strip(f, end - rest);
        interpreters[(rest - 1) / GROUP](f, first, 1, rest);
    }
}

/* One bit for each strip whose slow path is still to run. */
INLINE uint64_t deferred_strips(const frame *f) {
    uint64_t bits = 0;
#if WIDTH > 1
    UNROLLED for (size_t k = 0; k < MAX_DEFERRED; k += 32) {
        __m256i bytes = _mm256_loadu_si256((const __m256i *)(f->deferred + k));
        bits |= (uint64_t)(uint32_t)_mm256_movemask_epi8(_mm256_slli_epi16(bytes, 7)) << k;
    }
#else
    for (size_t k = 0; k < MAX_DEFERRED; k++)
        bits |= (uint64_t)f->deferred[k] << k;
#endif
    return bits;
}

/* False where the elements must be interpreted. */
INLINE bool run_natively(const frame *f, size_t first, size_t end, uint64_t *alarms) {
#if WIDTH == 4
    if (f->code->native && end >= MIN_NATIVE) {
        *alarms = VM_SET(run_native)(&(vm_code_row){f->code, f->run, f->operands, f->row}, first, end);
        return true;
    }
#endif
    (void)f, (void)first, (void)end;
    *alarms = 0;
    return false;
}

/* Returns the strips that need the slow path. */
static uint64_t run_fast_path(frame *f, size_t first, size_t end) {
    uint64_t pending = 0;
    if (run_natively(f, first, end, &pending))
        return pending;
    memset(f->deferred, 0, sizeof f->deferred);
    go_to_strip(f, first);
    run_strips(f, f->code->instructions, end);
    return deferred_strips(f);
}

static void run_with_slow_path(frame *f, size_t count) {
    for (size_t start = 0; start < count; start += MAX_DEFERRED * STRIP) {
        uint64_t pending = run_fast_path(f, start, lesser(count, start + MAX_DEFERRED * STRIP));
        for (; pending; pending &= pending - 1) {
            go_to_strip(f, start + (size_t)__builtin_ctzll(pending) * STRIP);
            run_strips(f, f->code->instructions + f->code->slow_path_start, lesser(count, f->done + STRIP));
        }
    }
}

static void bind_operands(frame *f) {
    const vm_block_code *code = f->code;
    double *const *slots = f->run->slots;
    double *scratch = f->run->scratch;
    vm_address *operands =
        (vm_address *)(scratch + (size_t)(code->operand_count - code->temporary_start) * VM_BLOCK);
    f->operands = operands;
    f->temporaries = operands + code->moving_start;
    f->operands_end = operands + code->operand_count;
    for (size_t i = 1, end = code->temporary_start; i < end; i++)
        operands[i] = (vm_address)slots[code->slots[i]];
    for (size_t i = code->temporary_start, end = code->operand_count; i < end; i++, scratch += VM_BLOCK)
        operands[i] = (vm_address)scratch;
}

static void find_row_bytes(frame *f) {
    const vm_block_code *code = f->code;
    f->row_bytes = f->operands_end;
    for (size_t i = 1; i < code->temporary_start; i++)
        f->row_bytes[i] = f->run->row_strides[code->slots[i]] * sizeof(double);
}

static bool rows_run_as_one(const vm_block_code *code, const vm_run *run) {
    bool joined = run->rows > 1 && !code->needs_rows;
    for (size_t i = 1; joined && i < code->scalar_start; i++)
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
    f.row_bytes = NULL;
    f.row = f.done = 0;
    f.short_rows = count <= STRIP;
    uint64_t unused = 0;
    bind_operands(&f);
    if (rows > 1)
        find_row_bytes(&f);
    if (code->slow_path_start) {
        run_with_slow_path(&f, count);
    } else if (run_natively(&f, 0, count, &unused)) {
        while (f.row + 1 < rows) {
            next_row(&f);
            run_natively(&f, 0, count, &unused);
        }
    } else if (f.short_rows) {
        interpreters[(count - 1) / GROUP](&f, code->instructions, rows, count);
    } else {
        run_strips(&f, code->instructions, count);
        while (f.row + 1 < rows) {
            go_to_strip(&f, 0);
            next_row(&f);
            run_strips(&f, code->instructions, count);
        }
    }
}

void VM_SET(run)(const vm_code *code, const vm_run *run) {
    if (code->is_scalar)
        VM_SET(run_scalar)(&code->scalar, run);
    else
        run_block(&code->block, run);
}
