/* Builds a network from a source and the edits, and starts its trials. Each thread is a rank with a state of
 * its own. Between two collective calls, the caller's thread reads and writes them all. */
#include "api/simulation/simulation.h"

#include "models/populations/replay.h"
#include "run/parallel/layout.h"

#include <stdlib.h>
#include <string.h>

typedef struct collective_call {
    vm_network *network;
    vm_part_work *work;
    void *context;
} collective_call;

static void run_part(void *context, int thread, vm_ranks *ranks) {
    const collective_call *call = context;
    vm_thread_part *part = &call->network->parts[thread];
    part->ok = call->work(call->network, part, ranks, call->context);
}

bool vm_network_run(vm_network *network, vm_part_work *work, void *context, vermis_error *error) {
    vm_threads_run(network->threads, run_part, &(collective_call){network, work, context});
    if (!network->parts[0].ok)
        *error = network->parts[0].error;
    return network->parts[0].ok;
}

bool vm_network_can_go_on(const vm_network *network, vermis_error *error) {
    return !network->is_faulty ||
           vm_refuse(error, VM_NO_LOCATION,
                     "this trial has ended in a fault; begin a trial, or restore a snapshot");
}

bool vm_network_has_synapses(const vm_network *network, vermis_error *error) {
    return !network->is_faulty || network->steps > 0 ||
           vm_refuse(error, VM_NO_LOCATION, "this trial has no synapses, since it failed; begin another");
}

typedef struct compilation {
    vm_network *network;
    const vm_edits *edits;
    vm_settings settings;
} compilation;

/* The settings of the source, followed by the edits. */
static void gather_settings(void *context) {
    compilation *c = context;
    vm_arena *arena = c->network->arena;
    vm_settings *settings = &c->settings;
    size_t most = c->edits->count;
    vm_assignment *parameters = VM_NEW(arena, vm_assignment, settings->parameter_count + most);
    vm_given_attribute *attributes = VM_NEW(arena, vm_given_attribute, most);
    const char **written = VM_NEW(arena, const char *, most);
    const char **kept = VM_NEW(arena, const char *, most);
    const char **loaded = VM_NEW(arena, const char *, settings->loaded_count + most);
    for (size_t k = 0; k < settings->parameter_count; k++)
        parameters[k] = settings->parameters[k];
    for (size_t k = 0; k < settings->loaded_count; k++)
        loaded[k] = settings->loaded[k];
    VM_EACH_EDIT(edit, c->edits) {
        if (edit->kind == VM_EDIT_PARAMETER)
            parameters[settings->parameter_count++] = (vm_assignment){
                vm_format(arena, "%s", edit->name), vm_format(arena, "%s", (const char *)edit->data)};
        else if (edit->kind == VM_EDIT_ATTRIBUTE)
            attributes[settings->attribute_count++] =
                (vm_given_attribute){edit->name, edit->data, edit->size / sizeof(double)};
        else if (edit->kind == VM_EDIT_WRITTEN)
            written[settings->written_count++] = edit->name;
        else if (edit->kind == VM_EDIT_KEPT)
            kept[settings->kept_count++] = edit->name;
        else if (edit->kind == VM_EDIT_WEIGHTS)
            loaded[settings->loaded_count++] = edit->name;
    }
    settings->parameters = parameters;
    settings->attributes = attributes;
    settings->written = written;
    settings->kept = kept;
    settings->loaded = loaded;
}

static void allocate_lists(void *context) {
    vm_network *network = context;
    const vm_outline *outline = network->outline;
    network->parts = VM_NEW(network->arena, vm_thread_part, (size_t)network->thread_count);
    network->digests = VM_NEW(network->arena, vm_wiring_digest, outline->projection_count);
    network->has_warned = VM_NEW(network->arena, bool, outline->expectation_count);
    network->replays = VM_NEW(network->arena, void *, outline->population_count);
}

/* Asking the system takes longer than building a small network. */
static bool fits_in_memory(const vm_network *network, vermis_error *error) {
    if (vm_estimate_cost(network->plan, 1).memory * network->thread_count < 1e6)
        return true;
    vm_ranks alone = vm_ranks_alone();
    vm_survey survey;
    vm_layout layout;
    if (!vm_survey_begin(&survey, &alone, (uint64_t)network->thread_count, error))
        return false;
    vm_survey_add(&survey, network->plan);
    return vm_layout_choose(&survey, 1, "network", &layout, error);
}

