/* The parts of a live simulation.
 *
 * A *source* is a description with its options. *Edits* are what the caller has changed since. A *network* is
 * built from the two: a plan, and a state for each thread. A change to what the plan has compiled in makes a
 * new network, which takes over the old one's state. The old one stays until that has worked. */
#ifndef VM_API_SIMULATION_SIMULATION_H
#define VM_API_SIMULATION_SIMULATION_H

#include "base/threads.h"
#include "engine/image.h"
#include "record/recorder.h"
#include "run/loaded.h"

#include <stdatomic.h>
#include <sys/types.h>

/* ---- source.c ---- */

typedef struct vm_simulation_source {
    vermis_options *options; /* our own copy */
    vm_loaded loaded;
    const vm_kernels *kernels;
    uint64_t fingerprint; /* 0 until it is needed */
} vm_simulation_source;

/* `options` may be null. `keeps_all` is for vermis_load. */
vm_simulation_source *vm_source_open(const char *file, const vermis_options *options, bool keeps_all,
                                     vermis_error *error);
void vm_source_free(vm_simulation_source *source);

/* A hash of the files, and of the options that shape results. */
uint64_t vm_source_fingerprint(vm_simulation_source *source);

/* ---- edits.c ---- */

typedef enum vm_edit_kind {
    VM_EDIT_PARAMETER, /* the formula's text */
    VM_EDIT_ATTRIBUTE, /* doubles */
    VM_EDIT_WRITTEN,   /* nothing: the variable's formula is replaced */
    VM_EDIT_KEPT,      /* nothing: the variable is stored */
    VM_EDIT_WEIGHTS,   /* doubles, under the projection's name: fixed weights */
    /* The kinds above change the plan. */
    VM_EDIT_SPIKES,   /* all times in milliseconds, and then all ids */
    VM_EDIT_SYNAPTIC, /* doubles: an attribute of synapses */
    VM_EDIT_INITIAL,  /* doubles: a state that was set before this trial's first step */
    VM_EDIT_LAST      /* doubles: a computed variable in the last step, which an earlier network took */
} vm_edit_kind;

typedef struct vm_edit {
    vm_edit_kind kind;
    char *name;
    void *data;
    size_t size;     /* in bytes */
    uint64_t wiring; /* of the synapses that the values are for */
} vm_edit;

/* At most one of each kind and name. Start from zero. */
typedef struct vm_edits {
    vm_edit *items;
    size_t count;
} vm_edits;

#define VM_EACH_EDIT(edit, edits)                                                                            \
    for (vm_edit * (edit) = (edits)->items; (edit) && (edit) < (edits)->items + (edits)->count; (edit)++)

vm_edit *vm_edits_find(const vm_edits *edits, vm_edit_kind kind, const char *name);

/* Adds a copy; null data is left for the caller to fill. What it replaces goes to `replaced`, for the caller
 * to pass to vm_edits_settle; or is freed, where that is null. */
vm_edit *vm_edits_put(vm_edits *edits, vm_edit_kind kind, const char *name, const void *data, size_t size,
                      vm_edit *replaced, vermis_error *error);

/* Keeps the edit, or else puts back what it replaced. Returns `keep`. */
bool vm_edits_settle(vm_edits *edits, vm_edit *edit, vm_edit *replaced, bool keep);

void vm_edits_drop(vm_edits *edits, vm_edit_kind kind);
void vm_edits_free(vm_edits *edits);
bool vm_edits_copy(vm_edits *target, const vm_edits *source, unsigned kinds, vermis_error *error); /* bits */
bool vm_edits_give_one_plan(const vm_edits *a, const vm_edits *b);

/* ---- recordings.c ---- */

/* A population's spikes, a trace, or a measure. */
typedef struct vm_recorded_series {
    vermis_kind kind;
    char *name;
    const char *unit;
    uint32_t *ids; /* of a trace */
    size_t width;  /* of a trace; for spikes, the population's neurons */
    size_t count;  /* of samples, or of spikes */
    vm_bytes steps, values;
} vm_recorded_series;

/* The recorder's tracks come first, by their numbers, and then the scalar traces and the measures. */
typedef struct vm_recordings {
    vm_recorded_series *series;
    size_t count, first_scalar, first_measure;
    double *statistics; /* as vm_measures_add takes them */
    size_t statistics_width, bad_steps, counted;
} vm_recordings;

/* Empty ones for the outline. `tracks` is null where nothing is recorded. */
bool vm_recordings_open(vm_recordings *recordings, const vm_outline *outline, const vm_tracks *tracks,
                        vermis_error *error);
void vm_recordings_free(vm_recordings *recordings);

/* The series that match go on from those of `from`. The first takes their data away. */
void vm_recordings_move(vm_recordings *to, vm_recordings *from);
bool vm_recordings_copy(vm_recordings *to, const vm_recordings *from, vermis_error *error);
bool vm_recordings_clone(vm_recordings *to, const vm_recordings *from, vermis_error *error);

vm_sink vm_recordings_sink(vm_recordings *recordings);
void vm_recordings_measure(vm_recordings *recordings, const vm_outline *outline, const vm_observed *observed);

/* ---- network.c ---- */

typedef struct vm_thread_part {
    vm_state *state;
    vm_recorder *recorder;
    bool ok;
    vermis_error error;
} vm_thread_part;

