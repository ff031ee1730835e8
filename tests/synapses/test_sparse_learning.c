/* Plastic weights on sparse synapses, against a plain loop over every synapse in every step. */
#include "support/expect_path.h"

#include <math.h>

TestSuite(sparse_learning, .init = reading_begin, .fini = reading_end);

enum { SIZE = 67, STEPS = 60 };

static const char *described(const char *keys, const char *more) {
    return text_of("time: {dt: 1 ms, steps: %d}\npopulations:\n"
                   "  a: &cells {size: %d, model: poisson, rate: 40 Hz, variables: {trace: {initial: 0.5, "
                   "next: 0.9*trace + out}}}\n"
                   "  b: *cells\nprojections:\n  - {name: w, from: a, to: b.in, %s}\n%s",
                   STEPS, SIZE, keys, more);
}

typedef struct side {
    double out, trace;
} side;

typedef double rule(double weight, side pre, side post, size_t step);

typedef struct synapse {
    size_t source, target, delay;
    double weight;
} synapse;

static size_t list_synapses(network *net, synapse *list) {
    size_t count = 0;
    for (size_t source = 0; source < SIZE; source++) {
        vm_synapses row = vm_state_synapses(net->state, 0, source);
        for (size_t k = 0; k < row.count; k++) {
            double delay = row.delays ? row.delays[k] : net->outline->projections[0].delay;
            list[count++] = (synapse){source, row.targets[k], (size_t)lround(1000 * delay), row.weights[k]};
        }
    }
    return count;
}

static void read_side(const network *net, const char *name, side *sides) {
    for (size_t k = 0; k < SIZE; k++)
        sides[k] = (side){network_value(net, text_of("%s.out", name), k),
                          network_value(net, text_of("%s.trace", name), k)};
}

static void expect_learning(const char *keys, rule *next, bool event_driven) {
    network *net = network_start(described(keys, ""), NULL);
    synapse *plain = VM_NEW(reading_arena(), synapse, (size_t)SIZE * SIZE);
    size_t count = list_synapses(net, plain);
    side pres[STEPS + 1][SIZE], posts[SIZE];
    for (size_t step = 1; step <= STEPS; step++) {
        network_step(net, 1);
        read_side(net, "a", pres[step]);
        read_side(net, "b", posts);
        double inputs[SIZE] = {0};
        for (synapse *s = plain; s < plain + count; s++) {
            side pre = step > s->delay ? pres[step - s->delay][s->source] : (side){0, 0.5};
            inputs[s->target] += s->weight * pre.out;
            s->weight = next(s->weight, pre, posts[s->target], step);
        }
        for (size_t j = 0; j < SIZE; j++)
            if (!(fabs(network_value(net, "b.in", j) - inputs[j]) < 1e-11))
                cr_assert_fail("%s: the input of neuron %zu in step %zu", keys, j, step);
    }
    synapse *learned = VM_NEW(reading_arena(), synapse, (size_t)SIZE * SIZE);
    cr_assert(count > 0 && list_synapses(net, learned) == count);
    cr_assert_arr_eq(learned, plain, count * sizeof *plain, "%s", keys);
    cr_expect_eq(path_ran(net, VM_LEARNING_EVENT_DRIVEN), event_driven, "%s", keys);
    network_end(net);
}

#define TIMING "clip(weight + 0.1*pre.trace*post.out - 0.12*post.trace*pre.out, 0, 1)"

static double timing(double weight, side pre, side post, size_t step) {
    (void)step;
    return fmin(fmax(weight + 0.1 * pre.trace * post.out - 0.12 * post.trace * pre.out, 0), 1);
}

Test(sparse_learning, spike_timing_gives_the_plain_loops_bits_under_every_rule) {
    static const char *const wirings[] = {"connect: {probability: 0.3}",
                                          "connect: {indegree: 9}, delay: 3 ms",
                                          "connect: {probability: 0.3}, delay: 'uniform(1 ms, 6 ms)'",
                                          "connect: all",
                                          "connect: all, delay: 'mod(pre.i*post.i, 4)*dt'",
                                          "connect: one_to_one, delay: 'mod(pre.i, 4)*dt'"};
    for (size_t k = 0; k < VM_COUNT(wirings); k++) /* some weights start outside the limits */
        expect_learning(
            text_of("%s, weight: {initial: 'uniform(-0.2, 1.2)', next: '" TIMING "'}", wirings[k]), timing,
            true);
}

static double now_and_then(double weight, side pre, side post, size_t step) {
    return step % 7 > 3 ? timing(weight, pre, post, step) : weight;
}

static double decaying(double weight, side pre, side post, size_t step) {
    return timing(0.99 * weight, pre, post, step);
}

static double limited_first(double weight, side pre, side post, size_t step) {
    (void)step;
    return fmin(weight, 1) + pre.out * post.trace;
}

static double falling_limit(double weight, side pre, side post, size_t step) {
    return fmin(weight + pre.trace * post.out, 9 / (double)step);
}

static double on_arrival(double weight, side pre, side post, size_t step) {
    (void)step;
    return pre.out > 0 ? (weight + post.trace) / 2 : weight;
}

