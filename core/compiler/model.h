/* What a model or an integration method sees of the compiler. Everything here raises on a fault. */
#ifndef VM_COMPILER_MODEL_H
#define VM_COMPILER_MODEL_H

#include "compiler/compile.h"
#include "description/description.h"
#include "formula/expand.h"

typedef struct vm_compiler vm_compiler;
typedef struct vm_population vm_population;
typedef struct vm_variable vm_variable;
typedef struct vm_stage vm_stage;

/* A memoized value, compiled on first use. Those under way form a stack, by which loops are detected and
 * reported. */
typedef struct vm_memo {
    vm_value value;
    vm_blame blame;
    bool is_fixed; /* time does not enter, so no delay can break a loop */
    bool under_way;
    size_t depth;
    struct vm_memo *needed_by;
} vm_memo;

/* True if the caller is to work the value out, and then to call vm_memo_end. */
bool vm_memo_begin(vm_compiler *compiler, vm_memo *memo);
void vm_memo_end(vm_compiler *compiler, vm_memo *memo, vm_value value);

typedef enum vm_variable_kind {
    VM_ATTRIBUTE,
    VM_COMPUTED, /* follows the state being integrated, if it reads it */
    VM_HELD,     /* an input, or what a model makes: the same throughout a step */
    VM_NEXT,
    VM_DERIVATIVE
} vm_variable_kind;

/* `stage` is null but for computed variables. */
typedef vm_value vm_maker(vm_variable *variable, vm_stage *stage);

typedef struct vm_lagged {
    uint64_t lag;
    vm_node *node;
} vm_lagged;

struct vm_variable {
    vm_population *population;
    const char *name;
    size_t index; /* among its population's */
    vm_variable_kind kind;
    const vm_field *field; /* what declared it: its own entry, a projection's `to`, or its population */
    const vm_variable_spec *spec;       /* null unless it stands under `variables` */
    const vm_attribute_spec *attribute; /* null unless it stands under `attributes` */
    vm_maker *make;
    void *context;                     /* for `make` */
    struct vm_projection *projections; /* onto an input, in the order of adding up */
    uint64_t key;
    bool replaced, written; /* by a column of a table or the caller; by the caller */
    bool is_read;           /* by a formula or a model */
    vm_variable *source;    /* of an attribute that is inherited from another population */
    vm_memo now;            /* what readers get */
    vm_memo advanced, at_start;
    vm_lagged *pasts;
    size_t past_count;
};

/* A model's own keys, each written as VM_KEY(member). */
#define VM_MODEL_KEYS(...) ((const size_t[]){__VA_ARGS__, 0})
#define VM_KEY(member) offsetof(vm_population_spec, member)

/* A search for whether a value depends, within one step, on a certain input: see connect/loops.c. */
typedef struct vm_loop_search vm_loop_search;
bool vm_variable_depends(vm_loop_search *search, const vm_population *population, const char *name);
bool vm_formulas_depend(vm_loop_search *search, const vm_population *population, const vm_field *field);

typedef struct vm_model {
    const char *name;
    const size_t *keys; /* VM_MODEL_KEYS; a key that no model lists is common to all */
    bool spiking, spread_in_step;
    double active_share; /* a guess, for estimates */
    /* The population whose size, or only copies, this one has. May be null. */
    vm_population *(*parent)(vm_population *population);
    bool inherits_size;
    /* Adds `out` and the model's other variables. Those of the description exist, for all populations. */
    void (*declare)(vm_population *population);
    /* Both may be null. `advance` adjusts a state variable's new value, as a hold does. `finish` gives the
     * value that readers see, as after a reset. */
    vm_node *(*advance)(vm_variable *variable, vm_node *value);
    vm_node *(*finish)(vm_variable *variable);
    /* Whether `out`, and what `finish` reads, may depend on the search's input. Null means that they may. */
    bool (*out_depends)(vm_loop_search *search, const vm_population *population);
    bool (*finish_depends)(vm_loop_search *search, const vm_population *population);
} vm_model;

typedef struct vm_method {
    const char *name;
    bool takes_noise, takes_tolerance;
    /* The variable's value at the step's end, before any jump. */
    vm_node *(*integrate)(vm_variable *variable);
} vm_method;

/* Indexed by vm_model_kind and by vm_method_kind. Both end with null. */
extern const vm_model *const vm_models[];
extern const vm_method *const vm_methods[];

