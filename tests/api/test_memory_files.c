/* Descriptions as text, and arrays as tables. */
#include "api/live.h"

#include <math.h>
#include <stdlib.h>

PROGRAM_SUITE(memory_files);

static const char network[] = "format: 1\ntime: {dt: 1 ms, steps: 6}\n"
                              "functions: {f(k): {table: curve}}\npopulations:\n"
                              "  a: {model: replay, size: 2, spikes: {table: spikes}}\n"
                              "  b:\n    attributes: {gain: {table: cells}}\n"
                              "    variables: {y: 0, total: {next: total + gain*arriving + f(i)*y}}\n"
                              "projections: [{name: w, from: a, to: b.arriving, connect: {table: edges}}]\n"
                              "measures: {sum: {of: sum(b.total), take: last}}\n";

#define ADD(path, ...)                                                                                       \
    vermis_options_add_table(options, path, (vermis_column[]){__VA_ARGS__},                                  \
                             sizeof((vermis_column[]){__VA_ARGS__}) / sizeof(vermis_column), &error)

static vermis_options *with_tables(void) {
    vermis_error error;
    vermis_options *options = options_with(network, 1);
    WELL(ADD("spikes", {"id", (uint64_t[]){1, 0}, VERMIS_UINT64, 2, 0},
             {"time_ms", (float[]){1, 2}, VERMIS_FLOAT32, 2, 0}) &&
         ADD("cells", {"gain", (int32_t[]){1, -2, 3}, VERMIS_INT32, 3, 0}) &&
         ADD("curve", {"f", (double[]){100, 1000, 10000}, VERMIS_FLOAT64, 3, 0}) &&
         ADD("edges", {"source", (int64_t[]){1, 0, 0}, VERMIS_INT64, 3, 0},
             {"target", (uint32_t[]){0, 2, 1}, VERMIS_UINT32, 3, 0},
             {"weight", (double[]){0.5, 4, 8}, VERMIS_FLOAT64, 3, 0},
             {"delay_ms", (double[]){1, 3, 2}, VERMIS_FLOAT64, 3, 0}) &&
         ADD("world", {"y", (double[18]){1, 0, 0, 0, 0, 2}, VERMIS_FLOAT64, 6, 3}) &&
         vermis_options_set(options, "input", "b=world", &error));
    return options;
}