Test(sparse_learning, only_rules_that_leave_weights_alone_between_spikes_are_event_driven) {
    static const struct {
        const char *text;
        rule *next;
        bool event_driven;
    } rules[] = {{"next: '" TIMING "', while: 'mod(step, 7) > 3'", now_and_then, true},
                 {"next: 'clip(0.99*weight + 0.1*pre.trace*post.out - 0.12*post.trace*pre.out, 0, 1)'",
                  decaying, false},
                 {"next: 'min(weight, 1) + pre.out*post.trace'", limited_first, false},
                 {"next: 'min(weight + pre.trace*post.out, 9/step)'", falling_limit, false},
                 {"next: 'if(pre.out > 0, (weight + post.trace)/2, weight)'", on_arrival, true}};
    for (size_t k = 0; k < VM_COUNT(rules); k++)
        expect_learning(
            text_of("connect: {probability: 0.2}, weight: {initial: 'uniform(0, 2)', %s}", rules[k].text),
            rules[k].next, rules[k].event_driven);
}

static double seconds_of_a_step(const char *wiring, const char *next) {
    network *net =
        network_start(described(text_of("%s, weight: {initial: 1, next: '%s'}", wiring, next), ""), NULL);
    double seconds = vm_estimate_cost(net->plan, 1).step_seconds;
    network_end(net);
    return seconds;
}

Test(sparse_learning, an_event_driven_rule_is_estimated_to_cost_less) {
    static const char *const wirings[] = {"connect: all", "connect: {probability: 0.9}, delay: 2 ms",
                                          "delay: '(1 + mod(pre.i, 2))*dt'"};
    for (size_t k = 0; k < VM_COUNT(wirings); k++)
        cr_assert_lt(3 * seconds_of_a_step(wirings[k], TIMING), seconds_of_a_step(wirings[k], "0.99*" TIMING),
                     "%s", wirings[k]);
}

#define LEARNER "connect: {indegree: 20}, weight: {initial: 'uniform(0, 1)', next: '" TIMING "'}"

Test(sparse_learning, a_borrower_has_the_same_synapses_and_weights) {
    static const char *const wirings[] = {"connect: {indegree: 20}", "connect: all"};
    for (size_t k = 0; k < VM_COUNT(wirings); k++) {
        network *net = network_start(
            described(text_of("%s, weight: {initial: 'uniform(0, 1)', next: '" TIMING "'}", wirings[k]),
                      text_of("  - {from: a, to: b.again, %s, weight: {same_as: w}}\n"
                              "measures: {apart: mean(abs(b.in - b.again)), input: mean(b.in)}\n",
                              wirings[k])),
            NULL);
        network_step(net, STEPS);
        cr_assert(network_measure(net, "apart") == 0 && network_measure(net, "input") > 0.1);
        network_end(net);
    }
    expect_part(
        network_refusal(
            described(LEARNER, "  - {from: a, to: b.again, connect: {indegree: 3}, weight: {same_as: w}}\n"),
            NULL),
        "write '20' here too");
}

Test(sparse_learning, formulas_read_this_steps_weights_of_all_to_all_wiring) {
    network *net = network_start(described("weight: {initial: pre.i, next: weight + 1 + 0*pre.out}",
                                           "measures: {mean: mean(w.weight)}\n"),
                                 NULL);
    network_step(net, STEPS);
    cr_assert_float_eq(network_measure(net, "mean"), (SIZE - 1) / 2.0 + (STEPS - 1) / 2.0, 1e-12);
    network_end(net);
}

Test(sparse_learning, loaded_weights_stay_when_frozen) {
    network_options options = {
        .settings = {.loaded = (const char *[]){"w"}, .loaded_count = 1, .frozen = true}};
    network *net = network_start(described(LEARNER ", delay: 'uniform(1 ms, 4 ms)'", ""), &options);
    uint32_t targets[SIZE];
    double weights[SIZE];
    vm_synapses row = vm_state_synapses(net->state, 0, 5);
    for (size_t k = 0; k < row.count; k++)
        weights[k] = targets[k] = row.targets[k];
    vm_synapses given = {targets, weights, NULL, row.count};
    cr_assert(row.count > 0 && vm_state_set_column(net->state, 0, 0, 5, &given));
    cr_assert_not(vm_state_set_column(net->state, 0, 0, 6, &given));
    network_step(net, STEPS);
    cr_assert_arr_eq(vm_state_synapses(net->state, 0, 5).weights, weights, given.count * sizeof(double));
    network_end(net);
}

Test(sparse_learning, normalizing_follows_each_update) {
    network *net = network_start(described(LEARNER ", normalize: outgoing", ""), NULL);
    double first = vm_state_synapses(net->state, 0, 5).weights[0];
    network_step(net, 10);
    vm_synapses row = vm_state_synapses(net->state, 0, 5);
    double sum = 0;
    for (size_t k = 0; k < row.count; k++)
        sum += row.weights[k];
    cr_assert(fabs(sum - 1) < 1e-14 && row.weights[0] != first);
    network_end(net);
}

Test(sparse_learning, divergence_names_the_projection_and_the_synapse) {
    const char *message = network_refusal(
        described(
            "connect: {probability: 1}, weight: {initial: pre.i == 3 and post.i == 65, next: 1e200*weight}",
            ""),
        NULL);
    expect_part(
        message,
        "the weight of w is inf onto neuron 65 from neuron 3 at t = 0.002 s (step 2): learning diverged");
}

Test(sparse_learning, a_mean_over_copies_takes_no_memory_for_pairs_without_a_synapse) {
    network *net = network_start(
        "time: {dt: 1 ms, steps: 1}\npopulations: {a: {size: 3000, copies: 2, rate: copy + i*step}}\n"
        "projections: [{from: a, to: a.in, connect: {indegree: 5}, weight: {next: "
        "across(pre.out*post.out)}}]\n",
        NULL);
    cr_assert_lt(vm_estimate_cost(net->plan, 1).memory, 3000 * 3000); /* a byte for each pair */
    network_end(net);
}
