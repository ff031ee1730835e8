/* The compiler as its callers see it: settings go in, and a constant plan with its outline comes out. */
#ifndef VM_COMPILER_COMPILE_H
#define VM_COMPILER_COMPILE_H

#include "base/names.h"
#include "description/description.h"
#include "formula/evaluate.h"
#include "synapses/spikes/spike_buffer.h"

/* The most steps between two synchronizations of the ranks. Measures are computed for such an interval at
 * once. */
enum { VM_SYNC_INTERVAL = 256 };

typedef struct vm_assignment {
    const char *name, *value;
} vm_assignment;

typedef struct vm_given_attribute {
    const char *name; /* population.attribute */
    const double *values;
    size_t count;
} vm_given_attribute;

typedef struct vm_settings {
    const vm_assignment *parameters; /* name and formula; the last of a name wins */
    size_t parameter_count;
    const vm_assignment *inputs; /* population and the path of its table */
    size_t input_count;
    const char *input_every;    /* the time for which a row of those tables holds; null for one step */
    const char *input_trials;   /* their column that tells trials apart, or null */
    const char *const *written; /* population.variable: those that the caller writes, which start as 0 */
    size_t written_count;
    const char *const *loaded; /* named projections whose weights come from vm_state_set_column */
    size_t loaded_count;
    const vm_given_attribute *attributes; /* in place of what the description gives */
    size_t attribute_count;
    const char *const *kept; /* population.variable: computed ones to store, if `live` */
    size_t kept_count;
    bool live; /* a caller steps it, perhaps past its end, and sets states: see vm_live_value */
    bool rates, same_network;
    bool frozen;        /* no weight learns */
    bool no_recording;  /* leave out `record` and `plots` */
    bool keep_all;      /* every variable and attribute is a stored vm_live_value */
    bool keep_synapses; /* every projection answers vm_state_synapses, not only the named ones */
} vm_settings;

typedef struct vm_population_facts {
    const char *name, *model;
    vm_location location;
    size_t size, copies;
    bool spiking;                 /* it has a firing rate, even if only an expected one */
    bool spread_in_step;          /* its spikes fall anywhere inside their step, not at its end */
    bool spikes_recorded;         /* see vm_state_spikes */
    size_t spike_count;           /* if spiking: the observed column with each step's total */
    const uint32_t *recorded_ids; /* ascending; null for all */
    size_t recorded_id_count;
    struct vm_probe *position; /* a probe for each axis, with `keep_synapses` */
    size_t position_axes;
} vm_population_facts;

/* A value that each synapse stores beside its weight. */
typedef struct vm_synapse_column {
    const char *name;
    size_t handle;
    bool is_state; /* and not an attribute; it is then saved and loaded with the weights */
} vm_synapse_column;

typedef struct vm_projection_facts {
    const char *name;     /* or null */
    const char *label;    /* "granule * olive -> purkinje.drive"; it seeds draws, so its form is fixed */
    const char *identity; /* tells it from all others, also in another description */
    const char *input;
    size_t target, sources[3], source_count; /* populations */
    size_t rows;     /* combinations of source neurons; the last source runs fastest */
    double synapses; /* expected, where the wiring is drawn */
    double delay;    /* in seconds; NaN where it differs by synapse */
    bool drawn, plastic;
    bool has_weights; /* it answers vm_state_synapses with weights that are not computed afresh each step */
    bool derives_weights; /* they follow from a formula, and cannot be set */
    bool fixed_weights;   /* it is `plastic` by other variables alone */
    vm_synapse_column *columns;
    size_t column_count;
} vm_projection_facts;

/* A single number for each step: see vm_observed. */
typedef struct vm_observer {
    const char *name;
    size_t column;
} vm_observer;

typedef struct vm_measure_facts {
    const char *name;
    vm_location location;
    size_t column, when_column; /* observed */
    bool has_when;
    vm_take_kind take;
} vm_measure_facts;

