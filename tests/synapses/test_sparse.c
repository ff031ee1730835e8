/* Which synapses each rule makes, and what it refuses. */
#include "support/network.h"

#include <math.h>

TestSuite(sparse, .init = reading_begin, .fini = reading_end);

enum { SIZE = 400 };

/* `keys` complete a projection called w from a to b, or with "from: b" in front onto itself. */
static const char *described(size_t size, const char *keys) {
    return text_of("time: {dt: 1 ms, steps: 3}\npopulations:\n"
                   "  a: {size: %zu, model: poisson, rate: 5 Hz, attributes: {x: 'uniform(0, 1)'}}\n"
                   "  b: {size: %zu, model: poisson, rate: 5 Hz, variables: {y: in}}\n"
                   "projections:\n  - {name: w, to: b.in, %s%s}\n",
                   size, size, keys[0] == 'f' ? "" : "from: a, ", keys);
}

typedef struct census {
    double total, selves, in[SIZE], out[SIZE], at_distance[SIZE];
    double weight_in[SIZE], weight_out[SIZE], weight_sum, weight_squares, pattern;
} census;

static census census_of(const char *keys, const network_options *options) {
    network *net = network_start(described(SIZE, keys), options);
    census c = {0};
    for (size_t source = 0; source < SIZE; source++) {
        vm_synapses row = vm_state_synapses(net->state, 0, source);
        bool ascends = true;
        for (size_t k = 0; k < row.count; k++) {
            size_t target = row.targets[k];
            ascends &= target < SIZE && (k == 0 || target > row.targets[k - 1]);
            c.in[target % SIZE]++;
            c.selves += target == source;
            c.at_distance[(target > source ? target - source : source - target) % SIZE]++;
            c.weight_in[target % SIZE] += row.weights[k];
            c.weight_out[source] += row.weights[k];
            c.weight_sum += row.weights[k];
            c.weight_squares += row.weights[k] * row.weights[k];
            c.pattern += sin((double)(source * SIZE + target));
        }
        cr_assert(ascends, "%s: source %zu", keys, source);
        c.total += c.out[source] = (double)row.count;
    }
    cr_assert_eq((double)vm_state_synapse_count(net->state, 0), c.total);
    network_end(net);
    return c;
}

/* Five standard errors of the mean and of the variance. */
static void expect_binomial(const double *degrees, double chance) {
    double mean = SIZE * chance, variance = mean * (1 - chance), sum = 0, squares = 0;
    for (size_t k = 0; k < SIZE; k++) {
        sum += degrees[k];
        squares += pow(degrees[k] - mean, 2);
        cr_assert_float_eq(degrees[k], mean, 6 * sqrt(variance), "neuron %zu", k);
    }
    cr_assert_float_eq(sum / SIZE, mean, 5 * sqrt(variance / SIZE));
    cr_assert_float_eq(squares / SIZE / variance, 1, 5 * sqrt(2.0 / SIZE));
}

Test(sparse, a_probability_gives_binomial_degrees) {
    static const double chances[] = {0.02, 0.3, 0.9};
    for (size_t k = 0; k < VM_COUNT(chances); k++) {
        census c = census_of(text_of("connect: {probability: %g}", chances[k]), NULL);
        expect_binomial(c.in, chances[k]);
        expect_binomial(c.out, chances[k]);
    }
}

Test(sparse, a_probability_follows_the_distance_and_is_estimated_before_building) {
    const char *keys = "connect: {probability: 0.8*exp(-abs(pre.i - post.i)/10)}";
    census c = census_of(keys, NULL);
    double total = 0;
    for (size_t distance = 0; distance < SIZE; distance++) {
        double expected = (distance ? 2 : 1) * (double)(SIZE - distance) * 0.8 * exp(-(double)distance / 10);
        cr_assert_float_eq(c.at_distance[distance], expected, 5 * sqrt(expected) + 1, "at %zu", distance);
        total += expected;
    }
    network *net = network_start(described(SIZE, keys), NULL);
    cr_assert_float_eq(net->outline->projections[0].synapses, total, 0.03 * total);
    network_end(net);
}

