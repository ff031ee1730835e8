/* Thresholds, resets, refractory times and jumps; and the ready types. */
#include "support/network.h"
#include "support/program.h"

#include <math.h>

TestSuite(spiking, .init = reading_begin, .fini = reading_end);

static const char *cell(const char *keys) {
    return text_of("time: {dt: 1 s, steps: 12}\npopulations:\n  p: {model: spiking, %s}", keys);
}

/* A value in each step, as a digit. */
static const char *course(const char *description, const char *name, size_t id) {
    network *net = network_start(description, NULL);
    char *digits = VM_NEW(reading_arena(), char, net->outline->steps + 1);
    for (size_t k = 0; k < net->outline->steps; k++) {
        network_step(net, 1);
        double value = network_value(net, name, id);
        digits[k] = (char)(value >= 0 && value <= 9 && value == floor(value) ? '0' + value : '?');
    }
    network_end(net);
    return digits;
}

#define RAMP "variables: {v: {derivative: 1}}, threshold: v >= 3, reset: {v: 0}"

Test(spiking, readers_see_the_value_after_the_reset) {
    cr_expect_str_eq(course(cell(RAMP), "p.out", 0), "001001001001");
    cr_expect_str_eq(course(cell(RAMP), "p.v", 0), "120120120120");
}

Test(spiking, a_refractory_time_stops_the_test_and_hold_the_variable) {
    cr_expect_str_eq(course(cell(RAMP ", refractory: 4 s"), "p.v", 0), "120123401234");
    cr_expect_str_eq(course(cell(RAMP ", refractory: 2 s, hold: [v]"), "p.v", 0), "120001200012");
    const char *by_neuron = cell(RAMP ", size: 3, copies: 2, refractory: i*dt, hold: [v]");
    cr_expect_str_eq(course(by_neuron, "p.out", 3), "001001001001");
    cr_expect_str_eq(course(by_neuron, "p.out", 5), "001000010000");
}

Test(spiking, every_reset_reads_the_values_from_before) {
    const char *swap =
        cell("variables: {a: {initial: 1, derivative: 0}, b: {initial: 2, next: b}, twice: 2*a}, "
             "threshold: step == 4, reset: {a: b, b: twice + a}");
    cr_expect_str_eq(course(swap, "p.a", 0), "111222222222");
    cr_expect_str_eq(course(swap, "p.b", 0), "222333333333");
    cr_expect_str_eq(course(swap, "p.twice", 0), "222444444444");
}

Test(spiking, a_jump_follows_the_integration_and_precedes_the_test) {
    const char *doubling = cell("variables: {v: {derivative: 1, jump: v}}, threshold: v > 9, reset: {v: 0}");
    cr_expect_str_eq(course(doubling, "p.v", 0), "260260260260");
    const char *kicked = cell("variables: {v: {derivative: 0, jump: 2}, w: {derivative: 0, jump: 1}}, "
                              "threshold: v > 3, reset: {v: 0, w: 0}, refractory: 3 s, hold: [v]");
    cr_expect_str_eq(course(kicked, "p.v", 0), "200002000020");
    cr_expect_str_eq(course(kicked, "p.w", 0), "101234012340");
}

Test(spiking, a_jump_reads_a_held_variable_as_held) {
    const char *reader =
        cell("variables: {v: {derivative: 1}, w: {derivative: 0, jump: v}}, threshold: v > 0, "
             "reset: {v: 0}, refractory: 3 s, hold: [v]");
    cr_expect_str_eq(course(reader, "p.w", 0), "111122223333");
}

Test(spiking, one_interval_over_a_million_steps) {
    network *net = network_start("time: {dt: 0.1 ms, steps: 1000000}\npopulations:\n"
                                 "  p: {model: spiking, threshold: 1, refractory: 0.3 ms}\n"
                                 "measures: {off: 'p.out != (mod(step, 4) == 1)', share: p.out}",
                                 NULL);
    network_step(net, 1000000);
    cr_expect_eq(network_measure(net, "off"), 0);
    cr_expect_eq(network_measure(net, "share"), 0.25);
    network_end(net);
}

Test(spiking, mistakes_are_refused) {
    static const char *const cases[][2] = {
        {"size: 2", "needs 'threshold'"},
        {RAMP ", hold: [vv]", "did you mean 'v'"},
        {RAMP ", refractory: 2", "needs a unit"},
        {RAMP ", size: 2, refractory: -i*dt", "cannot be negative"},
        {"variables: {v: t}, threshold: v > 1, reset: {v: 0}", "only a state variable"},
        {"size: 200, variables: {v: {derivative: i == 150}}, threshold: v > 1, reset: {v: log(-v)}",
         "reset must be finite"},
        {"variables: {v: {derivative: 1}}, threshold: v > 1, reset: {v: log(-v)}", "reset must be finite"}};
    for (size_t k = 0; k < VM_COUNT(cases); k++)
        expect_part(network_refusal(cell(cases[k][0]), NULL), cases[k][1]);
}

