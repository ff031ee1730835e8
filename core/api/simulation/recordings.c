/* The sink that keeps recordings in memory. Spikes are kept as a spool keeps them, as counts for each step,
 * and get their times when they are read. */
#include "api/simulation/simulation.h"

#include "record/spike_times.h"
#include "run/results/measures.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool open_series(vm_recorded_series *series, vermis_kind kind, const char *owner, const char *name,
                        vm_subset subset) {
    *series = (vm_recorded_series){.kind = kind, .width = subset.count};
    if (asprintf(&series->name, "%s%s%s", owner, name ? "." : "", name ? name : "") < 0) {
        series->name = NULL;
        return false;
    }
    if (kind != VERMIS_TRACE)
        return true;
    series->ids = malloc((subset.count + 1) * sizeof *series->ids);
    for (size_t k = 0; series->ids && k < subset.count; k++)
        series->ids[k] = (uint32_t)vm_subset_id(subset, k);
    return series->ids != NULL;
}

static bool allocate(vm_recordings *recordings, size_t count) {
    recordings->series = calloc(count + 1, sizeof *recordings->series);
    recordings->statistics = calloc(recordings->statistics_width + 1, sizeof(double));
    recordings->count = recordings->series ? count : 0;
    return recordings->series && recordings->statistics;
}

bool vm_recordings_open(vm_recordings *recordings, const vm_outline *outline, const vm_tracks *tracks,
                        vermis_error *error) {
    vm_statistics_shape shape = vm_statistics_shape_of(outline);
    size_t spikes = tracks ? tracks->spike_count : 0;
    size_t arrays = tracks ? tracks->array_count : 0;
    *recordings = (vm_recordings){.first_scalar = spikes + arrays,
                                  .first_measure = spikes + arrays + outline->trace_count,
                                  .statistics_width = shape.width,
                                  .bad_steps = shape.bad_steps,
                                  .counted = shape.counted};
    bool ok = allocate(recordings, recordings->first_measure + outline->measure_count);
    vm_recorded_series *series = recordings->series;
    for (size_t k = 0; ok && k < spikes; k++) {
        const vm_population_facts *facts = tracks->spikes[k].facts;
        ok = open_series(series++, VERMIS_SPIKES, facts->name, NULL,
                         (vm_subset){NULL, facts->size * facts->copies});
    }
    for (size_t k = 0; ok && k < arrays; k++) {
        const vm_probe *probe = tracks->arrays[k].probe;
        ok = open_series(series, VERMIS_TRACE, probe->owner, probe->name, tracks->arrays[k].subset);
        series++->unit = probe->unit;
    }
    for (size_t k = 0; ok && k < outline->trace_count; k++) {
        ok = open_series(series, VERMIS_TRACE, outline->traces[k].name, NULL, (vm_subset){NULL, 1});
        series++->unit = outline->trace_units ? outline->trace_units[k] : NULL;
    }
    for (size_t k = 0; ok && k < outline->measure_count; k++)
        ok = open_series(series++, VERMIS_MEASURE, outline->measures[k].name, NULL, (vm_subset){0});
    if (!ok)
        vm_recordings_free(recordings);
    return ok || vm_fail(error, "out of memory");
}

static void clear(vm_recorded_series *series) {
    vm_bytes_free(&series->steps);
    vm_bytes_free(&series->values);
    series->steps = series->values = (vm_bytes){0};
    series->count = 0;
}

void vm_recordings_free(vm_recordings *recordings) {
    for (size_t k = 0; k < recordings->count; k++) {
        clear(&recordings->series[k]);
        free(recordings->series[k].name);
        free(recordings->series[k].ids);
    }
    free(recordings->series);
    free(recordings->statistics);
    *recordings = (vm_recordings){0};
}

static vm_recorded_series *find(const vm_recordings *recordings, vermis_kind kind, const char *name) {
    for (size_t k = 0; name && k < recordings->count; k++)
        if (recordings->series[k].kind == kind && strcmp(recordings->series[k].name, name) == 0)
            return &recordings->series[k];
    return NULL;
}

