/* One conformance suite over every method of integration, and then what is special to each. */
#include "compiler/model.h"
#include "support/network.h"

#include <math.h>
#include <string.h>

TestSuite(methods, .init = reading_begin, .fini = reading_end);

/* The order on a nonlinear system. An adaptive method has none, and answers to its tolerance. */
typedef struct promise {
    const char *name;
    int order;
} promise;

static const promise PROMISES[] = {{"euler", 1},    {"exponential", 1}, {"rk4", 4},     {"cvode", 0},
                                   {"adaptive", 0}, {"heun", 2},        {"milstein", 1}};

static const char *one_second(const char *method, int steps, const char *keys) {
    return text_of("time: {dt: 1 s/%d, steps: %d}\npopulations:\n  p: {method: %s, %s}", steps, steps, method,
                   keys);
}

static double final_value(const char *description, const char *name, size_t id) {
    network *net = network_start(description, NULL);
    network_step(net, net->outline->steps);
    double value = network_value(net, name, id);
    network_end(net);
    return value;
}

static double error_of(const char *method, int steps, const char *keys, double exact) {
    return fabs(final_value(one_second(method, steps, keys), "p.x", 0) - exact);
}

static void expect_promise(promise method, const char *keys, double exact) {
    if (method.order == 0) {
        cr_expect_lt(error_of(method.name, 4, keys, exact), 1e-4, "%s", keys);
        cr_expect_lt(error_of(method.name, 4, text_of("tolerance: 1e-11, %s", keys), exact), 1e-8, "%s",
                     keys);
        return;
    }
    double order = log2(error_of(method.name, 40, keys, exact) / error_of(method.name, 80, keys, exact));
    cr_expect_float_eq(order, method.order, 0.15, "%s has order %g on %s", method.name, order, keys);
}

static void expect_promises(const char *keys, double exact) {
    for (size_t k = 0; k < VM_COUNT(PROMISES); k++)
        expect_promise(PROMISES[k], keys, exact);
}

Test(methods, none_escapes_the_suite) {
    size_t count = 0;
    for (; vm_methods[count]; count++)
        cr_assert(count < VM_COUNT(PROMISES) && strcmp(vm_methods[count]->name, PROMISES[count].name) == 0);
    cr_expect_eq(count, VM_COUNT(PROMISES));
}

Test(methods, keep_their_order_on_a_nonlinear_system) {
    expect_promises("variables: {y: {initial: 1, derivative: -y}, x: {initial: 1, derivative: -y^2*x}}",
                    exp(expm1(-2) / 2));
}

Test(methods, keep_their_order_through_computed_variables) {
    expect_promises("variables: {y: {initial: 1, derivative: -y}, g: y^2, leak: g*x, "
                    "x: {initial: 1, derivative: -leak}}",
                    exp(expm1(-2) / 2));
}

Test(methods, keep_their_order_where_time_enters) {
    expect_promises("variables: {x: {initial: 1, derivative: x*t*exp(-t)}}", exp(1 - 2 * exp(-1)));
}

Test(methods, hold_inputs_draws_and_past_values_through_a_step) {
    for (size_t k = 0; k < VM_COUNT(PROMISES); k++) {
        const char *keys = "variables: {u: 't + uniform(0, 1)', x: {derivative: u}, sum: {next: sum + u*dt}, "
                           "y: {initial: 1, derivative: previous(y)}}";
        const char *description = one_second(PROMISES[k].name, 4, keys);
        cr_expect_float_eq(final_value(description, "p.x", 0), final_value(description, "p.sum", 0), 1e-12);
        cr_expect_float_eq(final_value(description, "p.y", 0), pow(1.25, 4), 1e-12);
    }
}

/* v stands at 2 from step 1 on, although its derivative is huge; w must relax toward exactly 2. */
Test(methods, keep_held_variables_fixed_inside_the_step) {
    const char *keys =
        "model: spiking, threshold: step == 1, reset: {v: 2, w: 0}, refractory: 2 s, hold: [v], "
        "variables: {v: {derivative: 1000 - v + w}, w: {derivative: v - w}}";
    const double bounds[] = {2e-2, 2e-14, 2e-9, 1e-4, 1e-6, 1e-4, 2e-2};
    for (size_t k = 0; k < VM_COUNT(PROMISES); k++) {
        const char *description = one_second(PROMISES[k].name, 50, keys);
        cr_expect_eq(final_value(description, "p.v", 0), 2);
        double exact = -2 * expm1(-0.98);
        cr_expect_float_eq(final_value(description, "p.w", 0), exact, bounds[k], "%s", PROMISES[k].name);
    }
}

