/* Bad descriptions get their location and a suggested fix. */
#include "support/network.h"

TestSuite(faults, .init = reading_begin, .fini = reading_end);

#define TIME "time: {dt: 1 ms, steps: 5}\n"
#define TWO TIME "populations:\n  a: {size: 3, attributes: {x: i}, rate: 1}\n  b: {size: 4, rate: 1}\n"

static void expect_refusal(const char *description, const char *location, const char *fix) {
    const char *message = network_refusal(description, NULL);
    expect_part(message, text_of("net.yaml:%s", location));
    expect_part(message, fix);
}

Test(faults, misspellings_get_the_nearest_name) {
    expect_refusal(TIME "parameters: {gain: 2}\npopulations:\n  a: {rate: gian}", "4:13", "'gain'?");
    expect_refusal(TIME "populations:\n  a: {rate: logistc(1)}", "3:13", "'logistic'?");
    expect_refusal(TIME "populations:\n  cortex: {rate: 1}\n  b: {rate: cortx.out}", "4:13", "'cortex'?");
    expect_refusal(TIME "populations:\n  a: {model: lif}\nrecord: [a.v_thresh]", "4:10", "'v_threshold'?");
    expect_refusal(TWO "record: [a.ot]", "5:10", "'out'?");
    expect_refusal(TWO "measures: {m: sum(x)}", "5:19", "'a.x'?");
    expect_refusal(TWO "projections: [{from: a, to: b.in, weight: x}]", "5:43", "post.x or pre.x");
    expect_refusal(TIME "populations:\n  a: {rate: _uniform()}", "3:13", "'uniform'?");
}

Test(faults, sizes_must_match) {
    expect_refusal(TWO "  c: {size: 4, rate: a.out}", "5:22", "sum(...)");
    expect_refusal(TWO "measures: {m: sum(a.out*b.out)}", "5:", "'a' has 3 neurons but 'b' has 4");
    expect_refusal(TWO "measures: {m: b.out}", "5:15", "mean(...)");
    expect_refusal(TWO "projections: [{from: a, to: b.in, connect: one_to_one}]", "5:44", "equal sizes");
    expect_refusal(TWO "  c: {copies: 2, rate: 1}\nmeasures: {m: c.out}", "6:15", "across(...)");
    expect_refusal(TIME "populations:\n  a: {size: 2.5}", "3:13", "whole number");
    expect_refusal(TIME "populations:\n  a: {size: 0}", "3:13", "from 1");
    expect_refusal(TIME "populations:\n  a: {size: 3, attributes: {x: [1, 2]}}", "3:32", "2 values");
}

Test(faults, dependency_cycles_are_listed) {
    expect_refusal(TIME "populations:\n  a: {variables: {x: b.y}}\n  b: {variables: {y: a.x}}", "3:19",
                   "a.x needs b.y needs a.x");
    expect_refusal(TIME "populations:\n  a: {rate: in}\nprojections: [{from: a, to: a.in}]", "3:", "delay");
    expect_refusal(TIME "parameters: {p: q, q: p}\npopulations: {a: {}}", "2:14", "p needs q needs p");
    expect_refusal(TIME "functions: {f(x): g(x), g(x): f(x)}\npopulations: {a: {rate: f(1)}}",
                   "2:", "f -> g -> f");
    expect_refusal(TIME "populations:\n  a: {model: delay, relays: a, delay: 1 step}", "3:3", "a needs a");
    expect_refusal("time: {dt: 1 step, steps: 1}\npopulations: {a: {}}", "1:", "dt needs dt");
}

Test(faults, a_time_needs_a_unit_of_time) {
    expect_refusal("time: {dt: 1, steps: 5}\npopulations: {a: {}}", "1:12", "'1 ms'");
    expect_refusal("time:\n  dt: 1 ms\n  duration: 20 mV\npopulations: {a: {}}", "3:13", "another unit");
    expect_refusal("time: {dt: 1 ms, duration: 1 s + 2}\npopulations: {a: {}}", "1:28", "mixes units");
    expect_refusal(TWO "projections: [{from: a, to: b.in, delay: 3}]", "5:42", "needs a unit");
    expect_refusal(TWO "projections: [{from: a, to: b.in, delay: 0.1 ms}]", "5:42", "round to 0");
    expect_refusal(TWO "projections: [{from: a, to: b.in, delay: -2 ms}]", "5:42", "0 or more");
}

Test(faults, a_bad_value_is_traced_to_the_option_that_set_it) {
    static const char *const cases[][3] = {
        {"lag", "3", "--set lag: used at net.yaml:6:42: delay is a time and needs a unit"},
        {"lag", "-1 ms", "--set lag: used at net.yaml:6:42: delay is -2 ms"},
        {"lag", "0.1 ms", "--set lag: used at net.yaml:6:42: a delay of 0.2 ms would round to 0"},
        {"cells", "2.5", "--set cells: used at net.yaml:5:13: size is 2.5"},
    };
    const char *description = TIME "parameters: {lag: 1 ms, both_ways: 2*lag, cells: 2}\npopulations:\n"
                                   "  a: {rate: 1}\n  b: {size: cells}\n"
                                   "projections: [{from: a, to: b.in, delay: both_ways}]";
    for (size_t k = 0; k < VM_COUNT(cases); k++) {
        vm_assignment set = {cases[k][0], cases[k][1]};
        network_options options = {.settings = {.parameters = &set, .parameter_count = 1}};
        expect_part(network_refusal(description, &options), cases[k][2]);
    }
}