/* A projection's synapses in the trial at hand. */
typedef struct vm_wiring_digest {
    bool is_taken;
    size_t count;
    uint64_t wiring; /* a hash of their sources, targets and delays */
} vm_wiring_digest;

typedef struct vm_network {
    const vm_simulation_source *source;
    vm_threads *threads;
    int thread_count;
    uint64_t seed, trial, steps;
    bool is_faulty;

    vm_plan *plan;
    const vm_outline *outline;
    vm_thread_part *parts;
    vm_recordings recordings;
    vm_wiring_digest *digests; /* by projection */
    void **replays;            /* by population: the spikes that were set */
    bool *has_warned;          /* by expectation */
    vm_arena *arena;
    vermis_entry *entries;
    size_t entry_count;
} vm_network;

/* Compiles, and builds what all trials share. */
vm_network *vm_network_new(const vermis_simulation *simulation, const vm_simulation_source *source,
                           const vm_edits *edits, vermis_error *error);
void vm_network_free(vm_network *network);

/* A trial starts in these three stages. Its state may be loaded after the first. */
bool vm_network_begin(vm_network *network, uint64_t trial, vermis_error *error);
bool vm_network_apply(vm_network *network, const vm_edits *edits, bool synapses, vermis_error *error);
bool vm_network_record(vm_network *network, vermis_error *error);

void vm_network_catch_up(vm_network *network); /* see vm_state_catch_up */
bool vm_network_save(vm_network *network, vm_image *image, bool synapses, vermis_error *error);
bool vm_network_load(vm_network *network, const vm_image *image, uint64_t steps);

/* Runs collective work on all threads. */
typedef bool vm_part_work(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *context);
bool vm_network_run(vm_network *network, vm_part_work *work, void *context, vermis_error *error);

/* Both refuse what a fault has made impossible: to go on with the trial, or to read its synapses. */
bool vm_network_can_go_on(const vm_network *network, vermis_error *error);
bool vm_network_has_synapses(const vm_network *network, vermis_error *error);

bool vm_network_replay(vm_network *network, const vm_edit *spikes, vermis_error *error);

/* ---- entries.c ---- */

bool vm_list_entries(vm_network *network, vermis_error *error);

/* Refuses a name that is of none of these kinds, a set of bits, and suggests another. Returns false. */
bool vm_refuse_name(const vm_network *network, const char *name, unsigned kinds, const char *noun,
                    const char *advice, vermis_error *error);

/* ---- values.c ---- */

/* Returns false if there is no such state or written variable, or it has another length. */
bool vm_put_state(vm_network *network, const char *name, const double *values, size_t count);

/* Adds a VM_EDIT_LAST for each stored variable that only a step computes, unless there are such already. */
bool vm_note_last_values(vm_network *network, vm_edits *edits, vermis_error *error);

/* ---- synapses.c ---- */

typedef struct vm_synaptic_name {
    size_t projection, column; /* as for vm_state_column */
    bool is_state;
} vm_synaptic_name;

size_t vm_projection_named(const vm_outline *outline, const char *name); /* or SIZE_MAX */
bool vm_find_synaptic_name(const vm_outline *outline, const char *name, vm_synaptic_name *found);
const vm_wiring_digest *vm_wiring_digest_of(vm_network *network, size_t projection);
void vm_read_column(vm_network *network, vm_synaptic_name name, double *values);
bool vm_write_column(vm_network *network, vm_synaptic_name name, const double *values, vermis_error *error);

/* The first projection whose synapses or delays differ between two networks of one description, or null. */
const vm_projection_facts *vm_rewired(vm_network *a, vm_network *b);

/* Copies the states of sparse synapses, by their names, where the wiring is the same. */
void vm_carry_synapses(vm_network *to, vm_network *from);

/* ---- simulation.c and change.c ---- */

struct vermis_simulation {
    atomic_uint use;
    vm_ranks alone;
    vm_threads *threads;
    int thread_count;
    pid_t process; /* that has the threads */
    uint64_t seed;
    bool keeps_all;

    vm_simulation_source *source;
    vm_edits edits;
    vm_network *network;
    uint64_t interval; /* the steps between two looks at the clock */

    /* Copies, for the calls that may come during another. */
    _Atomic double dt;
    _Atomic uint64_t trial, steps, trial_steps;
};

/* Every call that takes an error stands between these two. The second returns `ok`. */
bool vm_enter(vermis_simulation *simulation, vermis_error *error);
bool vm_leave(vermis_simulation *simulation, bool ok);

/* Makes `network` the simulation's, and frees the one before. */
void vm_adopt_network(vermis_simulation *simulation, vm_network *network);

typedef enum vm_change {
    VM_SAME_DYNAMICS, /* only what is stored changes, and every bit stays */
    VM_NEW_DYNAMICS,  /* the sizes and the wiring must stay */
    VM_NEW_DESCRIPTION
} vm_change;

/* Builds a network from these, and goes on with it. `subject` is what has changed, for messages. */
bool vm_rebuild(vermis_simulation *simulation, const vm_simulation_source *source, vm_edits *edits,
                vm_change change, const char *subject, vermis_error *error);

/* Adds an edit and builds again, or changes nothing. */
bool vm_edit_and_rebuild(vermis_simulation *simulation, vm_edit edit, vermis_error *error);

#endif
