/* Merged rows against plain loops that add in the documented order, and what must leave their bits alone. */
#include "base/hash.h"
#include "support/expect_path.h"
#include "support/program.h"
#include "synapses/merged/rows.h"

#include <math.h>

PROGRAM_SUITE(merged);

#define FIRING(size, chance) "{model: spiking, size: " #size ", threshold: bernoulli(" #chance ")}"
#define WILD "weight: 'normal(0, 1)*10^uniform(-6, 6)'" /* shows any change in the order of adding */

typedef struct sender {
    const char *out;
    size_t size, projection;
    double *outs; /* by step, and then by neuron */
} sender;

static void add_with_delay(network *net, const sender *s, size_t delay, bool single, double *sums) {
    for (size_t source = 0; delay < net->step && source < s->size; source++) {
        double sent = s->outs[(net->step - delay) * s->size + source];
        vm_synapses row = sent != 0 ? vm_state_synapses(net->state, s->projection, source) : (vm_synapses){0};
        for (size_t k = 0; k < row.count; k++) {
            double *sum = &sums[row.targets[k]];
            if ((size_t)lround(row.delays[k] * 1000) == delay)
                *sum =
                    single ? (float)*sum + (float)sent * (float)row.weights[k] : *sum + sent * row.weights[k];
        }
    }
}

static size_t target_bytes(const network *net) {
    const vm_node *rows = net->plan->synapses[0]->arguments[0];
    return ((const vm_merged_rows *)vm_array_of(&net->state->runtime, rows)->own)->layout.target_bytes;
}

static uint64_t buffer_key(const char *population) {
    return vm_hash_text(vm_hash_text(0, population), " axons");
}

/* The sum of `other` shares the rows, and shifts that of `b`, which is checked. */
static void expect_exact_sums(size_t targets, const char *keys, size_t longest,
                              size_t expected_target_bytes) {
    size_t steps = longest + 4;
    network *net = network_start(
        text_of(
            "time: {dt: 1 ms, steps: %zu}\npopulations:\n  other: {size: 37}\n  b: {size: %zu}\n"
            "  p: {model: poisson, size: 9, rate: 400 Hz}\n  q: " FIRING(
                5, 0.3) "\nprojections:\n"
                        "  - &first {name: u, from: p, to: b.in, %s}\n  - {<<: *first, name: w, from: q}\n"
                        "  - {<<: *first, name: x, to: other.in}\n",
            steps, targets, keys),
        NULL);
    bool single = strstr(keys, "single") != NULL;
    sender senders[] = {{"p.out", 9, 0, VM_NEW(reading_arena(), double, 9 * (steps + 1))},
                        {"q.out", 5, 1, VM_NEW(reading_arena(), double, 5 * (steps + 1))}};
    size_t first = buffer_key("q") < buffer_key("p");
    double *sums = VM_NEW(reading_arena(), double, targets);
    for (size_t step = 1; step <= steps; step++) {
        network_step(net, 1);
        for (const sender *s = senders; s < senders + 2; s++)
            for (size_t i = 0; i < s->size; i++)
                s->outs[step * s->size + i] = network_value(net, s->out, i);
        if (step <= longest)
            continue;
        memset(sums, 0, targets * sizeof *sums);
        for (size_t k = 0; k < 2; k++)
            for (size_t delay = longest; delay > 0; delay--)
                add_with_delay(net, &senders[(first + k) % 2], delay, single, sums);
        for (size_t k = 0; k < 2; k++)
            add_with_delay(net, &senders[k], 0, single, sums);
        for (size_t j = 0; j < targets; j += 1 + targets / 1000)
            cr_assert_eq(network_value(net, "b.in", j), sums[j], "%s: neuron %zu in step %zu", keys, j, step);
    }
    expect_path_ran(net, VM_DELIVERY_MERGED, keys);
    cr_expect_eq(target_bytes(net), expected_target_bytes, "%s", keys);
    network_end(net);
}

Test(merged, a_target_adds_in_the_documented_order_in_every_format) {
    static const char *const weights[] = {WILD, WILD ", precision: single", "weight: 1",
                                          "weight: pre.i + 0.1"};
    for (size_t k = 0; k < VM_COUNT(weights); k++) {
        expect_exact_sums(
            90,
            text_of("connect: {indegree: 12, repeats: true}, delay: 'floor(uniform(0, 6))*dt', %s",
                    weights[k]),
            5, 2);
        expect_exact_sums(
            70000, text_of("connect: {probability: 5e-4}, delay: 'floor(uniform(0, 4))*dt', %s", weights[k]),
            3, 4);
    }
}

