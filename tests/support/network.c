#include "support/network.h"

#include "engine/state.h"

#include <math.h>
#include <string.h>

struct replicas {
    network *keeping_all;
    vm_names recording; /* networks, by the one variable that each records */
};

static const void *copy_of(const void *items, size_t count, size_t size) {
    return count ? memcpy(vm_allocate(reading_arena(), count, size), items, count * size) : NULL;
}

/* Replicas are compiled later, when the caller's arrays may be gone. */
static network_options lasting(network_options options) {
    vm_settings *s = &options.settings;
    s->parameters = copy_of(s->parameters, s->parameter_count, sizeof *s->parameters);
    s->inputs = copy_of(s->inputs, s->input_count, sizeof *s->inputs);
    s->written = copy_of(s->written, s->written_count, sizeof *s->written);
    s->loaded = copy_of(s->loaded, s->loaded_count, sizeof *s->loaded);
    return options;
}

static network *try_start_file(const char *path, network_options options, vermis_error *error) {
    network *net = VM_NEW(reading_arena(), network, 1);
    net->options = lasting(options);
    net->replicas = VM_NEW(reading_arena(), struct replicas, 1);
    net->ranks = vm_ranks_alone();
    net->files = vm_files_new(error);
    net->description = vm_description_read(net->files, path, VM_NO_LOCATION, error);
    net->plan = net->description ? vm_plan_compile(net->description, &net->options.settings, error) : NULL;
    vm_setup setup = {
        .ranks = &net->ranks, .kernels = vm_kernels_choose(options.kernels, error), .seed = options.seed};
    net->state = net->plan && setup.kernels ? vm_state_new(net->plan, &setup, error) : NULL;
    if (net->state && vm_state_begin_trial(net->state, options.trial, error)) {
        net->outline = vm_plan_outline(net->plan);
        cr_assert_leq(net->outline->column_count, VM_COUNT(net->totals));
        return net;
    }
    network_end(net);
    return NULL;
}

static network *try_start(const char *description, const network_options *options, vermis_error *error) {
    put_text("net.yaml", description);
    network *net = try_start_file("net.yaml", options ? *options : (network_options){0}, error);
    if (net)
        net->text = text_of("%s", description);
    return net;
}

static bool try_step(network *net, uint64_t steps, vermis_error *error) {
    for (uint64_t end = net->step + steps; net->step < end;) {
        bool sound = true;
        for (size_t k = 0; k < VM_SYNC_INTERVAL && net->step < end && sound; k++, net->step++)
            sound = vm_state_step(net->state);
        vm_observed observed;
        if (!vm_state_synchronize(net->state, &observed, error))
            return false;
        for (size_t column = 0; column < net->outline->column_count; column++)
            for (size_t k = 0; k < observed.steps; k++) {
                net->latest[column] = observed.columns[column][k];
                if (observed.first_step + k > net->outline->warmup_steps)
                    net->totals[column] += observed.columns[column][k];
            }
    }
    return true;
}

network *network_start(const char *description, const network_options *options) {
    network_options own = options ? *options : (network_options){0};
    own.settings.keep_all |= !strstr(description, "measures:") && !strstr(description, "record:");
    vermis_error error;
    network *net = try_start(description, &own, &error);
    cr_assert_not_null(net, "%s\n%s", error.message, description);
    return net;
}

static void free_one(network *net) {
    vm_state_free(net->state);
    vm_plan_free(net->plan);
    vm_description_free(net->description);
    vm_files_free(net->files);
}

void network_end(network *net) {
    if (net->replicas->keeping_all)
        free_one(net->replicas->keeping_all);
    for (size_t k = 0; k < net->replicas->recording.count; k++)
        free_one(net->replicas->recording.entries[k].thing);
    free_one(net);
}

void network_begin_trial(network *net, uint64_t trial) {
    vermis_error error;
    if (!vm_state_begin_trial(net->state, trial, &error))
        cr_assert_fail("%s", error.message);
    net->options.trial = trial;
    net->step = 0;
    memset(net->totals, 0, sizeof net->totals);
}

void network_step(network *net, uint64_t steps) {
    vermis_error error;
    if (!try_step(net, steps, &error))
        cr_assert_fail("%s", error.message);
}

