/* The engine as its users see it: a constant plan, and a state that holds all that changes. */
#ifndef VM_ENGINE_ENGINE_H
#define VM_ENGINE_ENGINE_H

#include "base/ranks.h"
#include "description/description.h"
#include "formula/evaluate.h"
#include "synapses/axons.h"

typedef struct vm_assignment {
    const char *name, *value;
} vm_assignment;

typedef struct vm_settings {
    const vm_assignment *parameters; /* name and formula; the last of a name wins */
    size_t parameter_count;
    const vm_assignment *inputs; /* population and the path of its table */
    size_t input_count;
    const char *const *written; /* population.variable: those that the caller writes with vm_state_find */
    size_t written_count;
    const char *const *loaded; /* named projections whose weights come from vm_state_set_synapses */
    size_t loaded_count;
    bool rates, same_network;
    bool frozen;        /* no weight learns */
    bool no_recording;  /* leave out `record` and `plots` */
    bool keep_all;      /* every variable and attribute can be found with vm_state_find */
    bool keep_synapses; /* every projection answers vm_state_synapses, not only the named ones */
} vm_settings;

typedef struct vm_population_facts {
    const char *name, *model;
    size_t size, copies;
    bool spiking;                 /* it has a firing rate, even if only an expected one */
    bool spread_in_step;          /* its spikes fall anywhere inside their step, not at its end */
    bool spikes_recorded;         /* see vm_state_spikes */
    size_t spike_count;           /* if spiking: the observed column with each step's total */
    const uint32_t *recorded_ids; /* ascending; null for all */
    size_t recorded_id_count;
    const char *alarm; /* null, or what to warn of if its column is ever above 0: "in N steps, ..." */
    size_t alarm_column;
} vm_population_facts;

typedef struct vm_projection_facts {
    const char *name;  /* or null */
    const char *label; /* "granule * olive -> purkinje.drive"; it seeds draws, so its form is fixed */
    const char *input;
    size_t target, sources[3], source_count; /* populations */
    size_t rows;     /* combinations of source neurons; the last source runs fastest */
    double synapses; /* expected, where the wiring is drawn */
    double delay;    /* in seconds; NaN where it differs by synapse */
    bool drawn, plastic;
    bool has_weights; /* it answers vm_state_synapses with weights that are not computed afresh each step */
} vm_projection_facts;

/* A single number for each step: see vm_observed. */
typedef struct vm_observer {
    const char *name;
    size_t column;
} vm_observer;

/* An array to read after each step with vm_state_view. An element's id is row*size + index. */
typedef struct vm_probe {
    const char *owner, *name; /* population and variable; or a projection and "weight", with a row a source */
    size_t rows, size;
    bool stands_for_spikes; /* rates in Hz, to draw as shades where `rates` replaced recorded spikes */
    const uint32_t *ids;    /* ascending; null for all */
    size_t id_count;
    size_t handle;
} vm_probe;

/* The formulas of one entry of `plots`. The name of a series is its label. */
typedef struct vm_plot {
    const vm_item *item;
    vm_probe x, when; /* `when` has one element */
    const vm_probe *series;
    size_t series_count;
} vm_plot;

typedef struct vm_outline {
    double dt;
    uint64_t steps, warmup_steps; /* measures count the steps after warmup_steps */
    uint64_t record_every;        /* traces keep the steps that are multiples of this */
    vm_named_number *parameters;
    vm_population_facts *populations;
    vm_projection_facts *projections;
    vm_observer *measures;
    vm_observer *traces; /* the recorded scalars */
    vm_probe *probes;    /* the recorded arrays */
    vm_plot *plots;
    const char **notes; /* for the user, and for the summary's warnings */
    size_t parameter_count, population_count, projection_count, measure_count, trace_count, probe_count,
        plot_count, note_count, column_count;
} vm_outline;

typedef struct vm_plan vm_plan;
typedef struct vm_state vm_state;

/* Quick, and allocates nothing that grows with the network. The description must outlive the plan. */
vm_plan *vm_plan_compile(const vm_description *description, const vm_settings *settings, vermis_error *error);
void vm_plan_free(vm_plan *plan);
const vm_outline *vm_plan_outline(const vm_plan *plan);