Test(merged, sums_that_span_tiles) {
    expect_exact_sums(70000, "connect: {probability: 0.02}, delay: 'floor(uniform(0, 3))*dt', " WILD, 2, 2);
}

Test(merged, delays_beyond_one_byte) {
    expect_exact_sums(
        20, "connect: {indegree: 30, repeats: true}, delay: 'floor(uniform(240, 270))*dt', " WILD, 269, 2);
}

Test(merged, more_synapses_with_one_delay_than_a_head_can_count) {
    network *net =
        network_start("time: {dt: 1 ms, steps: 4}\npopulations: {a: {rate: step == 1}, b: {size: 2}}\n"
                      "projections: [{from: a, to: b.in, connect: {indegree: 70000, repeats: true}, "
                      "delay: (1 + 2*post.i)*dt}]\n",
                      NULL);
    for (size_t step = 1; step <= 4; step++) {
        network_step(net, 1);
        for (size_t j = 0; j < 2; j++)
            cr_assert_eq(network_value(net, "b.in", j), step == 2 + 2 * j ? 70000 : 0);
    }
    expect_path_ran(net, VM_DELIVERY_MERGED, "long runs");
    network_end(net);
}

static const char *const CELLS = "time: {dt: 1 ms, steps: 60}\npopulations:\n  a: " FIRING(
    200, 0.1) "\n  c: " FIRING(70, 0.1) "\n"
                                        "  b: {size: 150, variables: {g: {derivative: -g / 5 ms, jump: "
                                        "2*in}}}\n  d: {size: 99}\nprojections:\n";

#define ONTO_B                                                                                               \
    "  - {from: a, to: b.in, connect: {indegree: 20}, delay: 'round(uniform(3, 9))*dt', " WILD "}\n"         \
    "  - {from: a, to: b.in, connect: {indegree: 20}, delay: 'round(uniform(2, 5))*dt', " WILD "}\n"         \
    "  - {from: c, to: b.in, connect: {indegree: 20}, delay: 4 ms, " WILD "}\n"                              \
    "  - {from: c, to: b.in, connect: {indegree: 9}, delay: 'round(uniform(0, 4))*dt', precision: "          \
    "single, " WILD "}\n"
#define ONTO_D                                                                                               \
    "  - {from: c, to: d.in, connect: {indegree: 9}, delay: 'round(uniform(1, 20))*dt', " WILD "}\n"         \
    "  - {from: a, to: d.in, connect: {indegree: 9}, delay: 'round(uniform(0, 2))*dt', " WILD "}\n"

Test(merged, projections_onto_other_targets_change_no_bit) {
    network *alone = network_start(text_of("%s" ONTO_B, CELLS), NULL);
    network *beside = network_start(text_of("%s" ONTO_D ONTO_B, CELLS), NULL);
    for (size_t step = 0; step < 20; step++) {
        network_step(alone, 1);
        network_step(beside, 1);
        for (size_t j = 0; j < 150; j++)
            cr_assert_eq(network_value(alone, "b.in", j), network_value(beside, "b.in", j));
    }
    cr_assert_neq(network_value(alone, "b.in", 0), 0);
    network_end(alone);
    network_end(beside);
}

/* Nothing reads `d`, so its synapses share the rows without a sum that is ever asked for. */
Test(merged, spikes_on_their_way_survive_a_stop_and_other_ranks) {
    put_text("net.yaml",
             formatted("%s" ONTO_D ONTO_B "measures: {g: sum(b.g)}\nrecord: [a.spikes]\n", CELLS));
    run_well(1, "run net.yaml --trials 2 --out one");
    run_well(1, "run net.yaml --trials 2 --out resumed --stop-after 91");
    run_well(3, "resume resumed");
    expect_same_results("one", "resumed");
    run_well(1, "run net.yaml --trials 2 --out split --threads 2 --split network");
    expect_same_results("one", "split");
}

Test(merged, incoming_weights_are_normalized) {
    const char *text =
        "time: {dt: 1 ms, steps: 9}\npopulations: {a: {size: 600, rate: 1}, b: {size: 70}}\nprojections: "
        "[{from: a, to: b.in, weight: '%s', normalize: incoming, delay: 'round(uniform(1, 4))*dt'}]\n";
    network *net = network_start(text_of(text, "gamma(2, 1)"), NULL);
    network_step(net, 9);
    for (size_t j = 0; j < 70; j++)
        cr_assert_float_eq(network_value(net, "b.in", j), 1, 1e-14);
    expect_path_ran(net, VM_DELIVERY_MERGED, "normalized");
    network_end(net);
    expect_part(network_refusal(text_of(text, "mod(pre.i, 2) - 0.5"), NULL), "cancels with the others");
}

