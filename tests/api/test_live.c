/* A live simulation against the program and against closed forms: in pieces, on threads, changed, restored.
 */
#include "api/live.h"

#include <math.h>
#include <stdlib.h>

PROGRAM_SUITE(live);

static void expect_same_busy(vermis_simulation *a, vermis_simulation *b) {
    cr_expect(same_bits(spikes_of(a, "hubs"), spikes_of(b, "hubs")));
    cr_expect(same_bits(spikes_of(a, "cells"), spikes_of(b, "cells")));
    cr_expect(same_bits(trace_of(a, "hubs.v"), trace_of(b, "hubs.v")));
    cr_expect(same_bits(trace_of(a, "world.x"), trace_of(b, "world.x")));
    cr_expect(same_bits(values_of(a, "feedback.weight"), values_of(b, "feedback.weight")));
    cr_expect_eq(measure_of(a, "error"), measure_of(b, "error"));
}

static void expect_spikes_as_in(const char *path, numbers spikes) {
    const char *at = strchr(file_text(path), '\n');
    size_t count = spikes.count / 2;
    cr_assert_gt(count, 100);
    cr_assert_eq(count_parts(at, "\n"), count + 1);
    for (size_t k = 0; k < count; k++, at = strchr(at + 1, '\n')) {
        char *comma = NULL;
        cr_assert_eq(strtod(at + 1, &comma), spikes.values[count + k]);
        cr_assert_eq(strtod(comma + 1, NULL) / 1000, spikes.values[k]);
    }
}

Test(live, pieces_on_any_threads_have_the_bits_of_the_program) {
    put_busy_network();
    run_well(1, "run busy.yaml --spike-format csv --out r");
    for (int threads = 1; threads <= 3; threads++) {
        vermis_simulation *simulation = made_with("busy.yaml", options_with(NULL, threads));
        for (uint64_t piece = 0; piece <= 24; piece++)
            step(simulation, piece);
        cr_assert_eq(vermis_steps_done(simulation), vermis_trial_steps(simulation));
        expect_spikes_as_in("r/spikes/hubs.csv", spikes_of(simulation, "hubs"));
        expect_spikes_as_in("r/spikes/cells.csv", spikes_of(simulation, "cells"));
        cr_expect_eq(measure_of(simulation, "error"), summary_number("r", "measures.error.mean"));
        cr_expect_eq(measure_of(simulation, "voltage"), summary_number("r", "measures.voltage.mean"));
        numbers trace = trace_of(simulation, "hubs.v");
        cr_assert_eq(trace.count, (size_t)300 * 150);
        cr_expect(
            same_bits((numbers){trace.values + trace.count - 150, 150}, values_of(simulation, "hubs.v")));
        vermis_free(simulation);
    }
}

Test(live, a_snapshot_undoes_every_change_also_on_other_threads) {
    vermis_error error;
    put_busy_network();
    vermis_simulation *plain = made_with("busy.yaml", options_with(NULL, 1));
    vermis_simulation *changed = made_with("busy.yaml", options_with(NULL, 1));
    vermis_simulation *other = made_with("busy.yaml", options_with(NULL, 2));
    WELL(vermis_begin_trial(plain, 3, &error) && vermis_begin_trial(changed, 3, &error));
    step(plain, 400);
    step(changed, 310);
    numbers fired = values_of(changed, "hubs.out");
    vermis_snapshot *snapshot = vermis_snapshot_take(changed, &error);
    WELL(snapshot);
    for (int round = 0; round < 2; round++) {
        WELL(vermis_set(changed, "hubs.v", zeros(150).values, 150, &error));
        WELL(round == 0 || vermis_set_parameter(changed, "gain", "3", &error));
        step(changed, 90);
        cr_expect(!same_bits(spikes_of(plain, "hubs"), spikes_of(changed, "hubs")));
        WELL(vermis_snapshot_restore(changed, snapshot, &error));
        cr_expect(same_bits(fired, values_of(changed, "hubs.out")));
    }
    step(changed, 90);
    expect_same_busy(plain, changed);
    vermis_free(changed);
    WELL(vermis_snapshot_restore(other, snapshot, &error));
    cr_expect_eq(vermis_trial(other), 3);
    step(other, 90);
    expect_same_busy(plain, other);
    vermis_snapshot_free(snapshot);
    vermis_free(plain);
    vermis_free(other);
}

