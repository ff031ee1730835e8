/* The schema of recordings, measures and plots. */
#include "description/schema/rules.h"

#include "description/spec/outputs.h"

static const vm_rule neurons = {
    LIST(vm_neurons_spec),
    .title = "range of neurons",
    .expects = "a list of ids or a mapping",
    .element = &vm_formula_rule,
    .least = 1,
    .keys = KEYS(
        KEY(vm_neurons_spec, first, vm_formula_rule, "The first id. Default 0.", .excludes = "table"),
        KEY(vm_neurons_spec, last, vm_formula_rule, "The last id, which is included. Default: the highest.",
            .excludes = "table"),
        KEY(vm_neurons_spec, every, vm_formula_rule, "Keeps every n-th id. Default 1.", .excludes = "table"),
        KEY(vm_neurons_spec, table, vm_path_rule, "A table with the column `id`, in place of a range."))};

static const vm_rule recording = {
    SPEC(vm_recording_spec), .title = "recording", .expects = "two names joined by a dot, or a mapping",
    .text = VM_FULL_NAME,
    .keys = KEYS(
        KEY(vm_recording_spec, of, vm_full_name_rule,
            "`population.variable`, `population.spikes`, `projection.weight` or `projection.variable`.",
            .required = true),
        KEY(vm_recording_spec, neurons, neurons, "Which neurons to keep. Default: all."),
        KEY(vm_recording_spec, sort_by, vm_name_rule,
            "An attribute, which orders the rows of the raster and labels its axis. Default: the ids."))};

const vm_rule vm_record_rule = {LIST(vm_recording_specs), .expects = "a list of recordings",
                                .element = &recording};

static const vm_rule take = {
    CHOICE(vm_take_spec, VM_TAKE_MEAN, VM_TAKE_SUM, VM_TAKE_LAST, VM_TAKE_MIN, VM_TAKE_MAX),
    .expects = "mean, sum, last, min or max", .text = VM_CHOICE,
    .choices = WORDS("mean", "sum", "last", "min", "max")};

static const vm_rule measure = {
    SPEC(vm_measure_spec), .title = "measure", .expects = "a formula or a mapping", .text = VM_FORMULA,
    .keys =
        KEYS(KEY(vm_measure_spec, of, vm_formula_rule, "A single number for each step.", .required = true),
             KEY(vm_measure_spec, when, vm_formula_rule,
                 "Only steps after the warmup in which this holds count. Default: all of them."),
             KEY(vm_measure_spec, take, take, "How those steps become one number. Default `mean`."))};

const vm_rule vm_measures_rule = {LIST(vm_measure_specs), .expects = "a mapping of names to measures",
                                  .names = VM_NAME, .value = &measure};

static const vm_rule series = {
    LIST(vm_field_list),       .expects = "a formula, or a mapping of labels to formulas",
    .text = VM_FORMULA,        .names = VM_ANY_TEXT,
    .value = &vm_formula_rule, .least = 1};

static const vm_rule style = {
    CHOICE(vm_style_spec, VM_STYLE_LINE, VM_STYLE_POINTS, VM_STYLE_SHADES, VM_STYLE_MAP),
    .expects = "line, points, shades or map", .text = VM_CHOICE,
    .choices = WORDS("line", "points", "shades", "map")};

static const vm_rule plot = {
    SPEC(vm_plot_spec), .title = "plot", .expects = "a mapping",
    .keys = KEYS(KEY(vm_plot_spec, title, vm_text_rule, "Stands above the picture."),
                 KEY(vm_plot_spec, x, vm_formula_rule,
                     "Default: `t` where `y` is scalar, and otherwise the neuron's index."),
                 KEY(vm_plot_spec, y, series,
                     "What is drawn. A scalar gives one point for each step. A per-neuron value gives a "
                     "curve over the neurons.",
                     .required = true),
                 KEY(vm_plot_spec, x_label, vm_text_rule, "Names the horizontal axis."),
                 KEY(vm_plot_spec, y_label, vm_text_rule, "Names the vertical axis."),
                 KEY(vm_plot_spec, when, vm_formula_rule,
                     "Only steps where this holds are drawn. A curve over neurons shows the last of them."),
                 KEY(vm_plot_spec, style, style,
                     "Default `line`. `shades` draws a per-neuron value in all those steps as a heat map. "
                     "`map` draws it at the neurons' positions."),
                 KEY(vm_plot_spec, log_x, vm_truth_rule, "Makes the horizontal axis logarithmic."),
                 KEY(vm_plot_spec, log_y, vm_truth_rule, "Makes the vertical axis logarithmic."))};

const vm_rule vm_plots_rule = {LIST(vm_plot_specs), .expects = "a mapping of names to plots",
                               .names = VM_PLOT_NAME, .value = &plot};
