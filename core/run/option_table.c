#include "run/options.h"

#include "base/suggest.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

typedef enum option_kind {
    SWITCH,
    TEXT,
    CHOICE,
    NUMBER,
    COUNT,
    SPLIT,
    SECONDS,
    TRIALS,
    ASSIGNMENT
} option_kind;

typedef struct option {
    vermis_option about;
    size_t offset;
    option_kind kind;
    bool shapes_results;
} option;

enum {
    RUN = VERMIS_FOR_RUN,
    RESUME = VERMIS_FOR_RESUME,
    CHECK = VERMIS_FOR_CHECK,
    VERIFY = VERMIS_FOR_VERIFY,
    LOAD = VERMIS_FOR_LOAD
};

#define OPTION(name, value, field, kind, uses, shapes, help)                                                 \
    { {name, value, help, uses}, offsetof(vermis_options, field), kind, shapes }

/* The one list: the program's parser, its help, the manual page and the shell completion follow from it. */
static const option table[] = {
    OPTION("out", "DIR", out, TEXT, RUN, false,
           "the folder for the results (default: a new one under results/)"),
    OPTION("force", NULL, force, SWITCH, RUN, false, "replace the results that are in that folder"),
    OPTION("seed", "N", seed, NUMBER, RUN | LOAD, true, "the seed of every draw (default: 0)"),
    OPTION("trials", "N", trials, COUNT, RUN, true, "how many trials to run (default: 1)"),
    OPTION("set", "NAME=VALUE", parameters, ASSIGNMENT, RUN | CHECK | LOAD, true,
           "change a parameter; may be repeated"),
    OPTION("sweep", "NAME=A,B,C", sweeps, ASSIGNMENT, RUN, true,
           "run every combination of these values; may be repeated"),
    OPTION("input", "POPULATION=TABLE", inputs, ASSIGNMENT, RUN | CHECK | LOAD, true,
           "read a population's variables from a table with a row for each step"),
    OPTION("input-every", "TIME", input_every, TEXT, RUN | CHECK | LOAD, true,
           "let each row of those tables hold for this long, such as 5ms"),
    OPTION("input-trials", "COLUMN", input_trials, TEXT, RUN | CHECK | LOAD, true,
           "make each value of this column a trial, with its own rows"),
    OPTION("rates", NULL, rates, SWITCH, RUN | CHECK | LOAD, true,
           "give Poisson cells their expected spike counts, not random ones"),
    OPTION("same-network", NULL, same_network, SWITCH, RUN | CHECK | LOAD, true,
           "draw attributes, weights and wiring once for all trials"),
    OPTION("weights", "DIR", weights, TEXT, RUN | LOAD, true,
           "start from the weights that an earlier run saved"),
    OPTION("freeze", NULL, freeze, SWITCH, RUN | CHECK | LOAD, true, "let no weight learn"),
    OPTION("no-record", NULL, no_record, SWITCH, RUN | CHECK | LOAD, true, "write only the summary"),
    OPTION("record-trial", "K|A-B|all", record_trial, TRIALS, RUN, true,
           "the trial to record (default: 0); a range keeps the spikes of each"),
    OPTION("record-every", "N", record_every, COUNT, RUN, true, "keep only every N-th step of the traces"),
    OPTION("spike-format", "csv|gdf", spike_format, CHOICE, RUN, true, "also write the spikes as text"),
    OPTION("picture-format", "png|svg|pdf", picture_format, CHOICE, RUN, true,
           "the format of the pictures (default: png)"),
    OPTION("export-network", NULL, export_network, SWITCH, RUN, true,
           "write the built network as SONATA nodes and edges"),
    OPTION("stop-after", "STEPS", stop_after, COUNT, RUN | RESUME, false,
           "stop with a checkpoint at this step, counted over all trials"),
    OPTION("checkpoint-every", "TIME", checkpoint_every, SECONDS, RUN | RESUME, false,
           "write a checkpoint this often: 90s, 15min, 2h"),
    OPTION("threads", "N", threads, COUNT, RUN | RESUME | CHECK | VERIFY | LOAD, false,
           "threads in each process (default: the cores that help)"),
    OPTION("split", "auto|network|trials|N", split, SPLIT, RUN | RESUME | VERIFY, false,
           "how many ranks or threads share one network (default: auto)"),
    OPTION("kernels", "avx512|avx2|portable", kernels, CHOICE, RUN | RESUME | VERIFY | LOAD, false,
           "the instruction set (default: VERMIS_KERNELS, or the best)"),
    OPTION("ranks", "N", planned_ranks, COUNT, CHECK, false,
           "give the memory and traffic of a split over N ranks"),
    OPTION("explain", NULL, explain, SWITCH, CHECK, false,
           "show the passes of a step, and how each projection is computed"),
    OPTION("diagram", "FILE", diagram, TEXT, CHECK, false, "draw the circuit as a .png, .svg or .pdf"),
    OPTION("quick", NULL, quick, SWITCH, VERIFY, false, "leave out the slow checks"),
    OPTION("only", "NAME", only, TEXT, VERIFY, false, "run only this check"),
    OPTION("strict", NULL, strict, SWITCH, RUN | RESUME | CHECK | LOAD, true,
           "make every warning an error, with status 2"),
    OPTION("quiet", NULL, quiet, SWITCH, RUN | RESUME | VERIFY, false, "show no progress"),
};