Test(sparse, conditions_on_either_side_choose_exactly) {
    cr_assert_eq(census_of("connect: {probability: pre.i < 7}", NULL).total, 7 * SIZE);
    cr_assert_eq(census_of("connect: {probability: post.i < 9}", NULL).in[8], SIZE);
    cr_assert_eq(census_of("connect: {probability: post.i == pre.i + 3}", NULL).at_distance[3], SIZE - 3);
}

Test(sparse, an_indegree_is_met_exactly_by_distinct_sources) {
    census c = census_of("connect: {indegree: 300}", NULL);
    census by_target = census_of("connect: {indegree: post.i}", NULL);
    for (size_t k = 0; k < SIZE; k++)
        cr_assert(c.in[k] == 300 && by_target.in[k] == (double)k, "neuron %zu", k);
    expect_binomial(c.out, 0.75);
}

Test(sparse, self_can_be_left_out) {
    static const char *const rules[] = {"probability: 1", "indegree: 399",
                                        "probability: 1/(pre.i != post.i)"};
    for (size_t k = 0; k < VM_COUNT(rules); k++) {
        census c = census_of(text_of("from: b, connect: {%s, self: false}", rules[k]), NULL);
        cr_assert(c.selves == 0 && c.total == SIZE * (SIZE - 1), "%s", rules[k]);
    }
    cr_assert_eq(census_of("from: b, connect: {probability: 0.5}, self: false", NULL).selves, 0);
    cr_assert_eq(census_of("connect: {probability: 1, self: false}", NULL).selves, SIZE);
}

/* Counts each target's branches, and checks that none reads the target through the second source. */
static double branches_without_self(const char *rule, size_t counts[20]) {
    network *net = network_start(
        described(20, text_of("from: {p: a, q: b, r: a}, connect: {%s, self: false}", rule)), NULL);
    double total = 0;
    double in_upper_half = 0;
    for (size_t row = 0; row < 8000; row++) {
        vm_synapses branches = vm_state_synapses(net->state, 0, row);
        for (size_t k = 0; k < branches.count; k++) {
            if (branches.targets[k] == row / 20 % 20 || (k && branches.targets[k] <= branches.targets[k - 1]))
                cr_assert_fail("%s: row %zu", rule, row);
            counts[branches.targets[k]]++;
        }
        total += (double)branches.count;
        in_upper_half += row < 4000 ? 0 : (double)branches.count;
    }
    cr_assert_eq((double)vm_state_synapse_count(net->state, 0), total);
    cr_assert_float_eq(net->outline->projections[0].synapses, total, 5 * sqrt(total), "%s", rule);
    cr_assert_float_eq(in_upper_half, total / 2, 2.5 * sqrt(total), "%s", rule);
    network_end(net);
    return total;
}

Test(sparse, branches_are_drawn_from_the_combinations_of_their_sources) {
    size_t counts[20] = {0};
    branches_without_self("indegree: 100*post.i", counts);
    for (size_t k = 0; k < 20; k++)
        cr_assert_eq(counts[k], 100 * k);
    cr_assert_eq(branches_without_self("indegree: 7600", counts), 20 * 7600);
    cr_assert_eq(branches_without_self("probability: r.i < 3", counts), 20 * 20 * 19 * 3);
    cr_assert_float_eq(branches_without_self("probability: 0.1", counts), 15200, 5 * sqrt(0.9 * 15200));
}

Test(sparse, too_many_combinations_are_refused_with_their_number) {
    expect_part(network_refusal(described(100000, "from: {p: a, q: a}, connect: {indegree: 5}"), NULL),
                "1e+10 combinations");
}

