#include "description/schema.h"

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})
#define KEYS(...) ((const vm_key[]){__VA_ARGS__, {0}})
#define KEY(key, its_rule, ...)                                                                              \
    { .name = key, .rule = &(its_rule), .about = __VA_ARGS__ }

const char *const vm_built_in_models[] = {"rate",    "poisson", "normalizer", "delay",
                                          "spiking", "replay",  NULL};
const char *const vm_reserved_names[] = {"dt", "step", "t",   "i",  "size", "copy",
                                         "pi", "inf",  "and", "or", "not",  NULL};

static const vm_rule text = {.expects = "text", .text = VM_ANY_TEXT};
static const vm_rule formula = {.expects = "a formula", .text = VM_FORMULA};
static const vm_rule span = {.expects = "a time", .text = VM_FORMULA};
static const vm_rule truth = {.expects = "true or false", .text = VM_TRUTH};
static const vm_rule name = {.expects = "a name", .text = VM_NAME};
static const vm_rule path = {.expects = "a path", .text = VM_PATH};
static const vm_rule name_or_path = {.expects = "a name or a path", .text = VM_PATH};
static const vm_rule full_name = {.expects = "two names joined by a dot", .text = VM_FULL_NAME};
static const vm_rule version = {.expects = "1", .text = VM_CHOICE, .choices = WORDS("1")};
static const vm_rule names = {.expects = "a list of names", .element = &name};
static const vm_rule values = {
    .expects = "a mapping of names to formulas", .names = VM_VALUE_NAME, .value = &formula};
static const vm_rule measures = {
    .expects = "a mapping of names to formulas", .names = VM_NAME, .value = &formula};
static const vm_rule functions = {
    .expects = "a mapping of name(a, b) to formulas", .names = VM_SIGNATURE, .value = &formula};

static const vm_rule timing = {
    .title = "time",
    .expects = "a mapping",
    .alternatives_optional = true,
    .keys = KEYS(
        KEY("dt", span, "The length of a step.", .required = true),
        KEY("steps", formula, "How many steps a trial has. The rows of an input table take its place.",
            .alternative = true),
        KEY("duration", span, "How long a trial lasts, as another way to give `steps`.", .alternative = true),
        KEY("warmup", span, "The start of each trial that measures leave out. Default 0."),
        KEY("record_every", span, "Traces keep one step in each such stretch. Default: every step."))};

/* Populations */

static const vm_rule attribute = {
    .title = "attribute",
    .expects = "a formula, a list of formulas or a mapping",
    .text = VM_FORMULA,
    .element = &formula,
    .least = 1,
    .keys = KEYS(KEY("table", path, "A table with a row for each neuron.", .required = true),
                 KEY("column", text, "The column to read. Default: the attribute's name."))};
static const vm_rule attributes = {
    .expects = "a mapping of names to attributes", .names = VM_VALUE_NAME, .value = &attribute};

static const vm_rule variable = {
    .title = "variable",
    .expects = "a formula or a mapping",
    .text = VM_FORMULA,
    .keys =
        KEYS(KEY("initial", formula, "The value before the first step. Default 0."),
             KEY("next", formula, "The new value. The variable's own name stands for the old one.",
                 .alternative = true),
             KEY("derivative", formula, "The rate of change, per second.", .alternative = true),
             KEY("noise", formula, "The factor of the Wiener increment dW; for the method `euler` only.",
                 .needs = "derivative"),
             KEY("jump", formula, "Added once in each step, after the integration.", .needs = "derivative"))};
static const vm_rule variables = {
    .expects = "a mapping of names to variables", .names = VM_VALUE_NAME, .value = &variable};

static const vm_rule spikes = {
    .title = "spike source",
    .expects = "a mapping",
    .keys = KEYS(KEY("table", path, "A table with the columns `id` and `time_ms`.", .alternative = true),
                 KEY("sonata", path, "A SONATA spike file.", .alternative = true, .needs = "population"),
                 KEY("population", text, "The population to take from that file.", .needs = "sonata"))};

static const vm_rule method = {.expects = "euler, exponential, rk4 or cvode",
                               .text = VM_CHOICE,
                               .choices = WORDS("euler", "exponential", "rk4", "cvode")};