const vermis_option *vm_option_at(size_t index) {
    return index < VM_COUNT(table) ? &table[index].about : NULL;
}

static const option *find(const char *name) {
    for (size_t k = 0; k < VM_COUNT(table); k++)
        if (strcmp(table[k].about.name, name) == 0)
            return &table[k];
    return NULL;
}

bool vm_option_shapes_results(const char *name) {
    const option *found = find(name);
    return found && found->shapes_results;
}

static _Noreturn void refuse_value(vm_arena *arena, const option *option, const char *value,
                                   const char *wanted) {
    vm_raise(arena, VM_NO_LOCATION, "--%s takes %s, not '%s'", option->about.name, wanted, value);
}

/* Up to what JSON readers hold as an integer. */
static bool read_whole(const char *text, uint64_t least, uint64_t *number) {
    errno = 0;
    *number = strtoull(text, NULL, 10);
    return *text && !text[strspn(text, "0123456789")] && errno == 0 && *number >= least &&
           *number <= INT64_MAX;
}

static bool is_choice(const char *choices, const char *value) {
    for (const char *choice = choices; *choice; choice += *choice == '|') {
        size_t length = strcspn(choice, "|");
        if (length == strlen(value) && strncmp(choice, value, length) == 0 && *choice >= 'a')
            return true;
        choice += length;
    }
    return false;
}

/* Zero unless the text is a positive time. */
static double read_seconds(const char *text) {
    static const vm_named_number units[] = {{"", 1}, {"ms", 1e-3}, {"s", 1}, {"min", 60}, {"h", 3600}};
    double number = 0;
    double digit_value = 1;
    for (; *text >= '0' && *text <= '9'; text++)
        number = 10 * number + (*text - '0');
    for (text += *text == '.'; *text >= '0' && *text <= '9'; text++) {
        digit_value /= 10;
        number += digit_value * (*text - '0');
    }
    text += strspn(text, " ");
    for (size_t k = 0; k < VM_COUNT(units); k++)
        if (strcmp(text, units[k].name) == 0)
            return number * units[k].value;
    return 0;
}