/* Estimates for the busiest rank where one network is split over `ranks`. */
typedef struct vm_needs {
    double memory;          /* bytes at the peak, without the program's own and the recorders' */
    double step_seconds;    /* of computing; rough, for choosing a layout */
    double exchanged_bytes; /* received in a step */
    double exchanges;       /* in a step; below 1 where delays allow */
    vm_place largest_place; /* what takes the most memory */
    const char *largest_name;
} vm_needs;
vm_needs vm_plan_needs(const vm_plan *plan, int ranks);

typedef struct vm_setup {
    vm_ranks *ranks; /* those that the network is split over */
    const vm_kernels *kernels;
    uint64_t seed;
    /* Called now and then while building, on each rank by itself. May be null. */
    void (*progress)(void *context, double fraction);
    void *context;
} vm_setup;

/* Calls that take an error are collective, and fail alike on all ranks. */

/* Builds what all trials share. */
vm_state *vm_state_new(const vm_plan *plan, const vm_setup *setup, vermis_error *error);
void vm_state_free(vm_state *state);
bool vm_state_begin_trial(vm_state *state, uint64_t trial, vermis_error *error);

/* Takes one step; collective. At most VM_STRETCH steps may pass between two calls of vm_state_settle.
 * Returns false when it is time to settle because of a fault; a split network learns of one only there. */
enum { VM_STRETCH = 256 };
bool vm_state_step(vm_state *state);

/* The observed values of the steps since the last settling, the same on every rank. */
typedef struct vm_observed {
    uint64_t first_step;
    size_t steps; /* after a fault, only those before it: drop what was recorded of later ones */
    const double *const *columns;
} vm_observed;
bool vm_state_settle(vm_state *state, vm_observed *observed, vermis_error *error);

/* Short trials that share a large table of weights run faster side by side, with the same results. A team is
 * null where that does not pay or memory is short. It must be freed before the state that it was made from.
 */
typedef struct vm_team vm_team;
vm_team *vm_team_new(vm_state *state);
void vm_team_free(vm_team *team);

/* The memory that a team adds; 0 where none pays. */
double vm_team_bytes(const vm_plan *plan);

/* Runs up to `most` whole trials from `first` on, and returns how many of them, from the first, ended without
 * a fault. A trial that has one is for the state itself to run and report. */
size_t vm_team_run(vm_team *team, uint64_t first, uint64_t most);
const vm_observed *vm_team_observed(const vm_team *team, size_t member);

/* This rank's part of an array: element `index` of `row` is values[row*stride + index - share.first]. */
typedef struct vm_view {
    double *values;
    size_t rows, size, stride;
    vm_share share;
} vm_view;
vm_view vm_state_view(const vm_state *state, const vm_probe *probe);

/* population.variable, where the plan keeps it or the caller writes it. A trial begins with zeros in those
 * that are written. */
bool vm_state_find(const vm_state *state, const char *name, vm_view *view, vermis_error *error);

/* This step's spikes of this rank's share of a population whose spikes are recorded, by ascending id. */
vm_activity vm_state_spikes(vm_state *state, size_t population);

/* The synapses that the projection's rule made for the trial at hand, over all ranks. */
uint64_t vm_state_synapse_count(const vm_state *state, size_t projection);

/* The lists last until the next call. Setting is for a `loaded` projection, after vm_state_begin_trial; it
 * returns false if the targets are not those that the projection has. Neither is collective. */
vm_synapses vm_state_synapses(vm_state *state, size_t projection, size_t row);
bool vm_state_set_synapses(vm_state *state, size_t projection, size_t row, const vm_synapses *synapses);

/* A settled state as pieces that do not depend on the ranks, each known by a part and a block. Saving hands
 * out every piece on exactly one rank. Loading, after vm_state_begin_trial of the same trial, asks for the
 * pieces that this rank needs; a piece is null if it is absent, and lasts until the next request. */
typedef void vm_piece_writer(void *context, uint32_t part, uint32_t block, const void *bytes, size_t size);
typedef const void *vm_piece_reader(void *context, uint32_t part, uint32_t block, size_t *size);
bool vm_state_save(vm_state *state, vm_piece_writer *write, void *context, vermis_error *error);
bool vm_state_load(vm_state *state, uint64_t steps_done, vm_piece_reader *read, void *context,
                   vermis_error *error);

#endif