Test(sparse, a_degree_of_zero_makes_no_synapse_and_too_high_a_one_is_refused) {
    cr_assert_eq(census_of("connect: {probability: 0}", NULL).total, 0);
    cr_assert_eq(census_of("connect: {indegree: 0}, delay: '(1 + pre.i)*dt'", NULL).total, 0);
    expect_part(network_refusal(described(SIZE, "connect: {indegree: 401}"), NULL), "401 cannot be met");
    expect_part(network_refusal(described(SIZE, "from: b, connect: {indegree: 400, self: false}"), NULL),
                "only 399 other neurons");
}

Test(sparse, memory_follows_the_synapses_and_is_known_before_building) {
    network *net = network_start(described(100000, "connect: {probability: 1e-4}"), NULL);
    cr_assert_float_eq((double)vm_state_synapse_count(net->state, 0), 1e6, 5e3);
    cr_assert_lt(vm_estimate_cost(net->plan, 1).memory, 12e6);
    put_text("huge.yaml", described(1000000, "connect: {probability: 0.005}"));
    vermis_error error;
    vm_plan *huge = vm_plan_compile(read_well("huge.yaml"), &(vm_settings){0}, &error);
    cr_assert_eq(vm_plan_outline(huge)->projections[0].synapses, 5e9);
    cr_assert_float_eq(vm_estimate_cost(huge, 1).memory, 2 * 5e9, 3e8);
    cr_assert_lt(vm_estimate_cost(huge, 4).memory, 0.26 * vm_estimate_cost(huge, 1).memory);
    vm_plan_free(huge);
    network_end(net);
}

Test(sparse, wiring_is_drawn_for_each_trial_unless_the_network_is_the_same) {
    const char *keys = "connect: {probability: 0.1}";
    double first = census_of(keys, NULL).pattern;
    network_options later = {.trial = 3};
    cr_assert_neq(census_of(keys, &later).pattern, first);
    later.settings.same_network = true;
    cr_assert_eq(census_of(keys, &later).pattern, first);
    cr_assert_eq(
        census_of("connect: {probability: 0.1}, weight: {initial: 1, next: weight/2}", &later).pattern,
        first);
}

Test(sparse, weights_are_drawn_pruned_and_normalized) {
    census c = census_of("connect: {indegree: 300}, weight: 'normal(2, 3)'", NULL);
    cr_assert_float_eq(c.weight_sum / c.total, 2, 5 * 3 / sqrt(c.total));
    cr_assert_float_eq(c.weight_squares / c.total, 4 + 9, 0.3);
    c = census_of("connect: {indegree: 300}, weight: 'uniform(0, 1)', prune: 0.5", NULL);
    cr_assert_float_eq(c.weight_sum / c.total, 0.375, 0.006);
    census in = census_of("connect: {probability: 0.1}, weight: pre.x + post.i, normalize: incoming", NULL);
    census out = census_of("connect: {probability: 0.1}, normalize: outgoing", NULL);
    for (size_t k = 0; k < SIZE; k++)
        cr_assert(fabs(in.weight_in[k] - 1) < 1e-13 && fabs(out.weight_out[k] - 1) < 1e-13, "neuron %zu", k);
}

Test(sparse, a_table_gives_weights_and_delays_in_either_unit) {
    put_text("s.csv", "target,source,weight,delay\n3,1,0.5,0.002\n0,1,-2,0.004\n3,1,7,0.001\n");
    put_text("ms.csv", "source,target,delay_ms,weight\n1,3,1,7\n1,0,4,-2\n1,3,2,0.5\n");
    for (size_t k = 0; k < 2; k++) {
        network *net =
            network_start(described(5, text_of("connect: {table: %s.csv}, weight: 2", k ? "s" : "ms")), NULL);
        vm_synapses row = vm_state_synapses(net->state, 0, 1);
        cr_assert_eq(row.count, 3);
        cr_assert_arr_eq(row.targets, ((uint32_t[]){0, 3, 3}), 3 * sizeof(uint32_t));
        cr_assert_arr_eq(row.weights, ((double[]){-4, 14, 1}), 3 * sizeof(double));
        cr_assert_arr_eq(row.delays, ((double[]){0.004, 0.001, 0.002}), 3 * sizeof(double));
        network_end(net);
    }
}