static bool same_bits(double a, double b) {
    return isnan(a) ? isnan(b) : a == b && !signbit(a) == !signbit(b);
}

/* Records `name` alone, or keeps all variables if that is null. */
static network *start_replica(const network *net, const char *name) {
    network_options options = net->options;
    options.settings.keep_all = !name;
    options.settings.no_recording = !name;
    put_text("original.yaml", net->text);
    put_text("replica.yaml", text_of("extends: original.yaml\nrecord: [%s]\n", name ? name : ""));
    vermis_error error;
    network *replica = try_start_file(name ? "replica.yaml" : "original.yaml", options, &error);
    cr_assert_not_null(replica, "%s\n%s", error.message, net->text);
    return replica;
}

static void catch_up(network *replica, const network *net) {
    uint64_t step = net->state->runtime.step;
    if (replica->options.trial != net->options.trial || replica->step > step)
        network_begin_trial(replica, net->options.trial);
    network_step(replica, step - replica->step);
    for (size_t k = 0; k < net->outline->measure_count; k++) {
        double own = net->totals[net->outline->measures[k].column];
        double other = replica->totals[replica->outline->measures[k].column];
        if (!same_bits(own, other))
            cr_assert_fail("the measure %s depends on what is recorded: %.17g or %.17g\n%s",
                           net->outline->measures[k].name, own, other, net->text);
    }
}

static double element_of(vm_view view, const char *name, size_t id) {
    if (id >= view.rows * view.size)
        cr_assert_fail("%s has no element %zu", name, id);
    return view.values[id / view.size * view.stride + id % view.size];
}

static double kept_value(const network *net, const char *name, size_t id) {
    if (!net->replicas->keeping_all)
        net->replicas->keeping_all = start_replica(net, NULL);
    catch_up(net->replicas->keeping_all, net);
    const network *replica = net->replicas->keeping_all;
    const vm_live_value *live = vm_names_find(&replica->outline->live_values, name);
    if (!live || id >= live->probe.rows * live->probe.size)
        cr_assert_fail("there is no %s[%zu]", name, id);
    vm_view view = vm_state_view(replica->state, &live->probe);
    size_t copy = view.rows > 1 ? id / live->probe.size : 0;
    return view.values[copy * view.stride + (view.size > 1 ? id % live->probe.size : 0)];
}

static double recorded_value(const network *net, const char *name, size_t id) {
    network *replica = vm_names_find(&net->replicas->recording, name);
    if (!replica) {
        replica = start_replica(net, name);
        vm_names_add(reading_arena(), &net->replicas->recording, text_of("%s", name), replica);
    }
    catch_up(replica, net);
    const vm_outline *outline = replica->outline;
    if (outline->trace_count)
        return replica->latest[outline->traces[0].column];
    if (!outline->probe_count)
        cr_assert_fail("%s cannot be recorded", name);
    return element_of(vm_state_view(replica->state, &outline->probes[0]), name, id);
}

double network_value(const network *net, const char *name, size_t id) {
    double kept = kept_value(net, name, id);
    if (net->state->runtime.step == 0) /* a recording begins with the first step */
        return kept;
    double recorded = recorded_value(net, name, id);
    if (!same_bits(kept, recorded))
        cr_assert_fail("%s[%zu] is %.17g in a run, but %.17g where all variables are kept\n%s", name, id,
                       recorded, kept, net->text);
    return recorded;
}

double network_measure(const network *net, const char *name) {
    size_t k = 0;
    while (k < net->outline->measure_count && strcmp(net->outline->measures[k].name, name) != 0)
        k++;
    cr_assert_lt(k, net->outline->measure_count, "there is no measure %s", name);
    return net->totals[net->outline->measures[k].column] / (double)(net->step - net->outline->warmup_steps);
}

const char *network_refusal(const char *description, const network_options *options) {
    vermis_error error = {VERMIS_OK, ""};
    network *net = try_start(description, options, &error);
    bool accepted = net && try_step(net, net->outline->steps, &error);
    if (net)
        network_end(net);
    cr_assert(!accepted, "accepted:\n%s", description);
    cr_assert_eq(error.status, VERMIS_BAD_INPUT, "%s", error.message);
    return text_of("%s", error.message);
}