Test(memory_files, arrays_stand_wherever_a_table_does) {
    vermis_error error;
    put_text("edges", "the disk comes second");
    vermis_simulation *simulation = made_with("text.yaml", with_tables());
    step(simulation, 6);
    cr_expect(same_bits(values_of(simulation, "b.total"), (numbers){(double[]){100.5, -16, 20012}, 3}));
    uint32_t sources[3];
    uint32_t targets[3];
    double delays[3];
    WELL(vermis_read_synapses(simulation, "w", sources, targets, delays, 3, &error));
    cr_expect_arr_eq(sources, ((uint32_t[]){0, 0, 1}), sizeof sources);
    cr_expect_arr_eq(targets, ((uint32_t[]){1, 2, 0}), sizeof targets);
    cr_expect_arr_eq(delays, ((double[]){0.002, 0.003, 0.001}), sizeof delays);
    cr_expect(same_bits(values_of(simulation, "w.weight"), (numbers){(double[]){8, 4, 0.5}, 3}));
    vermis_free(simulation);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Each synapse's weight numbers its pair. Targets with very many are sorted in place. */
Test(memory_files, shuffled_synapses_come_back_in_order) {
    enum { COUNT = 140000, SOURCES = 3000 };
    static const uint32_t sizes[] = {1, 20, 700, 600000};
    vermis_error error;
    for (size_t round = 0; round < 2 * VM_COUNT(sizes); round++) {
        uint32_t size = sizes[round / 2];
        uint32_t *sources = VM_NEW(reading_arena(), uint32_t, COUNT);
        uint32_t *targets = VM_NEW(reading_arena(), uint32_t, COUNT);
        numbers weights = zeros(COUNT);
        uint64_t random = round;
        for (size_t k = 0; k < COUNT; k++) {
            random = random * 6364136223846793005U + 1442695040888963407U;
            sources[k] = (uint32_t)(random >> 44) % SOURCES;
            /* Nearly all go to the last two of 700 targets, which then are too many to copy. */
            targets[k] = size == 700 && k % 50 ? 698 + (random >> 20 & 1) : (uint32_t)(random >> 20) % size;
            weights.values[k] = sources[k] * size + targets[k] + (double)(k % 8) / 8;
        }
        vermis_options *options =
            options_with(formatted("format: 1\ntime: {dt: 1 ms, steps: 1}\npopulations:\n"
                                   "  a: {model: poisson, size: %d, rate: 1 Hz}\n  b: {size: %u, rate: x}\n"
                                   "projections: [{name: w, from: a, to: b.x, connect: {table: edges}}]\n",
                                   SOURCES, size),
                         round % 2 ? 3 : 1);
        WELL(ADD("edges", {"source", sources, VERMIS_UINT32, COUNT, 0},
                 {"target", targets, VERMIS_UINT32, COUNT, 0},
                 {"weight", weights.values, VERMIS_FLOAT64, COUNT, 0}));
        vermis_simulation *simulation = made_with("text.yaml", options);
        qsort(weights.values, COUNT, sizeof(double), ascending);
        cr_expect(same_bits(values_of(simulation, "w.weight"), weights), "in round %zu", round);
        WELL(vermis_read_synapses(simulation, "w", sources, targets, NULL, COUNT, &error));
        size_t misplaced = 0;
        for (size_t k = 0; k < COUNT; k++)
            misplaced += floor(weights.values[k]) != sources[k] * size + targets[k];
        cr_expect_eq(misplaced, 0);
        vermis_free(simulation);
    }
}

Test(memory_files, integers_keep_their_values_at_every_width) {
    static const int64_t edges[] = {0,  UINT16_MAX, UINT16_MAX + 1, INT32_MAX,
                                    -1, INT32_MIN,  1LL << 31,      1LL << 40};
    vermis_error error;
    for (size_t k = 0; k < 3 * VM_COUNT(edges); k++) {
        int64_t wide[] = {1, 2, 3};
        wide[k % 3] = edges[k / 3];
        int32_t narrow[] = {(int32_t)wide[0], (int32_t)wide[1], (int32_t)wide[2]};
        vermis_options *options =
            options_with("format: 1\ntime: {dt: 1 ms, steps: 1}\npopulations:\n"
                         "  a: {attributes: {x: {table: t}, y: {table: t}}, rate: x + y}\n",
                         1);
        WELL(ADD("t", {"x", wide, VERMIS_INT64, 3, 0}, {"y", narrow, VERMIS_INT32, 3, 0}));
        vermis_simulation *simulation = made_with("text.yaml", options);
        for (size_t n = 0; n < 3; n++) {
            cr_expect_eq(values_of(simulation, "a.x").values[n], (double)wide[n]);
            cr_expect_eq(values_of(simulation, "a.y").values[n], (double)narrow[n]);
        }
        vermis_free(simulation);
    }
}

static void keep_output(void *text, vermis_channel channel, const char *line) {
    if (channel == VERMIS_OUTPUT)
        *(const char **)text = formatted("%s%s", *(const char **)text, line);
}

Test(memory_files, commands_read_them_and_checkpoints_carry_them) {
    vermis_error error;
    vermis_options *options = with_tables();
    const char *output = "";
    vermis_options_on_text(options, keep_output, &output);
    WELL(vermis_check("text.yaml", options, &error));
    expect_part(output, "5 neurons and 3 synapses");
    WELL(vermis_options_set(options, "out", "r", &error) &&
         vermis_options_set(options, "stop-after", "3", &error) && vermis_run("text.yaml", options, &error));
    vermis_options_free(options);
    run_well(1, "resume r");
    cr_expect_eq(summary_number("r", "measures.sum.mean"), 100.5 - 16 + 20012);
}

Test(memory_files, check_tells_what_an_input_table_gives) {
    put_text("n.yaml", "format: 1\ntime: {dt: 1 ms}\npopulations: {a: {variables: {y: 0}}}\nrecord: [a.y]\n");
    put_text("t.csv", "run,y,comment\n1,0,a\n1,1,b\n2,5,c\n2,6,d\n");
    outcome result = run_well(1, "check n.yaml --input a=t.csv --input-trials run");
    expect_part(result.out, "'comment'");
    expect_part(result.out, "the input holds 2 trials");
}

Test(memory_files, bad_arrays_are_refused_with_their_place) {
    vermis_error error;
    vermis_options *options = with_tables();
    double values[] = {0, 1, NAN};
    REFUSED(ADD("t", {"a", values, VERMIS_FLOAT64, 3, 0}, {"b", values, VERMIS_FLOAT64, 2, 0}), "one length");
    REFUSED(ADD("t", {"a', 'b", values, VERMIS_FLOAT64, 3, 0}), "needs a name");
    REFUSED(ADD("t", {"a", NULL, VERMIS_FLOAT64, 3, 0}), "null");
    REFUSED(ADD("t", {"a", values, (vermis_column_type)77, 3, 0}), "type");
    REFUSED(ADD("t", {"a", values, VERMIS_FLOAT64, SIZE_MAX / 4, 0}), "limit");
    REFUSED(ADD("", {"a", values, VERMIS_FLOAT64, 3, 0}), "needs a path");
    WELL(ADD("edges", {"source", values, VERMIS_FLOAT64, 3, 0}, {"target", values, VERMIS_FLOAT64, 3, 0}));
    REFUSED(vermis_new("text.yaml", options, &error), "edges:3:1: 'source' is missing");
    vermis_options_free(options);
}
