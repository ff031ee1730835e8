/* Runs native code (native/native.h) chunk by chunk, and does what its loops leave to C. */
#include "kernels/native/native.h"

#include "kernels/simd/call.h"

#if WIDTH == 4
_Static_assert(WIDTH == VM_NATIVE_LANES && STRIP == VM_NATIVE_STRIP && STRIP == VM_SPIKE_COUNT_SPAN,
               "a strip has one alarm and one count of spikes");

typedef struct native_chunk {
    const vm_code_row *row;
    double *temporaries;
    size_t first, count;
} native_chunk;

INLINE double *values_of(const native_chunk *c, uint32_t operand) {
    uint32_t temporary_start = c->row->code->temporary_start;
    return operand < temporary_start
               ? vm_operand_at(c->row->operands, operand, c->first)
               : c->temporaries + (size_t)(operand - temporary_start) * VM_NATIVE_STRIDE;
}

INLINE size_t whole(size_t count, size_t part) {
    return (count + part - 1) / part;
}

static void check_strip(const native_chunk *c, const vm_native_check *check, size_t first) {
    const double *values = values_of(c, check->operand);
    size_t end = lesser(first + STRIP, c->count);
    lanes sum = splat(0);
    for (size_t at = first; at < end; at += WIDTH)
        sum += load(values + at);
    for (size_t at = first; at < end && (check->op == VM_CHECK_RATE || !all(is_finite(sum))); at++)
        vm_check_element(c->row->run, check->op, check->number, c->row->row, c->first + at, values[at]);
}

/* Checks the strips with an alarm. Returns their bits, with the first strip's lowest. */
static uint64_t answer_alarms(const native_chunk *c, const vm_segment *segment, uint64_t alarms) {
    uint64_t strips = 0;
    for (; alarms; alarms &= alarms - 1) {
        size_t strip = whole(c->count, STRIP) - 1 - (size_t)__builtin_ctzll(alarms);
        strips |= UINT64_C(1) << strip;
        for (size_t k = 0; k < segment->check_count; k++)
            check_strip(c, &segment->checks[k], strip * STRIP);
    }
    return strips;
}

/* Draws, and the functions from VM_EXPINT on, take no more than a strip at a time. */
static void apply_function(const native_chunk *c, const vm_segment *segment) {
    double *arguments[3];
    for (size_t k = 0; k < VM_COUNT(arguments); k++)
        arguments[k] = values_of(c, segment->arguments[segment->arguments[k] ? k : 0]);
    size_t most = segment->call->op < VM_EXPINT ? c->count : STRIP;
    for (size_t at = 0; at < c->count; at += most) {
        vm_strip strip = {arguments[0] + at, arguments[1] + at, arguments[2] + at,
                          lesser(most, c->count - at)};
        call_on_strip(c->row, segment->call, &strip, c->first + at);
    }
}

/* Returns a bit for each strip in which the last segment raised an alarm. */
static uint64_t run_chunk(const native_chunk *c) {
    const vm_native *native = c->row->code->native;
    size_t bytes = whole(c->count, WIDTH) * sizeof(lanes);
    uint64_t strips = 0;
    for (const vm_segment *s = native->segments; s < native->segments + native->segment_count; s++) {
        strips =
            answer_alarms(c, s, s->loop(c->row->operands, c->temporaries, bytes, c->first * sizeof(double)));
        if (s->call)
            apply_function(c, s);
    }
    return strips;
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
                    WIDTH - c->count % WIDTH);
    return strips;
}

/* A strip that spiked in the last step, and does not now, needs no more of the slow path than this. */
static void clear_old_spikes(const vm_code_row *row, size_t first, size_t end, uint64_t spiking) {
    const vm_block_code *code = row->code;
    double *counts =
        vm_operand_at(row->operands, code->instructions[code->slow_path_start - 1].a, first / STRIP);
    size_t strips = whole(end - first, STRIP);
    uint64_t old = 0;
    for (size_t k = 0; k < strips; k += WIDTH)
        old |= (uint64_t)mask_bits(nonzero(load(counts + k))) << k;
    for (old &= ~spiking; old && (size_t)__builtin_ctzll(old) < strips; old &= old - 1) {
        size_t strip = (size_t)__builtin_ctzll(old);
        size_t at = first + strip * STRIP;
        counts[strip] = 0;
        memset(vm_operand_at(row->operands, code->native->spikes, at), 0,
               lesser(STRIP, end - at) * sizeof(double));
    }
}

uint64_t VM_SET(run_native)(const vm_code_row *row, size_t first, size_t end) {
    native_chunk c = {.row = row, .temporaries = row->run->scratch + vm_bytecode_scratch(row->code)};
    size_t most = row->code->native->temporary_count ? VM_NATIVE_CHUNK : 64 * STRIP;
    uint64_t strips = 0;
    for (c.first = first; c.first < end; c.first += most) {
        c.count = lesser(end - c.first, most);
        strips |= (c.count % WIDTH ? run_ragged_chunk(&c) : run_chunk(&c)) << (c.first - first) / STRIP % 64;
    }
    if (row->code->slow_path_start)
        clear_old_spikes(row, first, end, strips);
    return strips;
}
#endif