/* The warning is "LOCATION: in N steps, WHAT (first in ...): ADVICE". */
typedef struct vm_expectation_facts {
    vm_location location;
    const char *what, *advice; /* the second may be null */
    size_t population;
    size_t column;     /* observed: 0 where it holds, or else the population's size less the first neuron that
                          fails */
    bool is_of_model;  /* made by the population's built-in model, which may make one */
    bool is_sampled;   /* it may also fail in steps in which it is not tested */
    bool always_holds; /* then it has no column */
} vm_expectation_facts;

/* An array to read after each step with vm_state_view. An element's id is row*size + index. */
typedef struct vm_probe {
    const char *owner, *name; /* population and variable; or a projection and "weight", with a row a source */
    size_t rows, size;
    bool by_synapse;        /* it has a value for each synapse, not each pair: see vm_state_probed_synapses */
    bool stands_for_spikes; /* rates in Hz, to draw as shades where `rates` replaced recorded spikes */
    const uint32_t *ids;    /* ascending; null for all */
    size_t id_count;
    size_t handle;
    const char *unit; /* in SI, such as "V"; null if it has none or that is unknown */
} vm_probe;

/* A variable or an attribute under `live` or `keep_all`. The probe's array lacks the axes that it does not
 * vary on. */
typedef struct vm_live_value {
    vermis_kind kind;
    vm_probe probe;
    bool is_stored;       /* otherwise the probe has no array */
    bool changes_in_step; /* it is stored, but no checkpoint holds it */
    bool is_written, is_inherited;
} vm_live_value;

typedef enum vm_label_kind { VM_LABEL_ATTRIBUTE, VM_LABEL_COORDINATE, VM_LABEL_ORDER } vm_label_kind;

/* A value that each neuron of a recording keeps throughout a trial: an attribute or a coordinate, to be
 * written with its spikes, or the attribute that orders its raster. */
typedef struct vm_neuron_label {
    vm_label_kind kind;
    const char *recording; /* "spikes" or a variable, of the probe's owner */
    vm_probe probe;
} vm_neuron_label;

/* The formulas of one entry of `plots`. The name of a series is its label. */
typedef struct vm_plot {
    const vm_plot_spec *spec;
    vm_probe x, when; /* `when` has one element */
    const vm_probe *series;
    size_t series_count;
} vm_plot;

typedef struct vm_outline {
    double dt;
    uint64_t steps, warmup_steps; /* measures count the steps after warmup_steps */
    uint64_t record_every;        /* traces keep the steps that are multiples of this */
    uint64_t input_trials;        /* how many the input tables hold; 0 unless they are cut into trials */
    const char *input_report;     /* lines that say what was taken from those tables, or null */
    vm_named_number *parameters;
    vm_population_facts *populations;
    vm_projection_facts *projections;
    vm_measure_facts *measures;
    vm_expectation_facts *expectations;
    size_t expectation_count;
    vm_observer *traces;      /* the recorded scalars */
    const char **trace_units; /* for each, as a probe's unit */
    vm_probe *probes;         /* the recorded arrays */
    vm_neuron_label *labels;
    size_t label_count;
    vm_plot *plots;
    vm_names live_values; /* of vm_live_value, by population.name */
    const char **notes;   /* for the user, and for the summary's warnings */
    size_t parameter_count, population_count, projection_count, measure_count, trace_count, probe_count,
        plot_count, note_count, column_count;
} vm_outline;

typedef struct vm_plan vm_plan;

/* Quick, and allocates nothing that grows with the network. The description must outlive the plan. */
vm_plan *vm_plan_compile(const vm_description *description, const vm_settings *settings, vermis_error *error);
void vm_plan_free(vm_plan *plan);
const vm_outline *vm_plan_outline(const vm_plan *plan);

/* Estimates for the busiest rank where one network is split over `ranks`. */
typedef struct vm_plan_cost {
    double memory;                /* bytes at the peak, without the program's own and the recorders' */
    double step_seconds;          /* of computing; rough, for choosing a layout */
    double exchanged_bytes;       /* received in a step */
    double exchanges;             /* in a step; below 1 where delays allow */
    vm_location largest_location; /* what takes the most memory */
    const char *largest_name;
} vm_plan_cost;
vm_plan_cost vm_estimate_cost(const vm_plan *plan, int ranks);

#endif