Test(sparse, faults_are_named_with_a_suggested_fix) {
    put_text("outside.csv", "source,target\n0,1\n2,5\n");
    put_text("gap.csv", "source,target,weight\n0,1,\n");
    put_text("half.csv", "source,weight\n0,1\n");
    put_text("short.csv", "source,target,delay_ms\n0,1,0.1\n");
    static const char *const cases[][2] = {
        {"connect: {probability: 1.5}", "net.yaml:6:57: the probability is 1.5"},
        {"connect: {probability: pre.i*post.i}", "is 2 onto neuron 2 from neuron 1"},
        {"connect: {probability: -post.i}", "is -1 in neuron 1"},
        {"connect: {probability: post.y}", "changes from step to step"},
        {"connect: {indegree: 2.5}", "whole number"},
        {"connect: {indegree: 2*post.i}", "is 6 in neuron 3"},
        {"connect: {table: outside.csv}", "outside.csv:3:3: the target is 5"},
        {"connect: {table: gap.csv}", "gap.csv:2:5: 'weight' is missing"},
        {"connect: {table: half.csv}", "no column 'target'"},
        {"connect: {table: short.csv}", "is 0.1 steps"},
        {"connect: {table: short.csv}, delay: 1 ms", "gives the delays already"},
        {"connect: {indegree: 5}, weight: 1/(pre.i - post.i - 3)", "is inf onto neuron 0 from neuron 3"},
        {"connect: {indegree: 5}, weight: 1e39*(1 + pre.i*post.i), precision: single", "must be finite"},
        {"connect: {indegree: 5}, weight: pre.i - 2, normalize: incoming", "cancels with the others"},
        {"connect: {indegree: 5}, normalize: spectral", "needs 'connect: all'"},
        {"from: {p: a, q: a}, connect: {table: gap.csv}", "cannot list branches"},
        {"from: {p: a, q: b}, connect: {indegree: 21, self: false}", "make only 20 branches"},
        {"from: {p: a, q: a}, connect: {indegree: 25}, weight: 1/(p.i + 5*q.i + post.i - 23)",
         "is inf onto neuron 3 from neuron 4 from neuron 0"},
        {"connect: {indegree: 5}, variables: {w: {next: w/sum(w)}}", "move that outside"},
        {"delay: pre.i", "give it in s, ms or steps"},
        {"delay: (pre.i - 1)*dt", "is -1 onto neuron 0 from neuron 0"},
        {"delay: (pre.i + 0.2)*dt", "is 0.2 onto"},
        {"delay: pre.i*100 s", "1 to 65535 steps"},
    };
    for (size_t k = 0; k < VM_COUNT(cases); k++)
        expect_part(network_refusal(described(5, cases[k][0]), NULL), cases[k][1]);
}

static const char *recurrent(const char *keys) {
    return text_of("time: {dt: 1 ms, steps: 4}\nfunctions: {f(x): x + u}\npopulations: {a: {size: 2, %s}}\n"
                   "projections: [{from: a, to: a.u, delay: pre.i*dt}]\n",
                   keys);
}

Test(sparse, a_delay_of_zero_is_refused_only_inside_a_loop) {
    static const char *const open[] = {"rate: 1", "rate: 1 + 0*previous(u), variables: {y: u}"};
    for (size_t k = 0; k < VM_COUNT(open); k++) {
        network *net = network_start(recurrent(open[k]), NULL);
        for (size_t step = 1; step <= 3; step++) {
            network_step(net, 1);
            cr_assert_eq(network_value(net, "a.u", 1), step == 1 ? 1 : 2);
        }
        network_end(net);
    }
    static const char *const closed[] = {
        "rate: u", "rate: f(1)", "variables: {rate: y, y: {next: y + u}}",
        "model: spiking, threshold: v > 1, variables: {v: {derivative: g}, g: {derivative: 0, jump: u}}"};
    for (size_t k = 0; k < VM_COUNT(closed); k++)
        expect_part(network_refusal(recurrent(closed[k]), NULL), "may feed back");
}