static bool was_noted(const vm_network *earlier, const char *note) {
    for (size_t k = 0; earlier && k < earlier->outline->note_count; k++)
        if (strcmp(earlier->outline->notes[k], note) == 0)
            return true;
    return false;
}

static bool tell_notes(const vm_network *network, const vm_network *earlier, vermis_error *error) {
    const vm_outline *outline = network->outline;
    const vermis_options *options = network->source->options;
    for (size_t k = 0; k < outline->note_count; k++)
        if (!was_noted(earlier, outline->notes[k]))
            vm_say(options, VERMIS_WARNING, "%s\n", outline->notes[k]);
    return outline->note_count == 0 || vm_passes_strict(options, outline->note_count, outline->notes[0],
                                                        "the network was not built", error);
}

static void show_building(void *options, double fraction) {
    vm_show_progress(options, "building", fraction, -1);
}

static bool build_state(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *context) {
    (void)context;
    const vm_simulation_source *source = network->source;
    bool shows = ranks->rank == 0 && source->options->watch;
    vm_setup setup = {ranks, source->kernels, network->seed, shows ? show_building : NULL, source->options};
    part->state = vm_state_new(network->plan, &setup, &part->error);
    return part->state != NULL;
}

static bool build(vm_network *network, const vm_edits *edits, const vm_network *earlier,
                  vermis_error *error) {
    const vm_loaded *loaded = &network->source->loaded;
    compilation c = {network, edits, loaded->settings};
    network->arena = vm_arena_new(error);
    if (!network->arena || !vm_attempt(network->arena, error, gather_settings, &c))
        return false;
    network->plan = vm_plan_compile(loaded->description, &c.settings, error);
    if (!network->plan)
        return false;
    network->outline = vm_plan_outline(network->plan);
    return tell_notes(network, earlier, error) && fits_in_memory(network, error) &&
           vm_attempt(network->arena, error, allocate_lists, network) &&
           vm_network_run(network, build_state, NULL, error);
}

vm_network *vm_network_new(const vermis_simulation *simulation, const vm_simulation_source *source,
                           const vm_edits *edits, vermis_error *error) {
    vm_network *network = malloc(sizeof *network);
    if (!network) {
        vm_fail(error, "out of memory");
        return NULL;
    }
    *network = (vm_network){.source = source,
                            .threads = simulation->threads,
                            .thread_count = simulation->thread_count,
                            .seed = simulation->seed};
    if (build(network, edits, simulation->network, error))
        return network;
    vm_network_free(network);
    return NULL;
}

void vm_network_free(vm_network *network) {
    if (!network)
        return;
    for (int k = 0; network->parts && k < network->thread_count; k++) {
        vm_recorder_free(network->parts[k].recorder);
        vm_state_free(network->parts[k].state);
    }
    for (size_t k = 0; network->replays && k < network->outline->population_count; k++)
        free(network->replays[k]);
    vm_recordings_free(&network->recordings);
    vm_plan_free(network->plan);
    vm_arena_free(network->arena);
    free(network);
}

static bool begin_state(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *context) {
    (void)context;
    vm_weights *weights = network->source->loaded.weights;
    return vm_state_begin_trial(part->state, network->trial, &part->error) &&
           (!weights || vm_weights_load(weights, network->outline, part->state, ranks, &part->error));
}

bool vm_network_begin(vm_network *network, uint64_t trial, vermis_error *error) {
    const vm_outline *outline = network->outline;
    for (size_t k = 0; trial != network->trial && k < outline->projection_count; k++)
        network->digests[k].is_taken = false;
    memset(network->has_warned, 0, outline->expectation_count * sizeof(bool));
    network->trial = trial;
    network->steps = 0;
    network->is_faulty = true; /* until it records */
    return vm_network_run(network, begin_state, NULL, error);
}

bool vm_network_replay(vm_network *network, const vm_edit *spikes, vermis_error *error) {
    size_t count = spikes->size / (sizeof(double) + sizeof(uint32_t));
    vm_given_spikes given = {(uint32_t *)((double *)spikes->data + count), spikes->data, count};
    size_t index = 0;
    while (strcmp(network->outline->populations[index].name, spikes->name) != 0)
        index++;
    const vm_population_facts *facts = &network->outline->populations[index];
    for (size_t k = 0; k < count; k++)
        if (given.ids[k] >= facts->size * facts->copies)
            return vm_refuse(error, VM_NO_LOCATION,
                             "spike %zu has the id %u, but the neurons of '%s' are numbered from 0 to %zu", k,
                             given.ids[k], facts->name, facts->size * facts->copies - 1);
    void *placed = vm_replay_replace(network->plan, facts->name, &given);
    if (!placed)
        return vm_fail(error, "out of memory");
    free(network->replays[index]);
    network->replays[index] = placed;
    return true;
}