/* The series of `from` that the k-th of `to` goes on from, or null. A measure's numbers are copied here. */
static vm_recorded_series *predecessor(vm_recordings *to, size_t k, const vm_recordings *from) {
    const vm_recorded_series *series = &to->series[k];
    vm_recorded_series *old = find(from, series->kind, series->name);
    if (!old || old->width != series->width ||
        (series->ids && memcmp(old->ids, series->ids, series->width * sizeof *series->ids) != 0))
        return NULL;
    if (series->kind == VERMIS_MEASURE) {
        double *own = to->statistics + (k - to->first_measure);
        const double *earlier = from->statistics + ((size_t)(old - from->series) - from->first_measure);
        own[0] = earlier[0];
        own[to->bad_steps] = earlier[from->bad_steps];
        own[to->counted] = earlier[from->counted];
    }
    return old;
}

void vm_recordings_move(vm_recordings *to, vm_recordings *from) {
    for (size_t k = 0; k < to->count; k++) {
        vm_recorded_series *old = predecessor(to, k, from);
        if (!old)
            continue;
        to->series[k].count = old->count;
        to->series[k].steps = old->steps;
        to->series[k].values = old->values;
        old->steps = old->values = (vm_bytes){0};
    }
}

static bool check(void *context, vermis_error *error) {
    const vm_recordings *recordings = context;
    for (const vm_recorded_series *series = recordings->series;
         series < recordings->series + recordings->count; series++)
        if (series->steps.failed || series->values.failed)
            return vm_fail(error,
                           "out of memory for the recording of '%s'; record less, or clear it more often",
                           series->name);
    return true;
}

bool vm_recordings_copy(vm_recordings *to, const vm_recordings *from, vermis_error *error) {
    for (size_t k = 0; k < to->count; k++) {
        const vm_recorded_series *old = predecessor(to, k, from);
        if (!old || !old->count)
            continue;
        to->series[k].count = old->count;
        if (old->steps.size)
            vm_bytes_add(&to->series[k].steps, old->steps.data, old->steps.size);
        if (old->values.size)
            vm_bytes_add(&to->series[k].values, old->values.data, old->values.size);
    }
    return check(to, error);
}

bool vm_recordings_clone(vm_recordings *to, const vm_recordings *from, vermis_error *error) {
    *to = *from;
    bool ok = allocate(to, from->count);
    for (size_t k = 0; ok && k < from->count; k++) {
        const vm_recorded_series *old = &from->series[k];
        ok = open_series(&to->series[k], old->kind, old->name, NULL, (vm_subset){old->ids, old->width});
    }
    return ok ? vm_recordings_copy(to, from, error) : vm_fail(error, "out of memory");
}

static void add_sample(vm_recorded_series *series, uint64_t step, const double *values) {
    vm_bytes_add(&series->steps, &step, sizeof step);
    if (series->width)
        vm_bytes_add(&series->values, values, series->width * sizeof *values);
    series->count += !series->steps.failed && !series->values.failed;
}

static void take_scalars(void *context, uint64_t step, const double *values, size_t count) {
    vm_recordings *recordings = context;
    for (size_t k = 0; k < count; k++)
        add_sample(&recordings->series[recordings->first_scalar + k], step, &values[k]);
}

static void take_spikes(void *context, const vm_spike_track *track, const vm_spike_step *step,
                        const vm_firing *firings) {
    vm_recorded_series *series = &((vm_recordings *)context)->series[track->number];
    char *bytes = vm_bytes_extend(&series->values, sizeof *step + step->firings * sizeof *firings);
    if (!bytes)
        return;
    memcpy(mempcpy(bytes, step, sizeof *step), firings, step->firings * sizeof *firings);
    series->count += step->spikes;
}