Test(spiking, lif_fires_at_the_interval_of_its_closed_form) {
    network *net = network_start("time: {dt: 0.1 ms, steps: 2000}\npopulations:\n"
                                 "  p: {model: lif, size: 9, attributes: {bias: 400 pA + i * 50 pA},\n"
                                 "      variables: {count: {next: count + out}}}",
                                 NULL);
    network_step(net, 2000);
    for (size_t i = 0; i < 9; i++) {
        double rise = ceil(-100 * log(1 - 15 / (16 + 2.0 * (double)i)));
        cr_expect_eq(network_value(net, "p.count", i), floor(2020 / (rise + 20)));
    }
    network_end(net);
}

static const char *two_projections(const char *input) {
    return text_of(
        "time: {dt: 1 s, steps: 3}\npopulations: {s: {rate: step}, p: {variables: {drive: 0, other: 0, "
        "fixed: 1}}}\nprojections: [{from: s, to: p.%s}, {from: s, to: p.%s, weight: 2}]",
        input, input);
}

Test(spiking, an_optional_input_is_0_or_the_sum_of_its_projections) {
    cr_expect_str_eq(course(two_projections("drive"), "p.drive", 0), "369");
    cr_expect_str_eq(course(two_projections("drive"), "p.other", 0), "000");
    expect_part(network_refusal(two_projections("fixed"), NULL), "has a value of its own");
}

static const char *const MIXED =
    "time: {dt: 0.1 ms, steps: 60}\npopulations:\n"
    "  source: {model: replay, size: 200, spikes: {table: spikes.csv}}\n"
    "  exact: {model: lif, size: 130, copies: 2, attributes: {tau: 'uniform(5 ms, 9 ms)', bias: 2 nA},\n"
    "          variables: {w: {derivative: (v - w)/tau}}}\n"
    "  staged: {model: adex, size: 130, attributes: {bias: 'uniform(2 nA, 4 nA)'}}\n"
    "  stiff: {model: hodgkin_huxley, size: 130, attributes: {bias: 'uniform(1 nA, 4 nA)'}}\n"
    "projections:\n"
    "  - {from: source, to: staged.excitation, connect: {probability: 0.5}, weight: 9 nS}\n"
    "  - {from: staged, to: stiff.inhibition, connect: {indegree: 9}, weight: 9 nS, delay: 0.2 ms}\n"
    "  - {from: stiff, to: exact.kick, weight: 'normal(0, 1 mV)', delay: 0.1 ms}\n"
    "record: [source.spikes, exact.spikes, staged.spikes, stiff.spikes]\n"
    "measures: {exact: across(mean(exact.w)), staged: mean(staged.w), stiff: mean(stiff.v)}";

Test(spiking, every_method_gives_the_same_bits_on_any_ranks_and_after_a_stop) {
    put_text("spikes.csv", "id,time_ms\n199,0.5\n3,1\n70,1\n130,2.25\n5,4\n");
    put_text("mixed.yaml", MIXED);
    run_well(1, "run mixed.yaml --out whole");
    cr_expect_gt(summary_number("whole", "rates_hz.exact") * summary_number("whole", "rates_hz.staged") *
                     summary_number("whole", "rates_hz.stiff"),
                 0);
    run_well(3, "run mixed.yaml --split network --stop-after 33 --out split");
    run_well(2, "resume split --split network");
    expect_same_results("whole", "split");
}

Test(spiking, cvode_gives_up_with_one_message_and_no_noise_of_its_own) {
    put_text("wild.yaml", "time: {dt: 1 s, steps: 9}\npopulations:\n  p: {size: 130, method: cvode, "
                          "variables: {x: {initial: i > 99, derivative: x^2}}}");
    outcome result = run_vermis(1, "run wild.yaml --quiet --out wild");
    expect_failure(result, 2, "in neuron 100 at t = 1 s");
    cr_expect_eq(count_parts(result.err, "CVode") + count_parts(result.out, "CVode"), 0);
}

Test(spiking, events_read_what_the_reset_has_set) {
    const char *description = cell(
        "threshold: 'mod(step, 3) == 0', reset: {count: count + 1},\n"
        "      variables: {count: {initial: 0}, twice: 2*count, seen: {initial: 0}, doubled: {initial: 0}},\n"
        "      events: [{when: out, set: {seen: count, doubled: twice}}]");
    cr_expect_str_eq(course(description, "p.seen", 0), "001112223334");
    cr_expect_str_eq(course(description, "p.doubled", 0), "002224446668");
}

Test(spiking, a_list_of_zeros_needs_no_unit) {
    const char *description = cell("threshold: step > 2, attributes: {rest: [0, 0]}, refractory: rest");
    cr_expect_str_eq(course(description, "p.out", 1), "001111111111");
}