Test(live, building_again_in_mid_trial_loses_nothing) {
    vermis_error error;
    put_busy_network();
    vermis_simulation *plain = made_with("busy.yaml", options_with(NULL, 1));
    vermis_simulation *rebuilt = made_with("busy.yaml", options_with(NULL, 2));
    step(plain, 200);
    step(rebuilt, 50);
    REFUSED(vermis_read(rebuilt, "hubs.kick", zeros(150).values, 150, &error), "keep it");
    WELL(vermis_keep(rebuilt, "hubs.kick", &error));
    REFUSED(vermis_read(rebuilt, "hubs.kick", zeros(150).values, 150, &error), "last step");
    step(rebuilt, 30);
    WELL(vermis_set_parameter(rebuilt, "gain", "2 - 1", &error));
    step(rebuilt, 20);
    WELL(vermis_set(rebuilt, "cells.x", values_of(rebuilt, "cells.x").values, 300, &error));
    step(rebuilt, 50);
    WELL(vermis_reload(rebuilt, "busy.yaml", NULL, &error));
    step(rebuilt, 50);
    expect_same_busy(plain, rebuilt);
    vermis_simulation *full = vermis_load("busy.yaml", NULL, &error);
    step(full, 200);
    cr_expect(same_bits(values_of(full, "hubs.kick"), values_of(rebuilt, "hubs.kick")));
    vermis_free(full);
    vermis_free(plain);
    vermis_free(rebuilt);
}

/* The second setting of an attribute takes the path that builds nothing. */
Test(live, attributes_and_parameters_act_from_the_next_step) {
    enum { SIZE = 130 };
    vermis_error error;
    for (int threads = 1; threads <= 2; threads++) {
        vermis_simulation *simulation =
            made_from("format: 1\nparameters: {gain: 1}\ntime: {dt: 1 ms, steps: 5}\npopulations:\n"
                      "  a: {size: 130, copies: 2, attributes: {slope: 1},\n"
                      "      variables: {x: {initial: slope*slope + 1, next: x + gain*(slope*slope)}}}\n",
                      threads);
        numbers slopes = zeros(SIZE);
        double expected[SIZE];
        for (size_t i = 0; i < SIZE; i++)
            expected[i] = 2 + 10;
        step(simulation, 10);
        for (int round = 1; round <= 4; round++) {
            double gain = round < 4 ? 1 : 0.5;
            for (size_t i = 0; i < SIZE; i++) {
                slopes.values[i] = (double)i + round;
                expected[i] += 10 * gain * slopes.values[i] * slopes.values[i];
            }
            WELL(vermis_set(simulation, "a.slope", slopes.values, SIZE, &error));
            WELL(round < 4 || vermis_set_parameter(simulation, "gain", "0.5", &error));
            step(simulation, 10);
            numbers x = values_of(simulation, "a.x");
            cr_expect(same_bits((numbers){x.values + SIZE, SIZE}, (numbers){expected, SIZE}), "round %d",
                      round);
        }
        WELL(vermis_begin_trial(simulation, 1, &error));
        cr_expect(same_bits(values_of(simulation, "a.slope"), slopes));
        cr_expect_eq(values_of(simulation, "a.x").values[3], 7 * 7 + 1);
        vermis_free(simulation);
    }
}

Test(live, a_state_that_is_set_before_the_first_step_outlasts_a_new_parameter) {
    vermis_error error;
    vermis_simulation *simulation =
        made_from("format: 1\nparameters: {p: 1}\ntime: {dt: 1 ms, steps: 5}\npopulations:\n"
                  "  a: {variables: {x: {initial: p, next: 2*x}, y: {initial: p, next: 2*y}}}\n",
                  1);
    WELL(vermis_set(simulation, "a.x", (double[]){5}, 1, &error) &&
         vermis_set_parameter(simulation, "p", "3", &error));
    step(simulation, 1);
    cr_expect(values_of(simulation, "a.x").values[0] == 10 && values_of(simulation, "a.y").values[0] == 6);
    WELL(vermis_begin_trial(simulation, 0, &error));
    cr_expect_eq(values_of(simulation, "a.x").values[0], 3);
    vermis_free(simulation);
}