Test(faults, every_field_of_a_projection_names_the_option_too) {
    static const char *const cases[][2] = {
        {"delay: p*pre.x*dt", "the delay of a -> b.in, in steps, is -1"},
        {"connect: {probability: p}", "the probability is -1"},
        {"connect: {indegree: p}", "the indegree is -1"},
        {"connect: {indegree: p*post.i}", "the indegree of a -> b.in is -1"},
        {"saturation: p", "saturation is -1"},
        {"prune: p", "prune is -1"},
        {"weight: {ridge: {target: 1, penalty: p}}", "penalty is -1"},
    };
    vm_assignment set = {"p", "-1"};
    network_options options = {.settings = {.parameters = &set, .parameter_count = 1}};
    for (size_t k = 0; k < VM_COUNT(cases); k++) {
        const char *message = network_refusal(
            text_of(TWO "parameters: {p: 1}\nprojections: [{from: a, to: b.in, %s}]", cases[k][0]), &options);
        expect_part(message, "--set p: used at net.yaml:6:");
        expect_part(message, cases[k][1]);
    }
}

Test(faults, an_input_cannot_have_a_name_that_formulas_read_as_something_else) {
    expect_refusal(TWO "  c: {size: 2, rate: i}\nprojections: [{from: a, to: c.i}]", "6:29",
                   "'i' has a meaning of its own");
}

Test(faults, keys_belong_to_their_models) {
    expect_refusal(TIME "populations:\n  a: {relays: a}", "3:7", "'model: delay'");
    expect_refusal(TIME "populations:\n  a: {model: poisson}", "3:3", "needs 'rate'");
    expect_refusal(TWO "  n: {model: normalizer, divides: a}", "5:35", "'drive'");
    expect_refusal(TWO "record: [a.spikes]", "5:10", "a.out");
    expect_refusal(TWO "projections: [{from: b, to: a.x}]", "5:29", "a new name");
    expect_refusal(TIME "populations:\n  a: {attributes: {x: t}}", "3:23", "variable");
    expect_refusal(TIME "parameters:\n  p: normal(0, 1)\npopulations: {a: {}}", "3:6", "constant");
}

Test(faults, bad_values_stop_the_run_and_say_where) {
    expect_refusal("time: {dt: 0.1 s, steps: 100}\npopulations:\n  cell:\n    size: 70\n    variables:\n"
                   "      x: {initial: i == 66, derivative: x^2}",
                   "6:7", "cell.x is inf in neuron 66 at t = 2.2 s");
    expect_refusal(TIME "populations:\n  a: {model: poisson, size: 9, rate: 3 - step*(i == 4)}", "3:32",
                   "-1 in neuron 4 at t = 0.004 s");
    expect_refusal(TWO "projections: [{from: a, to: b.in, weight: 1/(pre.i + post.i - 4)}]\nrecord: [b.in]",
                   "5:15", "inf onto neuron 3 from neuron 1");
    expect_refusal(TIME "populations:\n  a:\n    rate: normal(0, -step)", "4:5", "not a number");
}

Test(faults, a_function_that_doubles_forever_is_refused) {
    const char *functions = "functions:\n  f0(x): x + 1\n";
    for (int k = 1; k < 60; k++)
        functions = text_of("%s  f%d(x): f%d(x) + f%d(x + 1)\n", functions, k, k - 1, k - 1);
    expect_part(network_refusal(text_of(TIME "%spopulations: {a: {rate: f59(t)}}", functions), NULL),
                "more than");
}

Test(faults, a_table_that_is_only_a_header_does_not_pass_in_silence) {
    put_text("t.csv", "source,target,x\n");
    expect_refusal(TIME "populations:\n  a: {attributes: {x: {table: t.csv}}}", "3:31",
                   "no rows under its header");
    network *net = network_start(
        TWO "  c: {rate: in}\nprojections: [{from: a, to: c.in, connect: {table: t.csv}}]", NULL);
    cr_assert_eq(net->outline->note_count, 1);
    expect_part(net->outline->notes[0], "net.yaml:6:52: 't.csv' lists no synapses");
    network_end(net);
}

/* The chain of means puts off the delivery, which adds to `g` in place, until late in the step. */
Test(faults, a_check_sees_what_spikes_add_in_the_same_step) {
    static const char description[] =
        TIME "populations:\n  s: {model: replay, spikes: {times: [[4 ms], [], []]}}\n"
             "  a: {model: poisson, size: 300, rate: g,\n"
             "      variables: {g: {initial: 1, derivative: -g / 10 ms, jump: kick}}}\n"
             "  b: {size: 300, variables: {x: {next: 0.1 + (a.out > 0)*mean(x*mean(x*mean(x*mean(x))))}}}\n"
             "projections: [{from: s, to: a.kick, connect: {probability: 0.5}, weight: -5, delay: 1 ms}]\n"
             "measures: {x: sum(b.x)}";
    const char *message = network_refusal(description, &(network_options){.settings.rates = true});
    expect_part(message, "(step 5): a Poisson rate");
}

Test(faults, a_function_is_defined_once_however_it_is_spaced) {
    expect_refusal(TIME "functions: {f(x): 1, \"f\\t(x)\": 2}\npopulations: {a: {rate: f(1)}}",
                   "2:", "repeated");
}

Test(faults, a_runaway_rate_does_not_repeat_a_rule_for_ever, .timeout = 20) {
    expect_refusal(
        TIME "populations: {a: {model: poisson, size: 5, rate: 1e15}, b: {rate: y}}\n"
             "projections: [{from: a, to: b.y, variables: {x: {initial: 0}}, weight: x, on_pre: {x: x + 1}}]",
        "3:", "(step 1): on_pre and on_post take at most 100000");
}
