/* Tables in place of a population's variables. */
#include "support/network.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

TestSuite(inputs, .init = reading_begin, .fini = reading_end);

#define WORLD                                                                                                \
    "time: {dt: 1 ms, steps: 99}\npopulations:\n  world:\n    variables:\n"                                  \
    "      x: {next: 'x + normal(0, 1)'}\n      y: normal(x, 1)\n      twice: 2*y\n"

static const vm_assignment table = {"world", "t.csv"};
static const network_options with_table = {.settings = {.inputs = &table, .input_count = 1}};

Test(inputs, columns_replace_variables_and_the_unknown_is_left_out) {
    put_text("t.csv", "y\n1\nNA\n3\n");
    network *net =
        network_start(WORLD "  cell:\n    rate: if(missing(world.y), 10, world.twice)\nrecord: [world.x]\n"
                            "measures: {mean: cell.out, error: cell.out - previous(world.x)}",
                      &with_table);
    cr_assert_eq(net->outline->steps, 3);
    network_step(net, 3);
    cr_expect_eq(network_measure(net, "mean"), 6);
    cr_expect_eq(net->outline->measure_count, 1);
    cr_expect_eq(net->outline->trace_count, 0);
    expect_part(net->outline->notes[net->outline->note_count - 1], "measure error is left out");
    network_end(net);
}

Test(inputs, an_unguarded_missing_value_stops_the_run_at_its_row) {
    static const char *const rates[] = {"world.y",
                                        "max(0, world.y)",
                                        "world.y > 0",
                                        "if(world.y, 1, 2)",
                                        "not world.y",
                                        "world.y > 0 and 1",
                                        "uniform_pdf(world.y, 0, 9)",
                                        "binomial_pmf(world.y, 9, 0.5)",
                                        "world.y^0",
                                        "poisson(world.y)"};
    put_text("t.csv", "y,z\n1,1\n2,1\n,1\n4,1\n");
    for (size_t k = 0; k < VM_COUNT(rates); k++)
        expect_part(network_refusal(text_of(WORLD "  cell:\n    rate: %s", rates[k]), &with_table),
                    "t.csv:4:1: row 3 has no value for 'y'");
}

Test(inputs, an_earlier_gap_is_only_a_suspect) {
    put_text("t.csv", "y\n1\nNA\n3\n4\n");
    const char *guarded =
        network_refusal(WORLD "  cell:\n    rate: if(missing(world.y), 0, sqrt(3 - world.y))", &with_table);
    expect_part(guarded, "net.yaml:9:5: cell.rate is not a number in neuron 0 at t = 0.004 s");
    expect_part(guarded, "outside its domain");
    expect_part(network_refusal(WORLD "  cell:\n    rate: previous(world.y)", &with_table),
                "row 2 has no value for 'y' (t.csv:3)");
}

Test(inputs, weights_that_learn_from_the_unknown_are_not_saved) {
    static const char *const rules[] = {"all", "{indegree: 1}"};
    put_text("t.csv", "y\n1\n2\n");
    for (size_t k = 0; k < VM_COUNT(rules); k++) {
        network *net = network_start(
            text_of(
                WORLD
                "  cell: {size: 2, rate: 1}\nprojections:\n"
                "  - {name: guessed, from: cell, to: cell.a, connect: %s, weight: {next: weight + world.x}}\n"
                "  - {name: known, from: cell, to: cell.b, connect: %s, weight: {next: weight + world.y}}",
                rules[k], rules[k]),
            &with_table);
        cr_expect_not(net->outline->projections[0].has_weights);
        cr_expect(net->outline->projections[1].has_weights);
        expect_part(net->outline->notes[net->outline->note_count - 1],
                    "learned weight of guessed is left out");
        network_end(net);
    }
}

Test(inputs, a_column_for_each_neuron_feeds_a_population) {
    put_text("t.csv", "y[1],y[0]\n1,2\n3,4\n");
    network *net =
        network_start("time: {dt: 1 ms}\npopulations: {world: {size: 2, variables: {y: 0}}}", &with_table);
    network_step(net, 2);
    cr_expect_eq(network_value(net, "world.y", 0), 4);
    cr_expect_eq(network_value(net, "world.y", 1), 3);
    network_end(net);
    expect_part(
        network_refusal("time: {dt: 1 ms}\npopulations: {world: {size: 3, variables: {y: 0}}}", &with_table),
        "y[0] to y[2]");
}

Test(inputs, a_column_of_spikes_holds_counts) {
    const char *description = "time: {dt: 1 ms}\npopulations: {world: {model: poisson, rate: 5 Hz}}";
    static const char *const cells[] = {"0.5", "-1", "NA", "inf"};
    for (size_t k = 0; k < VM_COUNT(cells); k++) {
        put_text("t.csv", text_of("out\n2\n%s\n", cells[k]));
        expect_part(network_refusal(description, &with_table),
                    "t.csv:3:1: world.out counts spikes, so row 2");
    }
}

Test(inputs, an_unknown_population_is_the_fault_of_the_option) {
    static const char *const cases[][2] = {
        {"wrold", "--input wrold: net.yaml has no population 'wrold'; did you mean 'world'?"},
        {"retina", "--input retina: net.yaml has no population 'retina'; `vermis check` lists"},
        {"world.y", "write --input world=t.csv"},
        {"y", "write --input world=t.csv"},
    };
    put_text("t.csv", "y\n1\n");
    for (size_t k = 0; k < VM_COUNT(cases); k++) {
        vm_assignment input = {cases[k][0], "t.csv"};
        network_options options = {.settings = {.inputs = &input, .input_count = 1}};
        expect_part(network_refusal(WORLD, &options), cases[k][1]);
    }
}

static double distance_from_exact(const char *folder, bool rates, FILE *exact) {
    vm_assignment counts = {"world", text_of("%s/thalamus-counts.csv", folder)};
    network *net =
        network_start("extends: thalamus",
                      &(network_options){.settings = {.inputs = &counts, .input_count = 1, .rates = rates}});
    char line[64];
    cr_assert(fseek(exact, 0, SEEK_SET) == 0 && fgets(line, sizeof line, exact));
    double squares = 0;
    while (fgets(line, sizeof line, exact)) {
        network_step(net, 1);
        squares += pow(network_value(net, "readout.estimate", 0) - strtod(line, NULL), 2);
    }
    cr_expect_eq(net->step, 3000);
    network_end(net);
    return sqrt(squares / 3000);
}

Test(inputs, the_thalamus_filter_matches_the_exact_mean_on_a_real_recording) {
    const char *folder = getenv("VERMIS_TEST_DATA");
    FILE *exact = folder ? fopen(text_of("%s/thalamus-exact.csv", folder), "r") : NULL;
    if (!exact) {
        cr_skip_test("VERMIS_TEST_DATA names no folder with the recording");
        return;
    }
    cr_expect_lt(distance_from_exact(folder, false, exact), 0.08);
    cr_expect_lt(distance_from_exact(folder, true, exact), 1e-5);
    cr_expect_eq(fclose(exact), 0);
}