/* Every source fires once, and each target then holds the sum of its weights. */
static void expect_delivery_of_set_weights(const char *keys, int threads) {
    enum { SIZE = 100 };
    vermis_error error;
    vermis_simulation *simulation =
        made_from(formatted("format: 1\nparameters: {p: 1}\ntime: {dt: 1 ms, steps: 5}\npopulations:\n"
                            "  a: {model: replay, size: 100, spikes: {times: [[]%s]}}\n"
                            "  b: {size: 100, variables: {total: {next: total + p*arriving}}}\n"
                            "projections: [{name: w, from: a, to: b.arriving, %s}]\n",
                            repeated("", ", []", SIZE - 1, ""), keys),
                  threads);
    step(simulation, 3);
    numbers weights = values_of(simulation, "w.weight");
    uint32_t *targets = VM_NEW(reading_arena(), uint32_t, weights.count);
    WELL(vermis_read_synapses(simulation, "w", NULL, targets, NULL, weights.count, &error));
    numbers expected = zeros(SIZE);
    for (int round = 1; round <= 3; round++) {
        double times[SIZE];
        uint32_t ids[SIZE];
        for (uint32_t i = 0; i < SIZE; i++) {
            times[i] = vermis_time(simulation) + 0.002;
            ids[i] = SIZE - 1 - i;
        }
        for (size_t k = 0; k < weights.count; k++) {
            weights.values[k] = round < 3 ? (double)(k % 17) + round : weights.values[k];
            expected.values[targets[k]] += weights.values[k];
        }
        WELL(vermis_set_spikes(simulation, "a", times, ids, SIZE, &error));
        cr_assert(round < 3 ? vermis_set(simulation, "w.weight", weights.values, weights.count, &error)
                            : vermis_set_parameter(simulation, "p", "1", &error),
                  "%s: %s", keys, error.message);
        step(simulation, 10);
        cr_expect(same_bits(values_of(simulation, "w.weight"), weights), "%s", keys);
        cr_expect(same_bits(values_of(simulation, "b.total"), expected), "%s in round %d", keys, round);
    }
    vermis_free(simulation);
}

Test(live, weights_that_are_set_are_delivered_in_every_storage) {
    static const char *const projections[] = {
        "weight: 0.5",
        "connect: one_to_one, delay: 2 ms",
        "connect: {probability: 0.5}, delay: 1 ms",
        "connect: {indegree: 5, repeats: true}, weight: 'uniform(0, 1)', delay: 'uniform(1 ms, 4 ms)'",
        "weight: {initial: 1, next: weight}",
        "connect: {indegree: 5}, weight: {initial: 1, next: weight + 0*pre.out}",
        "connect: {indegree: 5}, weight: 2, variables: {n: {initial: 0}}, on_pre: {n: n + 1}",
    };
    for (size_t k = 0; k < VM_COUNT(projections); k++)
        for (int threads = 1; threads <= 2; threads++)
            expect_delivery_of_set_weights(projections[k], threads);
}

#define TRACES                                                                                               \
    "format: 1\nparameters: {tau: 100 ms, height: 1}\ntime: {dt: 1 ms, steps: 5}\npopulations:\n"            \
    "  a: {model: replay, spikes: {times: [[10 ms], [10 ms]]}}\n"                                            \
    "  b: {size: 70, attributes: {one: 1}, variables: {total: {next: total + one*arriving}}}\n"              \
    "  clock: {variables: {rate: {initial: 1/tau}}}\n"
#define TRACE(name, rate)                                                                                    \
    "  - {name: " name                                                                                       \
    ", from: a, to: b.arriving, connect: {indegree: 2}, attributes: {h: 'height + 0*uniform(0, 1)'},\n"      \
    "     variables: {x: {initial: 1, derivative: -x*" rate "}}, on_pre: {x: x + h}}\n"