static vm_trial_range read_trials(vm_arena *arena, const option *option, const char *value) {
    if (strcmp(value, "all") == 0)
        return (vm_trial_range){0, UINT64_MAX};
    size_t length = strcspn(value, "-");
    uint64_t first = 0, last = 0;
    if (!read_whole(vm_copy_text(arena, value, length), 0, &first) ||
        (value[length] && !read_whole(value + length + 1, first, &last)))
        refuse_value(arena, option, value, "a trial's number, an ascending range such as 0-9, or all");
    return (vm_trial_range){first, value[length] ? last + 1 : 0};
}

static void add_assignment(vm_arena *arena, const option *option, const char *value, vm_assignments *list) {
    const char *name = value + strspn(value, " ");
    const char *sign = strchr(name, '=');
    if (!sign || sign == name || !sign[1])
        refuse_value(arena, option, value, option->about.value);
    size_t length = (size_t)(sign - name);
    while (name[length - 1] == ' ')
        length--;
    VM_APPEND(arena, list->items, list->count, (vm_assignment){vm_copy_text(arena, name, length), sign + 1});
}

static void store(vm_arena *arena, const option *option, const char *value, void *field) {
    uint64_t number = 0;
    switch (option->kind) {
    case SWITCH:
        *(bool *)field = true;
        return;
    case NUMBER:
    case COUNT:
        if (!read_whole(value, option->kind == COUNT, &number))
            refuse_value(arena, option, value,
                         vm_format(arena, "a whole number from %d to %lld", option->kind == COUNT,
                                   (long long)INT64_MAX));
        *(uint64_t *)field = number;
        return;
    case SECONDS:
        if (read_seconds(value) <= 0)
            refuse_value(arena, option, value, "a time such as 90s, 15min or 2h");
        *(double *)field = read_seconds(value);
        return;
    case TRIALS:
        *(vm_trial_range *)field = read_trials(arena, option, value);
        return;
    case ASSIGNMENT:
        add_assignment(arena, option, value, field);
        return;
    case CHOICE:
    case SPLIT:
        if (!is_choice(option->about.value, value) &&
            !(option->kind == SPLIT && read_whole(value, 1, &number)))
            refuse_value(arena, option, value, option->about.value);
        break;
    case TEXT:
        break;
    }
    *(const char **)field = value;
}

typedef struct setting {
    vermis_options *options;
    const char *name, *value;
} setting;

static void set(void *context) {
    const setting *asked = context;
    vermis_options *options = asked->options;
    vm_arena *arena = options->arena;
    const option *option = find(asked->name);
    if (!option) {
        vm_suggestion suggestion = {.word = asked->name};
        for (size_t k = 0; k < VM_COUNT(table); k++)
            vm_suggestion_offer(&suggestion, table[k].about.name);
        vm_raise(arena, VM_NO_LOCATION, "there is no option --%s%s", asked->name,
                 vm_suggestion_text(arena, &suggestion, "; `vermis --help` lists them"));
    }
    const char *name = option->about.name;
    if (option->kind == SWITCH && asked->value)
        vm_raise(arena, VM_NO_LOCATION, "--%s takes no value", name);
    if (option->kind != SWITCH && (!asked->value || !*asked->value))
        vm_raise(arena, VM_NO_LOCATION, "--%s needs a value: --%s %s", name, name, option->about.value);
    const char *value = vm_format(arena, "%s", asked->value ? asked->value : "");
    store(arena, option, value, (char *)options + option->offset);
    VM_APPEND(arena, options->given.items, options->given.count,
              (vm_assignment){name, asked->value ? value : NULL});
}

bool vm_options_set(vermis_options *options, const char *name, const char *value, vermis_error *error) {
    return vm_attempt(options->arena, error, set, &(setting){options, name, value});
}

bool vm_options_copy(vermis_options *target, const vermis_options *source, unsigned use,
                     vermis_error *error) {
    for (size_t k = 0; k < source->given.count; k++) {
        const vm_assignment *given = &source->given.items[k];
        if ((find(given->name)->about.uses & use) &&
            !vm_options_set(target, given->name, given->value, error))
            return false;
    }
    return true;
}