static void take_frame(void *context, const vm_array_track *track, uint64_t step, const void *values) {
    add_sample(&((vm_recordings *)context)->series[track->number], step, values);
}

vm_sink vm_recordings_sink(vm_recordings *recordings) {
    static const vm_sink_operations operations = {take_scalars, take_spikes, take_frame, check};
    return (vm_sink){&operations, recordings};
}

/* A run knows how many steps a plain mean has. Here they must be counted. */
void vm_recordings_measure(vm_recordings *recordings, const vm_outline *outline,
                           const vm_observed *observed) {
    if (outline->measure_count == 0 || observed->steps == 0)
        return;
    vm_measures_add(recordings->statistics, outline, observed);
    uint64_t last = observed->first_step + observed->steps - 1;
    uint64_t counted =
        last > outline->warmup_steps ? vm_min_size(last - outline->warmup_steps, observed->steps) : 0;
    for (size_t k = 0; k < outline->measure_count; k++)
        if (!outline->measures[k].has_when && outline->measures[k].take == VM_TAKE_MEAN)
            recordings->statistics[recordings->counted + k] += (double)counted;
}

/* ---- The public calls ---- */

static const vm_recorded_series *series_named(const vermis_simulation *simulation, vermis_kind kind,
                                              const char *name, vermis_error *error) {
    const vm_network *network = simulation->network;
    const vm_recorded_series *series = find(&network->recordings, kind, name);
    if (!series && kind == VERMIS_MEASURE)
        vm_refuse_name(network, name, 1U << kind, "measure", "add it under 'measures'", error);
    else if (!series && kind == VERMIS_SPIKES)
        vm_refuse_name(network, name, 1U << kind, "recording of the spikes of",
                       "add POPULATION.spikes under 'record'", error);
    else if (!series)
        vm_refuse_name(network, name, 1U << kind, "recording of", "add it under 'record'", error);
    return series;
}

static const vm_spike_track *track_of(const vm_network *network, const vm_recorded_series *spikes) {
    return &vm_recorder_tracks(network->parts[0].recorder)->spikes[spikes - network->recordings.series];
}

bool vermis_spike_count(vermis_simulation *simulation, const char *population, size_t *count,
                        vermis_error *error) {
    if (!vm_enter(simulation, error))
        return false;
    const vm_recorded_series *series = series_named(simulation, VERMIS_SPIKES, population, error);
    *count = series ? series->count : 0;
    return vm_leave(simulation, series != NULL);
}

typedef struct spike_arrays {
    double *times;
    uint32_t *ids;
} spike_arrays;

static bool copy_spikes(void *context, const vm_spike *spikes, size_t count) {
    spike_arrays *to = context;
    for (size_t k = 0; to->times && k < count; k++)
        *to->times++ = spikes[k].time_ms / 1000;
    for (size_t k = 0; to->ids && k < count; k++)
        *to->ids++ = spikes[k].id;
    return true;
}

static bool read_spikes(const vermis_simulation *simulation, const char *population, spike_arrays to,
                        size_t count, vermis_error *error) {
    const vm_network *network = simulation->network;
    const vm_recorded_series *series = series_named(simulation, VERMIS_SPIKES, population, error);
    if (!series)
        return false;
    if (series->count != count)
        return vm_refuse(error, VM_NO_LOCATION, "'%s' has %zu recorded spikes, not %zu", population,
                         series->count, count);
    vm_recorded recorded = {.outline = network->outline, .seed = network->seed, .trial = network->trial};
    return vm_each_spike_in(&series->values, &recorded, track_of(network, series), copy_spikes, &to, error);
}

// NOLINTNEXTLINE(readability-non-const-parameter): they are written through the struct
bool vermis_read_spikes(vermis_simulation *simulation, const char *population, double *times, uint32_t *ids,
                        size_t count, vermis_error *error) {
    return vm_enter(simulation, error) &&
           vm_leave(simulation,
                    read_spikes(simulation, population, (spike_arrays){times, ids}, count, error));
}