Test(live, event_driven_synapses_decay_by_the_old_constant_up_to_a_change) {
    vermis_error error;
    for (int threads = 1; threads <= 2; threads++) {
        vermis_simulation *simulation = made_from(TRACES "projections:\n" TRACE("w", "(1/tau)"), threads);
        step(simulation, 110);
        WELL(vermis_set_parameter(simulation, "tau", "50 ms", &error) &&
             vermis_set_parameter(simulation, "height", "3", &error));
        step(simulation, 100);
        cr_expect_float_eq(values_of(simulation, "w.x").values[139], (1 + exp(-0.1)) * exp(-1 - 2), 1e-13);
        cr_expect_eq(values_of(simulation, "w.h").values[139], 3);
        numbers x = zeros(140);
        x.values[139] = 2;
        WELL(vermis_set(simulation, "w.x", x.values, x.count, &error));
        step(simulation, 50);
        cr_expect_float_eq(values_of(simulation, "w.x").values[139], 2 * exp(-1), 1e-13);
        vermis_free(simulation);
    }
}

/* The step is past the window of the tables that advance such synapses. */
Test(live, synapses_that_are_added_late_start_from_their_initial_values) {
    vermis_error error;
    vermis_simulation *simulation = made_from(TRACES "projections:\n" TRACE("w", "(1/tau)"), 1);
    step(simulation, 40001);
    vermis_options *options = options_with(TRACES "projections:\n" TRACE("w", "(1/tau)")
                                               TRACE("steady", "(1/tau)") TRACE("varying", "clock.rate"),
                                           1);
    WELL(vermis_reload(simulation, "text.yaml", options, &error));
    vermis_options_free(options);
    step(simulation, 100);
    cr_expect_float_eq(values_of(simulation, "steady.x").values[7], exp(-1), 1e-13);
    cr_expect_float_eq(values_of(simulation, "varying.x").values[7], exp(-1), 1e-13);
    cr_expect_lt(values_of(simulation, "w.x").values[7], 1e-100);
    vermis_free(simulation);
}

#define CHAIN                                                                                                \
    "format: 1\ntime: {dt: 1 ms, steps: 5}\npopulations:\n"                                                  \
    "  a: {model: replay, spikes: {times: [[2 ms, 9 ms, 12 ms]]}}\n"                                         \
    "  b: {variables: {total: {next: total + arriving}}}\n"
#define LINK "projections:\n  - {from: a, to: b.arriving, delay: 4 ms}\n"

Test(live, a_changed_description_keeps_states_recordings_and_spikes_on_their_way) {
    vermis_error error;
    vermis_simulation *simulation =
        made_from(CHAIN "  c: {size: 2, variables: {n: {next: n + 1}}}\n" LINK "record: [a.spikes]\n", 1);
    step(simulation, 10);
    vermis_options *options =
        options_with(CHAIN "  c: {size: 3, variables: {n: {initial: 100, next: n + 1}}}\n" LINK
                           "  - {from: a, to: b.arriving, weight: 10, delay: 9 ms}\n"
                           "record: [a.spikes, b.total]\nmeasures: {level: b.total}\n",
                     1);
    WELL(vermis_reload(simulation, "text.yaml", options, &error));
    vermis_options_free(options);
    step(simulation, 11);
    cr_expect(same_bits(trace_of(simulation, "b.total"),
                        (numbers){(double[]){1, 1, 2, 2, 2, 3, 3, 13, 13, 13, 23}, 11}));
    cr_expect_eq(measure_of(simulation, "level"), 76.0 / 11);
    cr_expect(same_bits(spikes_of(simulation, "a"), (numbers){(double[]){0.002, 0.009, 0.012, 0, 0, 0}, 6}));
    cr_expect_eq(values_of(simulation, "c.n").values[0], 111);
    double times[11];
    WELL(vermis_read_trace(simulation, "b.total", times, NULL, NULL, 11, 1, &error));
    cr_expect(times[0] == 0.011 && times[10] == 0.021);
    WELL(vermis_clear_recordings(simulation, &error));
    step(simulation, 1);
    cr_expect(spikes_of(simulation, "a").count == 0 && trace_of(simulation, "b.total").count == 1);
    vermis_free(simulation);
}

