/* Spikes replayed from a table or a SONATA file. */
#include "support/network.h"
#include "support/program.h"

TestSuite(replay, .init = reading_begin, .fini = reading_end);

static const char *replaying(const char *table) {
    put_text("spikes.csv", table);
    return "time: {dt: 0.1 ms, steps: 8}\npopulations:\n"
           "  p: {model: replay, size: 3, copies: 2, spikes: {table: spikes.csv}}";
}

Test(replay, a_spike_falls_in_the_step_that_its_time_lies_in_or_ends) {
    static const double counts[8][6] = {
        [0] = {1}, [2] = {[1] = 2}, [3] = {[1] = 1}, [6] = {[5] = 1}, [7] = {[2] = 1}};
    network *net = network_start(
        replaying("time_ms,id\n0.8,2\n0.30000000000000004,1\n0,0\n0.21,1\n0.301,1\n0.7,5\n0.81,0\n1e300,0\n"),
        NULL);
    for (size_t step = 0; step < 8; step++) {
        network_step(net, 1);
        for (size_t id = 0; id < 6; id++)
            cr_expect_eq(network_value(net, "p.out", id), counts[step][id], "row %zu, id %zu", step, id);
    }
    cr_assert_eq(net->outline->note_count, 1);
    expect_part(net->outline->notes[0], "ends before 2 of the 8 spikes");
    network_end(net);
}

Test(replay, a_table_without_spikes_is_silence) {
    network *net = network_start(replaying("id,time_ms\n"), NULL);
    network_step(net, 1);
    cr_expect_eq(network_value(net, "p.out", 0), 0);
    network_end(net);
}

Test(replay, a_bad_row_is_refused_at_its_line) {
    static const char *const rows[] = {"6,0.1", "1.5,0.1", "-1,0.1", "1,-0.1", "1,", "NA,0.1"};
    for (size_t k = 0; k < VM_COUNT(rows); k++)
        expect_part(network_refusal(replaying(text_of("id,time_ms\n0,0.1\n%s\n", rows[k])), NULL),
                    "spikes.csv:3:");
    expect_part(network_refusal(replaying("id,time\n0,0.1\n"), NULL), "no column 'time_ms'");
    expect_part(network_refusal("time: {dt: 1 ms, steps: 1}\npopulations: {p: {model: replay}}", NULL),
                "needs 'spikes'");
}

static const char *with_source(const char *keys) {
    return text_of("time: {dt: 0.1 ms, steps: 300}\npopulations:\n  p: {size: 70, copies: 2, %s}\n"
                   "record: [p.spikes]\nmeasures: {mark: across(sum(p.out*sqrt(step + p.i/70 + p.copy/7)))}",
                   keys);
}

Test(replay, what_a_run_recorded_comes_back_in_the_same_steps) {
    static const char *const sources[] = {"model: poisson, rate: 2 kHz",
                                          "model: spiking, threshold: bernoulli(0.2)"};
    put_text("table.yaml", with_source("model: replay, spikes: {table: first/spikes/p.csv}"));
    put_text("sonata.yaml", with_source("model: replay, spikes: {sonata: first/spikes.h5, population: p}"));
    for (size_t k = 0; k < VM_COUNT(sources); k++) {
        put_text("first.yaml", with_source(sources[k]));
        run_well(1, "run first.yaml --spike-format csv --force --out first");
        run_well(1, "run table.yaml --force --out table");
        run_well(1, "run sonata.yaml --force --out sonata");
        double mark = summary_number("first", "measures.mark.mean");
        cr_expect_gt(mark, 0);
        cr_expect_eq(summary_number("table", "measures.mark.mean"), mark);
        cr_expect_eq(summary_number("sonata", "measures.mark.mean"), mark);
    }
}
