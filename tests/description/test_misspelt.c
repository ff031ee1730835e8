/* Attributes that miss those of a neuron type by a letter or two. */
#include "support/reading.h"

TestSuite(misspelt, .init = reading_begin, .fini = reading_end);

static const char *file_with(const char *attributes, const char *rest) {
    put_text("d.yaml", vm_format(reading_arena(),
                                 "time: {dt: 1 ms}\npopulations:\n  cells:\n    model: lif\n"
                                 "    attributes: {%s}\n%s",
                                 attributes, rest));
    return "d.yaml";
}

Test(misspelt, an_unread_near_name_is_refused_with_the_nearest) {
    static const char *const beside[] = {
        "",
        "about: The cells have a short tua.\n",
        "  other: {attributes: {tua: 1}, rate: tua}\n",
    };
    for (size_t k = 0; k < VM_COUNT(beside); k++)
        expect_part(refusal_of(file_with("tua: 5 ms", beside[k])),
                    "d.yaml:5:18: the neuron type of 'cells' has no attribute 'tua', and nothing reads it; "
                    "did you mean 'tau'?");
    expect_part(refusal_of(file_with("v_thresh: -50 mV", "")), "did you mean 'v_threshold'?");
    expect_part(refusal_of(file_with("tua: 2*tua", "parameters: {tua: 5 ms}\n")), "did you mean 'tau'?");
}

Test(misspelt, the_error_names_the_extending_file) {
    file_with("tau: 5 ms", "");
    put_text("child.yaml", "extends: d.yaml\npopulations: {cells: {attributes: {tua: 2 ms}}}\n");
    expect_part(refusal_of("child.yaml"), "child.yaml:2:36: the neuron type of 'cells'");
}

Test(misspelt, a_name_that_is_read_or_far_from_all_stands) {
    static const char *const cases[][2] = {
        {"position: i", ""},
        {"tua: 5 ms, tau: 2*tua", ""},
        {"tua: 5 ms", "    variables: {x: tua}\n"},
        {"tua: 5 ms", "  other: {rate: mean(cells.tua)}\n"},
        {"tua: 5 ms", "  later: {model: delay, relays: cells, delay: 1 ms, variables: {x: tua}}\n"},
        {"tua: 5 ms", "functions: {f(x): x*tua}\n"},
        {"tua: 5 ms", "projections: [{from: cells, to: cells.kick, weight: post.tua}]\n"},
        {"tua: 5 ms", "record: [cells.tua]\n"},
    };
    for (size_t k = 0; k < VM_COUNT(cases); k++)
        cr_expect_not_null(item_at(read_well(file_with(cases[k][0], cases[k][1])), "populations.cells"));
}