static const char *ring(const char *shape, const char *neuron, const char *copy) {
    return text_of("%s attributes: {k: 1 + %s/9}, variables: {x: {initial: 1 + %s, derivative: -k*y}, "
                   "y: {derivative: k*x - y}}",
                   shape, neuron, copy);
}

Test(methods, give_each_neuron_of_each_copy_what_it_gets_alone) {
    for (size_t k = 0; k < VM_COUNT(PROMISES); k++) {
        const char *name = PROMISES[k].name;
        const char *many = one_second(name, 5, ring("size: 70, copies: 3,", "i", "copy"));
        const char *only_copies = one_second(name, 5, ring("copies: 3,", "67", "copy"));
        double alone = final_value(one_second(name, 5, ring("", "67", "2")), "p.x", 0);
        cr_expect_eq(final_value(many, "p.x", 2 * 70 + 67), alone, "%s", name);
        cr_expect_eq(final_value(only_copies, "p.x", 2), alone, "%s", name);
    }
}

Test(methods, stop_on_a_value_that_is_no_number) {
    for (size_t k = 0; k < VM_COUNT(PROMISES); k++) {
        const char *keys = "size: 3, variables: {u: sqrt(1 - i), x: {derivative: u - x}}";
        expect_part(network_refusal(one_second(PROMISES[k].name, 5, keys), NULL),
                    "p.x is not a number in neuron 2");
    }
}

Test(methods, take_the_same_noise_or_refuse_it) {
    const char *keys = "variables: {x: {derivative: 0, noise: 1}}";
    double walked = final_value(one_second("euler", 5, keys), "p.x", 0);
    for (size_t k = 0; k < VM_COUNT(PROMISES); k++)
        if (vm_methods[k]->takes_noise) /* test_noise.c has their orders */
            cr_expect_float_eq(final_value(one_second(PROMISES[k].name, 5, keys), "p.x", 0), walked, 1e-14);
        else
            expect_part(network_refusal(one_second(PROMISES[k].name, 5, keys), NULL), "takes no noise");
}

Test(methods, exponential_is_exact_on_a_linear_system_at_any_step) {
    const char *keys = "size: 100, attributes: {w: i}, "
                       "variables: {x: {initial: 1, derivative: -w*y}, y: {derivative: w*x}}";
    network *net = network_start(one_second("exponential", 2, keys), NULL);
    network_step(net, 2);
    for (size_t i = 0; i < 100; i++) {
        cr_expect_float_eq(network_value(net, "p.x", i), cos((double)i), 1e-12);
        cr_expect_float_eq(network_value(net, "p.y", i), sin((double)i), 1e-12);
    }
    network_end(net);
    const char *stiff = "variables: {y: {derivative: (3 - y)*1e12}, x: {derivative: y - x}}";
    cr_expect_lt(error_of("exponential", 1, stiff, -3 * expm1(-1)), 1e-9);
}

Test(methods, exponential_follows_attributes_that_each_trial_draws) {
    const char *keys = "size: 3, attributes: {w: 'uniform(1, 2)'}, "
                       "variables: {k: w, x: {initial: 1, derivative: -w*y}, y: {derivative: w*x}}";
    network *net = network_start(one_second("exponential", 1, keys), NULL);
    for (uint64_t trial = 0; trial < 2; trial++) {
        network_begin_trial(net, trial);
        network_step(net, 1);
        cr_expect_float_eq(network_value(net, "p.x", 2), cos(network_value(net, "p.k", 2)), 1e-14);
    }
    network_end(net);
}

Test(methods, equal_time_constants_are_no_special_case) {
    const double gaps[] = {0, 1e-12, -1e-12, 1e-6};
    for (size_t k = 0; k < VM_COUNT(gaps); k++) {
        const char *description = text_of(
            "time: {dt: 0.1 ms, steps: 200}\npopulations:\n  p:\n    method: exponential\n    variables:\n"
            "      s: {initial: 100 pA, derivative: -s*(1 + %g) / 10 ms}\n"
            "      v: {derivative: -v / 10 ms + s / 250 pF}",
            gaps[k]);
        double z = -2 * gaps[k];
        double exact = 0.4 * 0.02 * exp(-2) * (z == 0 ? 1 : expm1(z) / z);
        cr_expect_float_eq(final_value(description, "p.v", 0) / exact, 1, 1e-13);
    }
}