Test(live, a_trace_of_sparse_synapses_has_a_column_for_each) {
    vermis_simulation *simulation =
        made_from(TRACES "projections:\n" TRACE("w", "(1/tau)") "record: [w.x]\n", 2);
    step(simulation, 20);
    numbers trace = trace_of(simulation, "w.x");
    cr_assert_eq(trace.count, (size_t)20 * 140);
    cr_expect_float_eq(trace.values[trace.count - 1], (1 + exp(-0.1)) * exp(-0.1), 1e-13);
    vermis_free(simulation);
}

Test(live, entries_and_formulas_tell_what_there_is) {
    vermis_error error;
    put_busy_network();
    vermis_simulation *simulation = made_with("busy.yaml", options_with(NULL, 1));
    const char *list = "";
    for (size_t k = 0; vermis_entry_at(simulation, k); k++) {
        const vermis_entry *entry = vermis_entry_at(simulation, k);
        list = formatted("%s %c:%s:%zu", list, "p#jascySTm"[entry->kind], entry -> name, entry -> size);
    }
    static const char *const wanted[] = {
        "p:gain:0",        "#:hubs:150", "j:feedback:0",        "a:cells.x:300", "s:hubs.v:150",
        "c:hubs.kick:150", "S:hubs:150", "y:feedback.weight:0", "T:world.x:0",   "m:error:0"};
    for (size_t k = 0; k < VM_COUNT(wanted); k++)
        expect_part(list, wanted[k]);
    double value = 0;
    WELL(vermis_evaluate(simulation, "250 steps + gain*500 ms", &value, &error));
    cr_expect_eq(value, 0.75);
    REFUSED(vermis_evaluate(simulation, "gian", &value, &error), "gain");
    vermis_free(simulation);
}

/* Shipped networks with every kind of state, each cut at a step of its own. */
Test(live, shipped_networks_go_on_from_a_snapshot_with_the_same_bits) {
    static const char *const names[] = {"cerebellum", "song2000", "stp_coba", "dopamine_net", "gap", "ring"};
    vermis_error error;
    for (size_t k = 0; k < VM_COUNT(names); k++) {
        vermis_simulation *whole = made_with(names[k], options_with(NULL, 1));
        vermis_simulation *cut = made_with(names[k], options_with(NULL, 1));
        step(whole, 40 + 13 * k);
        vermis_snapshot *snapshot = vermis_snapshot_take(whole, &error);
        step(whole, 60);
        step(cut, 7);
        WELL(snapshot && vermis_snapshot_restore(cut, snapshot, &error));
        step(cut, 60);
        for (size_t e = 0; vermis_entry_at(whole, e); e++) {
            vermis_entry entry = *vermis_entry_at(whole, e);
            if (entry.kind == VERMIS_STATE || entry.kind == VERMIS_SYNAPTIC)
                cr_expect(same_bits(values_of(whole, entry.name), values_of(cut, entry.name)), "%s of %s",
                          entry.name, names[k]);
        }
        vermis_snapshot_free(snapshot);
        vermis_free(whole);
        vermis_free(cut);
    }
}

Test(live, the_last_value_of_a_measure_is_that_of_the_latest_step) {
    vermis_simulation *simulation = made_from(
        "time: {dt: 1 ms, steps: 10}\npopulations: {a: {model: poisson, size: 70, rate: 0}}\n"
        "projections:\n  - {name: p, from: a, to: a.in, delay: 1 ms, connect: {indegree: 3}, weight: w,\n"
        "     variables: {w: {next: w + 1}}}\n"
        "measures: {w: {of: mean(p.w), take: last}}\n",
        1);
    for (int piece = 1; piece <= 3; piece++) {
        step(simulation, 4);
        cr_expect_eq(measure_of(simulation, "w"), 4 * piece);
    }
    vermis_free(simulation);
}