bool vermis_recorded_neuron_count(vermis_simulation *simulation, const char *population, size_t *count,
                                  vermis_error *error) {
    if (!vm_enter(simulation, error))
        return false;
    const vm_recorded_series *series = series_named(simulation, VERMIS_SPIKES, population, error);
    *count = series ? track_of(simulation->network, series)->subset.count : 0;
    return vm_leave(simulation, series != NULL);
}

static bool read_recorded_neurons(const vermis_simulation *simulation, const char *population, uint32_t *ids,
                                  size_t count, vermis_error *error) {
    const vm_recorded_series *series = series_named(simulation, VERMIS_SPIKES, population, error);
    if (!series)
        return false;
    vm_subset subset = track_of(simulation->network, series)->subset;
    if (subset.count != count)
        return vm_refuse(error, VM_NO_LOCATION, "'%s' has %zu recorded neurons, not %zu", population,
                         subset.count, count);
    for (size_t k = 0; ids && k < count; k++)
        ids[k] = (uint32_t)vm_subset_id(subset, k);
    return true;
}

bool vermis_read_recorded_neurons(vermis_simulation *simulation, const char *population, uint32_t *ids,
                                  size_t count, vermis_error *error) {
    return vm_enter(simulation, error) &&
           vm_leave(simulation, read_recorded_neurons(simulation, population, ids, count, error));
}

bool vermis_trace_size(vermis_simulation *simulation, const char *name, size_t *samples, size_t *width,
                       vermis_error *error) {
    if (!vm_enter(simulation, error))
        return false;
    const vm_recorded_series *series = series_named(simulation, VERMIS_TRACE, name, error);
    *samples = series ? series->count : 0;
    *width = series ? series->width : 0;
    return vm_leave(simulation, series != NULL);
}

bool vermis_read_trace(vermis_simulation *simulation, const char *name, double *times, uint32_t *ids,
                       double *values, size_t samples, size_t width, vermis_error *error) {
    if (!vm_enter(simulation, error))
        return false;
    const vm_recorded_series *series = series_named(simulation, VERMIS_TRACE, name, error);
    if (!series)
        return vm_leave(simulation, false);
    if (series->count != samples || series->width != width)
        return vm_leave(simulation,
                        vm_refuse(error, VM_NO_LOCATION, "'%s' has %zu samples of %zu values, not %zu of %zu",
                                  name, series->count, series->width, samples, width));
    const uint64_t *steps = (const uint64_t *)series->steps.data;
    for (size_t k = 0; times && k < samples; k++)
        times[k] = vm_milliseconds(simulation->network->outline->dt, (double)steps[k]) / 1000;
    if (ids)
        memcpy(ids, series->ids, width * sizeof *ids);
    if (values && samples && width)
        memcpy(values, series->values.data, samples * width * sizeof *values);
    return vm_leave(simulation, true);
}

bool vermis_measure(vermis_simulation *simulation, const char *name, double *value, vermis_error *error) {
    if (!vm_enter(simulation, error))
        return false;
    const vm_recorded_series *series = series_named(simulation, VERMIS_MEASURE, name, error);
    if (!series)
        return vm_leave(simulation, false);
    const vm_recordings *recordings = &simulation->network->recordings;
    size_t index = (size_t)(series - recordings->series) - recordings->first_measure;
    vm_take_kind take = simulation->network->outline->measures[index].take;
    double steps = recordings->statistics[recordings->counted + index];
    *value = recordings->statistics[index] / (take == VM_TAKE_MEAN ? steps : 1);
    if (steps == 0 && take != VM_TAKE_SUM)
        *value = NAN;
    return vm_leave(simulation, true);
}

bool vermis_clear_recordings(vermis_simulation *simulation, vermis_error *error) {
    if (!vm_enter(simulation, error))
        return false;
    for (size_t k = 0; k < simulation->network->recordings.count; k++)
        clear(&simulation->network->recordings.series[k]);
    return vm_leave(simulation, true);
}