Test(methods, exponential_euler_is_exact_in_a_coefficient_that_changes_by_step) {
    const char *keys = "variables: {g: step - 2, x: {initial: 1, derivative: 1 - g*x}}";
    double x = 1;
    for (int g = -1; g <= 2; g++)
        x = g == 0 ? x + 0.25 : 1.0 / g + (x - 1.0 / g) * exp(-0.25 * g);
    cr_expect_lt(error_of("exponential", 4, keys, x), 1e-15);
    cr_expect_lt(error_of("exponential", 4, "variables: {x: {initial: 1, derivative: 'if(t > 0.6, -x, 0)'}}",
                          exp(-0.5)),
                 1e-15);
}

Test(methods, exponential_refuses_what_is_not_linear_in_its_own_variable) {
    const char *formulas[] = {"x^2", "1/x", "exp(x)", "if(x > 0, 1, 2)", "max(x, 0)", "square"};
    for (size_t k = 0; k < VM_COUNT(formulas); k++) {
        const char *keys = text_of("variables: {square: x*x, x: {derivative: '%s'}}", formulas[k]);
        expect_part(network_refusal(one_second("exponential", 1, keys), NULL), "p.x is not linear in 'x'");
    }
}

Test(methods, rk4_follows_a_pooled_state) {
    expect_promise(PROMISES[2], "size: 3, variables: {x: {initial: i, derivative: -mean(x)}}", expm1(-1));
}

/* With the pool held, each step is a relaxation toward a constant. */
Test(methods, that_solve_neurons_alone_hold_a_pooled_state_through_the_step) {
    static const char *const methods[] = {"cvode", "exponential", "adaptive"};
    const char *keys = "size: 3, copies: 2, variables: {pool: 'mean(2*x) + at(x, 2) + across(x)', "
                       "x: {initial: i + copy, derivative: pool - x}}";
    double x[2][3] = {{0, 1, 2}, {1, 2, 3}};
    for (int step = 0; step < 2; step++) {
        double old[2][3];
        memcpy(old, x, sizeof x);
        for (size_t id = 0; id < 6; id++) {
            const double *own = old[id / 3];
            double pool = 2 * (own[0] + own[1] + own[2]) / 3 + own[2] + (old[0][id % 3] + old[1][id % 3]) / 2;
            x[id / 3][id % 3] = pool + (own[id % 3] - pool) * exp(-0.5);
        }
    }
    for (size_t k = 0; k < VM_COUNT(methods); k++)
        for (size_t id = 0; id < 6; id++)
            cr_expect_float_eq(final_value(one_second(methods[k], 2, keys), "p.x", id), x[id / 3][id % 3],
                               1e-3);
}

static const char *const ADAPTIVE[] = {"cvode", "adaptive"};

Test(methods, an_adaptive_method_holds_a_draw_that_reads_the_state) {
    for (size_t m = 0; m < VM_COUNT(ADAPTIVE); m++) {
        const char *keys = "size: 5, variables: {x: {initial: 50, derivative: poisson(x + t)}}";
        for (size_t i = 0; i < 5; i++)
            cr_expect_float_eq(final_value(one_second(ADAPTIVE[m], 1, keys), "p.x", i),
                               final_value(one_second("euler", 1, keys), "p.x", i), 1e-6);
    }
}

Test(methods, an_adaptive_method_takes_stiffness_tiny_units_and_abrupt_rates) {
    for (size_t m = 0; m < VM_COUNT(ADAPTIVE); m++) {
        const char *stiff = "variables: {x: {derivative: 1e9*(cos(t) - x)}}";
        cr_expect_lt(error_of(ADAPTIVE[m], 1, stiff, cos(1)), 1e-5);
        const char *tiny = "variables: {x: {initial: 10 pA, derivative: -x^2 / 10 pA}}";
        cr_expect_lt(error_of(ADAPTIVE[m], 1, tiny, 5e-12), 1e-4 * 5e-12);
        cr_expect_lt(error_of(ADAPTIVE[m], 1, "variables: {x: {derivative: t > 0.3}}", 0.7), 1e-5);
        expect_part(network_refusal(
                        one_second(ADAPTIVE[m], 1, "tolerance: 0, variables: {x: {derivative: 1}}"), NULL),
                    "from 1e-14 to 0.1");
    }
}

Test(methods, an_adaptive_method_has_a_cap_and_names_the_neuron) {
    for (size_t m = 0; m < VM_COUNT(ADAPTIVE); m++) {
        const char *keys = "size: 70, copies: 2, variables: {w: '1e6*(i == 66 and copy == 1 and step == 2)', "
                           "x: {initial: 1, derivative: -w*y}, y: {derivative: w*x}}";
        expect_part(
            network_refusal(one_second(ADAPTIVE[m], 4, keys), NULL),
            "in neuron 66 of copy 1 at t = 0.5 s (step 2): there cvode gave up (it takes at most 10000");
    }
}