static bool apply_to_synapses(vm_network *network, const vm_edit *edit, vermis_error *error) {
    vm_synaptic_name name = {.projection = vm_projection_named(network->outline, edit->name)};
    if (edit->kind != VM_EDIT_WEIGHTS && !vm_find_synaptic_name(network->outline, edit->name, &name))
        return true;
    const vm_wiring_digest *digest = vm_wiring_digest_of(network, name.projection);
    if (digest->wiring != edit->wiring || digest->count != edit->size / sizeof(double))
        return vm_refuse(error, VM_NO_LOCATION,
                         "the values that were set for '%s' belong to other synapses than it would have now; "
                         "keep its wiring, which for drawn wiring in other trials takes 'same-network'",
                         edit->name);
    return vm_write_column(network, name, edit->data, error);
}

bool vm_network_apply(vm_network *network, const vm_edits *edits, bool synapses, vermis_error *error) {
    bool ok = true;
    VM_EACH_EDIT(edit, edits) {
        if (edit->kind == VM_EDIT_SPIKES)
            ok = ok && vm_network_replay(network, edit, error);
        if (edit->kind == VM_EDIT_INITIAL &&
            vm_put_state(network, edit->name, edit->data, edit->size / sizeof(double)))
            continue;
        if (synapses && (edit->kind == VM_EDIT_WEIGHTS || edit->kind == VM_EDIT_SYNAPTIC ||
                         edit->kind == VM_EDIT_INITIAL))
            ok = ok && apply_to_synapses(network, edit, error);
    }
    return ok;
}

static bool open_recorder(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *requests) {
    vm_recorder_setup setup = {.outline = network->outline,
                               .ranks = ranks,
                               .state = part->state,
                               .arrays = requests,
                               .array_count = network->outline->probe_count,
                               .steps = network->steps};
    vm_recorder_free(part->recorder);
    part->recorder = vm_recorder_open(&setup, &part->error);
    return part->recorder != NULL;
}

static bool open_recorders(vm_network *network, vermis_error *error) {
    const vm_outline *outline = network->outline;
    vm_array_request *requests = calloc(outline->probe_count + 1, sizeof *requests);
    if (!requests)
        return vm_fail(error, "out of memory");
    for (size_t k = 0; k < outline->probe_count; k++)
        requests[k] = (vm_array_request){.probe = &outline->probes[k], .every = outline->record_every};
    bool ok = vm_network_run(network, open_recorder, requests, error);
    free(requests);
    return ok;
}

bool vm_network_record(vm_network *network, vermis_error *error) {
    bool records = !network->source->loaded.settings.no_recording;
    vm_recordings_free(&network->recordings);
    network->is_faulty =
        (records && !open_recorders(network, error)) ||
        !vm_recordings_open(&network->recordings, network->outline,
                            records ? vm_recorder_tracks(network->parts[0].recorder) : NULL, error) ||
        (!network->entries && !vm_list_entries(network, error));
    return !network->is_faulty;
}

static bool catch_up(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *context) {
    (void)network, (void)ranks, (void)context;
    vm_state_catch_up(part->state);
    return true;
}

void vm_network_catch_up(vm_network *network) {
    vermis_error unused;
    if (network->thread_count > 1) /* a single thread puts nothing off */
        vm_network_run(network, catch_up, NULL, &unused);
}

bool vm_network_save(vm_network *network, vm_image *image, bool synapses, vermis_error *error) {
    vm_network_catch_up(network);
    for (int k = 0; k < network->thread_count; k++)
        vm_image_add(image, network->parts[k].state, synapses);
    return vm_image_index(image, error);
}

typedef struct loading {
    const vm_image *image;
    uint64_t steps;
} loading;

static bool load_state(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *context) {
    (void)network;
    const loading *work = context;
    bool fits = vm_image_load(work->image, part->state, work->steps);
    return vm_ranks_agree(ranks, fits || vm_fail(&part->error, "a part does not fit"), &part->error);
}

bool vm_network_load(vm_network *network, const vm_image *image, uint64_t steps) {
    vermis_error unused;
    network->steps = steps;
    return vm_network_run(network, load_state, &(loading){image, steps}, &unused);
}
