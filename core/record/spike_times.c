/* Expands counts into spikes. A spike lies at the end of its step, unless its population spreads spikes
 * within steps. Then its phase is a counter-based draw, a hash of seed, trial, step, neuron and ordinal, and
 * a radix sort puts the step's spikes in order. */
#include "record/spike_times.h"

#include "base/hash.h"

#include <math.h>

/* A spike's phase, its time within its step, is a number of this many bits. */
enum { PHASE_BITS = 24 };

/* A step with more spikes than this is handed out in slices of its time. */
enum { SLICE_SPIKES = 1 << 22 };

bool vm_each_firing(const vm_recorded *recorded, const vm_spike_track *track, vm_firing_visitor *visit,
                    void *context, vermis_error *error) {
    vm_spool_reader reader = {.spool = recorded->spool, .stream = vm_stream_of(track->number)};
    vm_bytes firings = {0};
    for (vm_spike_step step; vm_spool_read(&reader, &step, sizeof step); firings.size = 0)
        if (!vm_bytes_extend(&firings, step.firings * sizeof(vm_firing)) ||
            !vm_spool_read(&reader, firings.data, firings.size) ||
            !visit(context, &step, (const vm_firing *)firings.data))
            break;
    bool ok = firings.failed ? vm_out_of_memory(error) : vm_spool_check(recorded->spool, error);
    vm_bytes_free(&firings);
    return ok;
}

static bool add_to_count(void *count, const vm_spike_step *step, const vm_firing *firings) {
    (void)firings;
    *(uint64_t *)count += step->spikes;
    return true;
}

bool vm_count_spikes(const vm_recorded *recorded, const vm_spike_track *track, uint64_t *count,
                     vermis_error *error) {
    *count = 0;
    return vm_each_firing(recorded, track, add_to_count, count, error);
}

typedef struct phased_spike {
    uint32_t phase, id;
} phased_spike;

typedef struct expansion {
    double dt;
    uint64_t key;
    vm_spike_visitor *visit;
    void *context;
    bool ended;
    vm_bytes phased, sorted;
    vm_spike chunk[2048];
    size_t chunk_count;
} expansion;

static void flush(expansion *work) {
    work->ended = work->ended || !work->visit(work->context, work->chunk, work->chunk_count);
    work->chunk_count = 0;
}

static void emit(expansion *work, double time_ms, uint32_t id) {
    work->chunk[work->chunk_count++] = (vm_spike){time_ms, id};
    if (work->chunk_count == VM_COUNT(work->chunk))
        flush(work);
}

static bool emit_at_step_end(void *context, const vm_spike_step *step, const vm_firing *firings) {
    expansion *work = context;
    double time_ms = vm_milliseconds(work->dt, (double)step->step);
    for (size_t k = 0; k < step->firings; k++)
        for (uint32_t ordinal = 0; ordinal < firings[k].count; ordinal++)
            emit(work, time_ms, firings[k].id);
    return !work->ended;
}

static void draw_phases(expansion *work, const vm_spike_step *step, const vm_firing *firings, uint64_t slice,
                        uint64_t slices) {
    uint64_t step_key = vm_hash(work->key, step->step);
    work->phased.size = 0;
    for (size_t k = 0; k < step->firings; k++) {
        uint64_t neuron_key = vm_hash(step_key, firings[k].id);
        for (uint32_t ordinal = 0; ordinal < firings[k].count; ordinal++) {
            phased_spike spike = {(uint32_t)(vm_hash(neuron_key, ordinal) >> (64 - PHASE_BITS)),
                                  firings[k].id};
            if (spike.phase * slices >> PHASE_BITS == slice)
                vm_bytes_add(&work->phased, &spike, sizeof spike);
        }
    }
}

static void insertion_sort(phased_spike *spikes, size_t count) {
    for (size_t k = 1; k < count; k++) {
        phased_spike moved = spikes[k];
        size_t at = k;
        for (; at > 0 && spikes[at - 1].phase > moved.phase; at--)
            spikes[at] = spikes[at - 1];
        spikes[at] = moved;
    }
}

static void radix_pass(const phased_spike *from, phased_spike *to, size_t count, unsigned shift) {
    size_t starts[257] = {0};
    for (size_t k = 0; k < count; k++)
        starts[(from[k].phase >> shift & 0xff) + 1]++;
    for (size_t k = 1; k < 256; k++)
        starts[k] += starts[k - 1];
    for (size_t k = 0; k < count; k++)
        to[starts[from[k].phase >> shift & 0xff]++] = from[k];
}

/* Both sorts are stable, so ties stay in the order of their ids. */
static const phased_spike *sort_phased(expansion *work, size_t count) {
    phased_spike *phased = (phased_spike *)work->phased.data;
    if (count < 64) {
        insertion_sort(phased, count);
        return phased;
    }
    work->sorted.size = 0;
    phased_spike *sorted = vm_bytes_extend(&work->sorted, work->phased.size);
    if (sorted) {
        radix_pass(phased, sorted, count, 0);
        radix_pass(sorted, phased, count, 8);
        radix_pass(phased, sorted, count, 16);
    }
    return sorted;
}

static bool emit_inside_step(void *context, const vm_spike_step *step, const vm_firing *firings) {
    expansion *work = context;
    uint64_t slices = vm_parts(step->spikes, SLICE_SPIKES);
    double start_ms = vm_milliseconds(work->dt, (double)(step->step - 1));
    double phase_ms = ldexp(work->dt * 1000, -PHASE_BITS);
    for (uint64_t slice = 0; slice < slices && !work->ended; slice++) {
        draw_phases(work, step, firings, slice, slices);
        size_t count = work->phased.size / sizeof(phased_spike);
        const phased_spike *sorted = sort_phased(work, count);
        work->ended = work->phased.failed || work->sorted.failed;
        for (size_t k = 0; sorted && k < count; k++)
            emit(work, start_ms + (sorted[k].phase + 0.5) * phase_ms, sorted[k].id);
    }
    return !work->ended;
}

static bool each_firing_in(const vm_bytes *stream, vm_firing_visitor *visit, void *context) {
    for (size_t at = 0; at < stream->size;) {
        const vm_spike_step *step = (const vm_spike_step *)(stream->data + at);
        at += sizeof *step + step->firings * sizeof(vm_firing);
        if (!visit(context, step, (const vm_firing *)(step + 1)))
            break;
    }
    return true;
}

bool vm_each_spike_in(const vm_bytes *stream, const vm_recorded *recorded, const vm_spike_track *track,
                      vm_spike_visitor *visit, void *context, vermis_error *error) {
    expansion work = {
        .dt = recorded->outline->dt,
        .key = vm_hash(vm_hash_text(vm_hash_text(recorded->seed, "spike times"), track->facts->name),
                       recorded->trial),
        .visit = visit,
        .context = context,
    };
    vm_firing_visitor *expand = track->facts->spread_in_step ? emit_inside_step : emit_at_step_end;
    bool ok = stream ? each_firing_in(stream, expand, &work)
                     : vm_each_firing(recorded, track, expand, &work, error);
    flush(&work);
    if (work.phased.failed || work.sorted.failed)
        ok = vm_out_of_memory(error);
    vm_bytes_free(&work.phased);
    vm_bytes_free(&work.sorted);
    return ok;
}

bool vm_each_spike(const vm_recorded *recorded, const vm_spike_track *track, vm_spike_visitor *visit,
                   void *context, vermis_error *error) {
    return vm_each_spike_in(NULL, recorded, track, visit, context, error);
}