/* Saturation keeps the same synapses in CSR rows. */
Test(merged, the_synapses_are_those_of_csr_rows) {
    const char *text =
        "time: {dt: 1 ms, steps: 1}\npopulations: {a: {size: 30}, b: {size: 400}}\nprojections: [{name: w, "
        "from: a, to: b.in, connect: {indegree: 20, repeats: true}, weight: ['gamma(2, 1)', post.i], "
        "delay: 'round(uniform(1, 300))*dt'%s}]\n";
    network *merged = network_start(text_of(text, ""), NULL);
    network *plain = network_start(text_of(text, ", saturation: 9"), NULL);
    expect_path_ran(merged, VM_STORAGE_MERGED, "merged");
    expect_path_ran(plain, VM_STORAGE_CSR_16, "plain");
    for (size_t source = 0; source < 30; source++) {
        vm_synapses a = vm_state_synapses(merged->state, 0, source),
                    b = vm_state_synapses(plain->state, 0, source);
        cr_assert(a.count == b.count && a.count > 0);
        cr_assert_arr_eq(a.targets, b.targets, a.count * sizeof *a.targets);
        cr_assert_arr_eq(a.weights, b.weights, a.count * sizeof *a.weights);
        cr_assert_arr_eq(a.delays, b.delays, a.count * sizeof *a.delays);
    }
    network_end(merged);
    network_end(plain);
}

Test(merged, sums_in_single_precision_are_added_onto_a_jump) {
    network *net = network_start("time: {dt: 1 ms, steps: 30}\npopulations:\n  a: " FIRING(
                                     200, 0.1) "\n  b:\n    size: 150\n    variables:\n"
                                               "      g: {derivative: -g / 5 ms, jump: -2*in}\n      h: "
                                               "{derivative: -h / 5 ms, jump: 'min(-2*in, 1e9)'}\n"
                                               "projections: [{from: a, to: b.in, connect: {indegree: 20}, "
                                               "weight: 'normal(0, 1)', precision: single, "
                                               "delay: 'round(uniform(0, 4))*dt'}]\nmeasures: {size: "
                                               "mean(abs(b.h)), apart: max(abs(b.g - b.h))}\n",
                                 NULL);
    network_step(net, 30);
    cr_assert(network_measure(net, "size") > 1 && network_measure(net, "apart") == 0);
    network_end(net);
}

/* Quiet steps are scattered and busy ones counted. Both must round as adding the weight spike by spike does.
 */
Test(merged, adding_in_place_has_the_same_bits_however_busy_a_step_is) {
    static const struct {
        const char *chance;
        vm_path path;
    } cases[] = {{"0.04", VM_DELIVERY_COUNT_CSR}, {"0.3", VM_DELIVERY_COUNT_BITS}};
    for (size_t c = 0; c < VM_COUNT(cases); c++) {
        network *net = network_start(
            text_of("time: {dt: 1 ms, steps: 8}\npopulations:\n"
                    "  a: {model: poisson, size: 400, rate: 'if(mod(step, 2), 500 Hz, 2 Hz)'}\n"
                    "  b: {size: 500, variables: {g: {initial: i/7, derivative: 0*g, jump: in}}}\n"
                    "projections: [{name: w, from: a, to: b.in, connect: {probability: %s}, weight: 0.1}]\n"
                    "measures: {g: mean(b.g)}\n",
                    cases[c].chance),
            NULL);
        double g[500];
        for (size_t j = 0; j < 500; j++)
            g[j] = (double)j / 7;
        for (size_t step = 0; step < 8; step++) {
            network_step(net, 1);
            for (size_t source = 0; source < 400; source++) {
                vm_synapses row = vm_state_synapses(net->state, 0, source);
                size_t spikes = (size_t)network_value(net, "a.out", source);
                for (size_t k = 0; k < spikes * row.count; k++)
                    g[row.targets[k % row.count]] += 0.1;
            }
            for (size_t j = 0; j < 500; j++)
                cr_assert_eq(network_value(net, "b.g", j), g[j], "neuron %zu in step %zu", j, step);
        }
        expect_path_ran(net, VM_DELIVERY_IN_PLACE, cases[c].chance);
        expect_path_ran(net, cases[c].path, cases[c].chance);
        network_end(net);
    }
}