struct vm_population {
    vm_compiler *compiler;
    const char *name;
    size_t index;
    const vm_population_spec *spec;
    const vm_model *model;
    const vm_method *method;
    vm_shape shape; /* neurons and copies */
    vm_memo sizing, declaring;
    vm_names variables;        /* of vm_variable; a name that starts with a space is the engine's own */
    vm_variable **derivatives; /* by name, so that the file's order changes no bit */
    size_t derivative_count;
    void *model_state, *method_state, *event_stages;
    vm_node *spike_buffer;
    bool has_table;       /* --input gave it one */
    bool is_mute;         /* it has no rate, so its output is 0 */
    bool expected_spikes; /* `out` is an expected count */
};

struct vm_compiler {
    vm_arena *arena;
    vm_graph *graph;
    vm_expander expander;
    const vm_description *description;
    const vm_settings *settings;
    vm_plan *plan;
    vm_outline *outline;
    vm_names parameters, populations, named_projections;
    vm_names notes;            /* by their text */
    vm_names attribute_tables; /* of vm_table, by path */
    struct vm_projection *projections;
    vm_memo *dt, *under_way;
    vm_node *step;
    struct vm_task *tasks;
    size_t task_count;
    size_t marked_count; /* the nodes that vm_propagate_unknown has seen */
};

/* The state of one population in the middle of a step. Its computed variables that read a variable which
 * `bind` gives a value are worked out afresh from that. */
struct vm_stage {
    vm_population *population;
    vm_node *(*bind)(vm_stage *stage, vm_variable *variable); /* null for a variable that it leaves alone */
    void *context;
    vm_node *time; /* `t`, or null for this step's */
    size_t reads;
    vm_memo *memos;
    bool *follows;
};

vm_population *vm_find_population(vm_compiler *compiler, const char *name, vm_location location);
void vm_complete(vm_population *population); /* so that it has all the variables that its own model adds */
vm_variable *vm_variable_named(const vm_population *population, const char *name); /* or null */
vm_variable *vm_find_variable(vm_population *population, const char *name, vm_location location);
vm_variable *vm_declare(vm_population *population, const char *name, vm_variable_kind kind, vm_maker *make,
                        const vm_field *field);

/* The variable that holds the population's `rate` formula, or else the one called `rate`, or null. */
vm_variable *vm_declare_rate(vm_population *population);
bool vm_rate_depends(vm_loop_search *search, const vm_population *population);

vm_value vm_present(vm_variable *variable);
vm_value vm_in_stage(vm_variable *variable, vm_stage *stage); /* the stage may be null */
vm_node *vm_past(vm_variable *variable, uint64_t lag);
vm_node *vm_advanced(vm_variable *variable); /* of a state variable: after its jump, before any reset */

bool vm_is_set_by_events(const vm_variable *variable);

/* A value of the population, with its extent. */
vm_value vm_value_of(const vm_population *population, vm_node *node);

/* A formula of the population, computed in each step. `key` seeds its draws; the stage may be null. */
vm_value vm_step_formula(vm_population *population, const vm_field *field, uint64_t key, vm_stage *stage);
/* One that is computed before the first step, when variables have their initial values. */
vm_value vm_start_formula(vm_population *population, const vm_field *field, uint64_t key);
/* One of attributes and parameters alone. */
vm_value vm_fixed_formula(vm_population *population, const vm_field *field, uint64_t key);
vm_node *vm_derivative(vm_variable *variable, vm_stage *stage);

vm_value vm_constant_value(vm_compiler *compiler, const vm_field *field);
double vm_constant(vm_compiler *compiler, const vm_field *field);
uint64_t vm_whole_number(vm_compiler *compiler, const vm_field *field, uint64_t least, uint64_t most);
/* Where to report a bad value: the field's location, preceded by the option or the other file that the value
 * came from. */
vm_location vm_blamed_location(vm_compiler *compiler, const vm_field *field, vm_value value);
vm_location vm_constant_location(vm_compiler *compiler, const vm_field *field); /* the same, for a constant */
double vm_dt(vm_compiler *compiler);
vm_node *vm_time(vm_compiler *compiler); /* `t` */

/* A time field in whole steps. The first takes a value that may differ by neuron or synapse. */
vm_node *vm_steps_of(vm_compiler *compiler, const vm_field *field, vm_value time);
uint64_t vm_whole_delay(vm_compiler *compiler, const vm_field *field, vm_value constant);

/* The level at which random attributes, weights and wiring are drawn. */
vm_level vm_network_level(const vm_compiler *compiler);

/* Defers `work` until no memo is under way. A value that depends on its own past is compiled this way. */
void vm_later(vm_compiler *compiler, void (*work)(void *), void *context);

/* Warnings: say what is wrong, then "; " and the likely fix. Equal texts are merged with a count of their
 * places. vm_note is for a text that starts with its own place, and takes null for none. */
void vm_note(vm_compiler *compiler, const char *note);
void vm_note_at(vm_compiler *compiler, vm_location location, const char *note);

#endif