Test(methods, an_adaptive_method_names_the_variable_that_it_fails_on) {
    for (size_t m = 0; m < VM_COUNT(ADAPTIVE); m++) {
        static const char *const cases[] = {
            "a: {derivative: x}, x: {initial: 2, derivative: x^2}, z: {initial: 1e9, derivative: -z}",
            "a: {initial: 0.5, derivative: -1}, x: {derivative: sqrt(a)}, z: {derivative: 1}",
        };
        for (size_t k = 0; k < VM_COUNT(cases); k++)
            expect_part(
                network_refusal(one_second(ADAPTIVE[m], 1, text_of("variables: {%s}", cases[k])), NULL),
                ": p.x is ");
    }
}

/* Neurons turn through different angles, so lanes leave in different rounds, and 600 fill several batches. */
Test(methods, adaptive_meets_its_tolerance_in_every_lane) {
    for (int digits = 4; digits <= 12; digits += 4) {
        const char *keys = text_of("size: 600, tolerance: 1e-%d, attributes: {w: 'mod(37*i, 101)/4'}, "
                                   "variables: {x: {initial: 1, derivative: -w*y}, y: {derivative: w*x}}",
                                   digits);
        network *net = network_start(one_second("adaptive", 3, keys), NULL);
        network_step(net, 3);
        for (size_t i = 0; i < 600; i++) {
            double angle = (double)(37 * i % 101) / 4;
            cr_assert_float_eq(network_value(net, "p.x", i), cos(angle), pow(10, -digits) * (1 + angle),
                               "neuron %zu", i);
        }
        network_end(net);
    }
}

/* One step of the pair takes x to 1 + z + ... + z^5/120 + z^6/600, which no other method does. */
Test(methods, adaptive_takes_one_step_of_order_five_where_that_will_do) {
    double z = -0.5;
    double expected = 1 + z * (1 + z * (1. / 2 + z * (1. / 6 + z * (1. / 24 + z * (1. / 120 + z / 600)))));
    cr_expect_lt(
        error_of("adaptive", 1, "tolerance: 1e-3, variables: {x: {initial: 1, derivative: -x/2}}", expected),
        1e-15);
}

/* Explicit steps could follow the stiff neurons too, but would not give CVODE's bits. */
Test(methods, adaptive_hands_only_stiff_neurons_to_cvode) {
    const char *keys = "size: 70, attributes: {k: 'if(mod(i, 9) == 4, 5000, 2)'}, "
                       "variables: {x: {initial: 2 + i, derivative: k*(2 + cos(t) - x)}}";
    network *ours = network_start(one_second("adaptive", 1, keys), NULL);
    network *reference = network_start(one_second("cvode", 1, keys), NULL);
    network_step(ours, 1);
    network_step(reference, 1);
    for (size_t i = 0; i < 70; i++) {
        double gap = network_value(ours, "p.x", i) - network_value(reference, "p.x", i);
        cr_expect_eq(gap == 0, i % 9 == 4, "neuron %zu", i);
        cr_expect_lt(fabs(gap), 1e-3);
    }
    network_end(ours);
    network_end(reference);
}

static const char *note_on_conductance(const char *method, const char *tau, const char *current) {
    network *net = network_start(
        one_second(method, 10,
                   text_of("variables: {g: {derivative: -g/%s, jump: step == 1}, v: {derivative: %s / 1 s}}",
                           tau, current)),
        NULL);
    const char *note = net->outline->note_count ? text_of("%s", net->outline->notes[0]) : "";
    network_end(net);
    return note;
}

/* Held for dt = tau/5, a decay sums to 0.2/(1 - exp(-0.2)) = 1.103 times its integral. */
Test(methods, exponential_warns_where_it_holds_a_fast_conductance) {
    expect_part(note_on_conductance("exponential", "500 ms", "g*(1 - v)"), "by 10%");
    expect_part(note_on_conductance("exponential", "500 ms", "tanh(g)"), "by 10%");
    cr_expect_str_empty(note_on_conductance("exponential", "1 s", "g*(1 - v)"));
    cr_expect_str_empty(note_on_conductance("exponential", "500 ms", "(g - v)"));
    cr_expect_str_empty(note_on_conductance("exponential", "500 ms", "previous(g)*(1 - v)"));
    cr_expect_str_empty(note_on_conductance("rk4", "500 ms", "g*(1 - v)"));
}