static const vm_rule population = {
    .title = "population",
    .expects = "a mapping",
    .keys = KEYS(
        KEY("model", name_or_path,
            "`rate` (the default), `poisson`, `normalizer`, `delay`, `spiking`, `replay`, or a neuron type."),
        KEY("size", formula,
            "The number of neurons. Default: the length of an attribute's list or table, or else 1."),
        KEY("copies", formula, "How many instances run side by side, with the same attributes and weights."),
        KEY("attributes", attributes, "Values that are fixed for each neuron."),
        KEY("variables", variables,
            "Values that are computed in each step, or carried from one to the next."),
        KEY("rate", formula, "For `rate`, the output itself; for `poisson`, the spikes per second."),
        KEY("divides", name, "For `normalizer`: the population whose `drive` or `log_drive` it pools."),
        KEY("exponent", formula, "For `normalizer`: the power to which each drive is raised. Default 1."),
        KEY("offset", formula, "For `normalizer`: added to the pooled sum. Default 0."),
        KEY("relays", name, "For `delay`: the population whose output it repeats."),
        KEY("delay", span, "For `delay`: how much later."),
        KEY("initial", formula, "For `delay`: the output until the first relayed value arrives. Default 0."),
        KEY("method", method, "How the derivatives are integrated. Default `euler`."),
        KEY("tolerance", formula, "The error that `cvode` aims for. Default 1e-6."),
        KEY("threshold", formula, "For `spiking`: the condition on which a neuron fires."),
        KEY("reset", values,
            "For `spiking`: the values that variables take at a spike, all computed from those before it."),
        KEY("refractory", span,
            "For `spiking`: how long after a spike the threshold goes untested. Default 0."),
        KEY("hold", names, "For `spiking`: the variables that stand still while a neuron is refractory."),
        KEY("spikes", spikes, "For `replay`: where the spikes come from."))};
static const vm_rule populations = {
    .expects = "a mapping of names to populations", .names = VM_NAME, .value = &population, .least = 1};

/* Projections */

static const vm_rule sources = {.expects = "a name, or a mapping of two or three aliases to names",
                                .text = VM_NAME,
                                .names = VM_NAME,
                                .value = &name,
                                .least = 2,
                                .most = 3};

static const vm_rule wiring = {
    .title = "wiring rule",
    .expects = "all, one_to_one or a mapping",
    .text = VM_CHOICE,
    .choices = WORDS("all", "one_to_one"),
    .keys = KEYS(KEY("probability", formula,
                     "The chance that a pair is joined. It may read attributes of `pre` and `post`.",
                     .alternative = true),
                 KEY("indegree", formula, "How many sources each target draws.", .alternative = true),
                 KEY("table", path,
                     "A table with the columns `source` and `target`, and perhaps `weight` and `delay`.",
                     .alternative = true),
                 KEY("self", truth, "The same as the projection's `self`."))};

static const vm_rule ridge = {
    .title = "ridge fit",
    .expects = "a mapping",
    .keys = KEYS(
        KEY("target", formula, "What the input should come to equal.", .required = true),
        KEY("penalty", formula, "The cost of the squared weights, against the sum over samples. Default 0."),
        KEY("forget", formula, "The share of the earlier samples' sums that each fit keeps. Default 1."))};

static const vm_rule weight = {
    .title = "weight",
    .expects = "a formula, a list of formulas or a mapping",
    .text = VM_FORMULA,
    .element = &formula,
    .least = 1,
    .keys = KEYS(
        KEY("initial", formula, "The weight before any learning. Default 0.", .excludes = "same_as"),
        KEY("next", formula, "The weight after this step. `weight` stands for the old one.",
            .alternative = true),
        KEY("ridge", ridge, "Fits the weights by ridge regression, together with all others onto that input.",
            .alternative = true),
        KEY("while", formula, "A scalar condition: the weights learn only in steps where it holds.",
            .excludes = "same_as"),
        KEY("same_as", name, "Uses the weights of the projection of that name.", .alternative = true))};

static const vm_rule precision = {
    .expects = "single or double", .text = VM_CHOICE, .choices = WORDS("single", "double")};
static const vm_rule scaling = {.expects = "outgoing, incoming or spectral",
                                .text = VM_CHOICE,
                                .choices = WORDS("outgoing", "incoming", "spectral")};

static const vm_rule projection = {
    .title = "projection",
    .expects = "a mapping",
    .keys = KEYS(
        KEY("name", name, "Lets the weights be saved, loaded, recorded and shared."),
        KEY("to", full_name, "`population.input`. The input becomes a variable of that population.",
            .required = true),
        KEY("from", sources,
            "The source, called `pre`; or several, whose outputs multiply on dendritic branches.",
            .required = true),
        KEY("connect", wiring, "Which pairs are joined. Default `all`."),
        KEY("self", truth, "`false` leaves out each neuron's synapse onto itself."),
        KEY("weight", weight, "The weight, or its factors, or how it is learned. Default 1."),
        KEY("delay", span, "How long the output takes to arrive. It may differ by synapse. Default 0."),
        KEY("prune", formula, "Entries of a factor that are smaller than this in magnitude are dropped."),
        KEY("saturation", formula, "With this as s, a branch gives `s*tanh(value/s)`."),
        KEY("precision", precision, "How the weights are stored and summed. Default `double`."),
        KEY("normalize", scaling,
            "Scales to 1 the sum from each source, the sum onto each target, or the largest singular "
            "value."))};
static const vm_rule projections = {.expects = "a list of projections", .element = &projection};

/* What a run gives */

static const vm_rule neurons = {
    .title = "range of neurons",
    .expects = "a list of ids or a mapping",
    .element = &formula,
    .least = 1,
    .keys = KEYS(KEY("first", formula, "The first id. Default 0."),
                 KEY("last", formula, "The last id, which is included. Default: the highest."),
                 KEY("every", formula, "The distance between ids. Default 1."))};

