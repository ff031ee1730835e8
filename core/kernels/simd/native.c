/* Runs native code (native/native.h) chunk by chunk, and does what its loops leave to C. */
#include "kernels/native/native.h"

#include "kernels/simd/simd.h"

#if WIDTH == 4
_Static_assert(WIDTH == VM_NATIVE_LANES && STRIP / WIDTH == 8, "the alarms of a strip are one byte");

typedef struct native_chunk {
    const vm_native_row *row;
    double *temporaries;
    size_t first, count, registers;
} native_chunk;

INLINE double *values_of(const native_chunk *c, uint32_t operand) {
    uint32_t temporary_start = c->row->code->temporary_start;
    return operand < temporary_start
               ? vm_operand_at(c->row->operands, operand, c->first)
               : c->temporaries + (size_t)(operand - temporary_start) * VM_NATIVE_STRIDE;
}

static void check_alarms(const native_chunk *c, const vm_native_check *check, uint64_t alarms) {
    const double *values = values_of(c, check->operand);
    for (; alarms; alarms &= alarms - 1) {
        size_t at = (c->registers - 1 - (size_t)__builtin_ctzll(alarms)) * WIDTH;
        if (check->op == VM_CHECK_FINITE && all(is_finite(load(values + at))))
            continue;
        for (size_t end = lesser(at + WIDTH, c->count); at < end; at++)
            vm_check_element(c->row->run, check->op, check->number, c->row->row, c->first + at, values[at]);
    }
}

/* The functions from VM_EXPINT on take no more than a strip at a time. */
static void apply_function(const native_chunk *c, const vm_segment *segment) {
    double *arguments[3];
    for (size_t k = 0; k < VM_COUNT(arguments); k++)
        arguments[k] = values_of(c, segment->arguments[segment->arguments[k] ? k : 0]);
    size_t most = segment->function < VM_EXPINT ? c->count : STRIP;
    for (size_t at = 0; at < c->count; at += most) {
        vm_strip strip = {arguments[0] + at, arguments[1] + at, arguments[2] + at,
                          lesser(most, c->count - at)};
        VM_SET(map)(segment->function, &strip);
    }
}

/* Returns a bit for each strip in which the last segment raised an alarm. */
static uint64_t run_chunk(const native_chunk *c) {
    const vm_native *native = c->row->code->native;
    size_t padded = c->registers * WIDTH;
    uint64_t alarms = 0;
    for (const vm_segment *s = native->segments; s < native->segments + native->segment_count; s++) {
        alarms = s->loop(c->row->operands, c->temporaries + padded, -(ptrdiff_t)(padded * sizeof(double)),
                         (c->first + padded) * sizeof(double));
        for (size_t k = 0; alarms && k < s->check_count; k++)
            check_alarms(c, &s->checks[k], alarms);
        if (s->function)
            apply_function(c, s);
    }
    /* The first strip's byte goes lowest, and each byte becomes one bit. */
    __m128i bytes = _mm_cvtsi64_si128((long long)__builtin_bswap64(alarms << (64 - c->registers)));
    return (uint8_t)~_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_setzero_si128()));
}

/* A loop stores whole registers, so what lies past the end of each output is put back. */
static uint64_t run_ragged_chunk(const native_chunk *c) {
    const vm_native *native = c->row->code->native;
    double *kept = c->temporaries + native->temporary_count * VM_NATIVE_STRIDE;
    for (size_t k = 0; k < native->stored_count; k++)
        store(kept + k * WIDTH, load(values_of(c, native->stored[k]) + c->count));
    uint64_t strips = run_chunk(c);
    for (size_t k = 0; k < native->stored_count; k++)
        store_first(values_of(c, native->stored[k]) + c->count, load(kept + k * WIDTH),
                    c->registers * WIDTH - c->count);
    return strips;
}

uint64_t VM_SET(run_native)(const vm_native_row *row, size_t first, size_t end) {
    native_chunk c = {.row = row, .temporaries = row->run->scratch + vm_bytecode_scratch(row->code)};
    uint64_t strips = 0;
    for (c.first = first; c.first < end; c.first += VM_NATIVE_CHUNK) {
        c.count = lesser(end - c.first, VM_NATIVE_CHUNK);
        c.registers = (c.count + WIDTH - 1) / WIDTH;
        strips |= (c.count % WIDTH ? run_ragged_chunk(&c) : run_chunk(&c)) << (c.first - first) / STRIP % 64;
    }
    return strips;
}
#endif