static const vm_rule recording = {
    .title = "recording",
    .expects = "two names joined by a dot, or a mapping",
    .text = VM_FULL_NAME,
    .keys = KEYS(KEY("of", full_name, "`population.variable`, `population.spikes` or `projection.weight`.",
                     .required = true),
                 KEY("neurons", neurons, "Which neurons to keep. Default: all."))};
static const vm_rule record = {.expects = "a list of recordings", .element = &recording};

static const vm_rule series = {.expects = "a formula, or a mapping of labels to formulas",
                               .text = VM_FORMULA,
                               .names = VM_ANY_TEXT,
                               .value = &formula,
                               .least = 1};
static const vm_rule style = {
    .expects = "line, points or shades", .text = VM_CHOICE, .choices = WORDS("line", "points", "shades")};

static const vm_rule plot = {
    .title = "plot",
    .expects = "a mapping",
    .keys = KEYS(
        KEY("title", text, "Stands above the picture."),
        KEY("x", formula, "Default: `t` where `y` is scalar, and otherwise the neuron's index."),
        KEY("y", series, "What is drawn: a point a step if scalar, and otherwise a curve over the neurons.",
            .required = true),
        KEY("x_label", text, "Names the horizontal axis."), KEY("y_label", text, "Names the vertical axis."),
        KEY("when", formula,
            "Only steps where this holds are drawn; a curve over neurons shows the last of them."),
        KEY("style", style,
            "Default `line`. `shades` draws a per-neuron value in all those steps as an image."),
        KEY("log_x", truth, "Makes the horizontal axis logarithmic."),
        KEY("log_y", truth, "Makes the vertical axis logarithmic."))};
static const vm_rule plots = {
    .expects = "a mapping of names to plots", .names = VM_PLOT_NAME, .value = &plot};

/* Checks */

static const vm_key settings[] = {
    KEY("file", name_or_path, "Another description to run in place of this one."),
    KEY("set", values, "Parameters to change, as with `--set`."),
    KEY("trials", formula, "How many trials to run. Default 1."),
    KEY("seed", formula, "Default 0."),
    KEY("rates", truth, "Expected counts in place of Poisson spikes, as with `--rates`."),
    KEY("same_network", truth, "One network for all trials, as with `--same-network`."),
    {0}};

static const vm_rule run = {.title = "run of a check", .expects = "a mapping", .keys = settings};
static const vm_rule runs = {
    .expects = "a mapping of aliases to runs", .names = VM_NAME, .value = &run, .least = 1};
static const vm_rule band = {
    .expects = "a list of two formulas, [low, high]", .element = &formula, .least = 2, .most = 2};

static const vm_rule check = {
    .title = "check",
    .expects = "a mapping",
    .keys = KEYS(
        KEY("about", text, "What the check shows."),
        KEY("figure", formula, "The number to judge, from the measures and firing rates.", .required = true),
        KEY("band", band, "Where the figure must lie, ends included. `inf` and `-inf` leave an end open.",
            .required = true),
        KEY("slow", truth, "`vermis verify --quick` leaves the check out."),
        KEY("runs", runs, "Several runs to compare. The settings beside this key are their defaults.")),
    .shared_keys = settings};
static const vm_rule checks = {
    .expects = "a mapping of names to checks", .names = VM_CHECK_NAME, .value = &check};

/* Files */

const vm_rule vm_description_rule = {
    .title = "description",
    .expects = "a mapping",
    .keys = KEYS(KEY("format", version, "The version of the format."),
                 KEY("about", text, "One line that says what the network is."),
                 KEY("extends", name_or_path, "A description that this one changes."),
                 KEY("parameters", values, "Constants, which `--set` and `--sweep` can change."),
                 KEY("functions", functions, "Functions for use in any formula."),
                 KEY("time", timing, "The step and the length of a trial.", .required = true),
                 KEY("populations", populations, "The groups of neurons.", .required = true),
                 KEY("projections", projections, "The synapses between them."),
                 KEY("record", record, "What is written to the output files."),
                 KEY("measures", measures,
                     "Scalars that are averaged over each trial, and then summarised over trials."),
                 KEY("checks", checks, "What `vermis verify` tests."),
                 KEY("plots", plots, "Pictures of the recorded trial, each written to `plots/NAME.png`."))};

const vm_rule vm_type_rule = {
    .title = "neuron type",
    .expects = "a mapping",
    .keys =
        KEYS(KEY("format", version, "The version of the format."),
             KEY("about", text, "One line that says what the neuron is."),
             KEY("neuron", population, "What each population of this type starts from.", .required = true))};

const vm_key *vm_rule_key(const vm_rule *rule, size_t index) {
    const vm_key *lists[] = {rule->keys, rule->shared_keys};
    for (size_t k = 0; k < VM_COUNT(lists); k++)
        for (const vm_key *key = lists[k]; key && key->name; key++)
            if (index-- == 0)
                return key;
    return NULL;
}
