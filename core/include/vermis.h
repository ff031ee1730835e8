/* The public interface of libvermis. No function here prints or ends the process.
 *
 * A function that takes an error returns false or null when it fails, and has then filled the error.
 * Handles share nothing, so any number of them can live in one process.
 * SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef VERMIS_H
#define VERMIS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The first three are the program's exit statuses. */
typedef enum vermis_status {
    VERMIS_OK = 0,
    VERMIS_FAILED = 1,
    VERMIS_BAD_INPUT = 2,
    VERMIS_STOPPED = 3 /* only from vermis_step, when the stopper asked for it */
} vermis_status;

typedef struct vermis_error {
    vermis_status status;
    char message[2048]; /* "FILE:LINE:COLUMN: what is wrong", with a suggested fix */
} vermis_error;

const char *vermis_version(void);

/* ---- Options ---- */

typedef struct vermis_options vermis_options;

vermis_options *vermis_options_new(vermis_error *error);
void vermis_options_free(vermis_options *options);

/* `name` is a flag of the program without its dashes, and `value` what would follow it, or null for a
 * switch: ("seed", "7"), ("set", "cells=500"), ("rates", NULL). The value is copied. */
bool vermis_options_set(vermis_options *options, const char *name, const char *value, vermis_error *error);

/* The calls that heed an option. The others ignore it. */
enum {
    VERMIS_FOR_RUN = 1,
    VERMIS_FOR_RESUME = 2,
    VERMIS_FOR_CHECK = 4,
    VERMIS_FOR_VERIFY = 8,
    VERMIS_FOR_LOAD = 16
};

/* Later versions may add fields at the end. */
typedef struct vermis_option {
    const char *name;
    const char *value; /* what it takes, as "N", "DIR" or "csv|gdf"; null for a switch */
    const char *help;
    unsigned uses;
} vermis_option;

/* Every option in turn, and null past the last. */
const vermis_option *vermis_option_at(size_t index);

/* ---- Files in memory: descriptions as text, and arrays as tables ---- */

/* Calls with these options find the bytes at `path`, as if they were a file there, and before any on the
 * disk. They may be a description, a neuron type, or a table in any format. So the description "net.yaml"
 * finds "edges" under `table: edges`, and "models/net.yaml" finds "models/edges". The bytes are copied, and
 * replace earlier ones at that path. */
bool vermis_options_add_file(vermis_options *options, const char *path, const void *bytes, size_t size,
                             vermis_error *error);

typedef enum vermis_column_type {
    VERMIS_FLOAT64,
    VERMIS_FLOAT32,
    VERMIS_INT64,
    VERMIS_INT32,
    VERMIS_UINT64,
    VERMIS_UINT32
} vermis_column_type;

typedef struct vermis_column {
    const char *name;
    const void *values; /* contiguous, row after row */
    vermis_column_type type;
    size_t rows;
    size_t width; /* 0 for one value in a row; n for the columns name[0] to name[n - 1] */
} vermis_column;

/* As vermis_options_add_file, for a table of these columns. They must have equal numbers of rows. */
bool vermis_options_add_table(vermis_options *options, const char *path, const vermis_column *columns,
                              size_t column_count, vermis_error *error);

/* ---- What a command tells its caller. On several ranks, only the first is told. ---- */

/* A command may start threads, but makes every callback on the thread that called it. */

typedef enum vermis_channel {
    VERMIS_OUTPUT, /* what was asked for */
    VERMIS_NOTE,   /* how the work is being done; left out under the option `quiet` */
    VERMIS_WARNING
} vermis_channel;

/* The text is one or more whole lines. */
typedef void vermis_listener(void *context, vermis_channel channel, const char *text);
void vermis_options_on_text(vermis_options *options, vermis_listener *listen, void *context);

/* Called often. `stage` is a word such as "building" or "running"; `seconds_left` is negative while unknown.
 */
typedef void vermis_watcher(void *context, const char *stage, double fraction, double seconds_left);
void vermis_options_on_progress(vermis_options *options, vermis_watcher *watch, void *context);

/* Asked several times a second, on every rank. Once it answers true on any, the run writes a checkpoint and
 * fails with a message that says how to go on. A live simulation just returns from vermis_step. */
typedef bool vermis_stopper(void *context);
void vermis_options_stop_when(vermis_options *options, vermis_stopper *stop, void *context);

/* ---- Ranks ---- */

typedef struct vermis_ranks vermis_ranks;

/* With ranks, every one of them makes the same call of a command, and all get the same answer and error.
 * Null stands for this process alone. The ranks must outlive the options. */
void vermis_options_use_ranks(vermis_options *options, vermis_ranks *ranks);
int vermis_rank(const vermis_ranks *ranks);

/* Gives every rank the bytes of the first, which alone writes a run's files. All ranks must call it, with the
 * same size. */
void vermis_broadcast(vermis_ranks *ranks, void *bytes, size_t size);

/* These two are in libvermis_mpi, so that other programs need not link MPI. The first gives all ranks of the
 * job, or null where no launcher started several. It starts MPI unless the caller has, and the second then
 * ends it. */
vermis_ranks *vermis_mpi_join(void);
void vermis_mpi_leave(vermis_ranks *ranks);

/* ---- Commands: each does what the program's command of that name does ---- */

/* `file` is a path, or the name of a shipped description. */
bool vermis_run(const char *file, const vermis_options *options, vermis_error *error);
bool vermis_resume(const char *folder, const vermis_options *options, vermis_error *error);
bool vermis_check(const char *file, const vermis_options *options, vermis_error *error);
bool vermis_verify(const char *const *files, size_t file_count, const vermis_options *options,
                   vermis_error *error);
bool vermis_report(const char *folder, const vermis_options *options, vermis_error *error);
bool vermis_list(const vermis_options *options, vermis_error *error);
bool vermis_show(const char *name, const vermis_options *options, vermis_error *error);
bool vermis_schema(const vermis_options *options, vermis_error *error);

/* ---- A live simulation: a network that a program steps and changes, in this process and without files ----
 *
 * Values are in SI units. A call that is refused changes nothing. A simulation may pass from one thread to
 * another, but takes one call at a time: a second one, also from a callback, is refused. */

typedef struct vermis_simulation vermis_simulation;

/* Stands before the first step of trial 0. It runs the schedule of vermis_run, and keeps in memory what the
 * description records. The options may be null, and may be freed afterwards. Their callbacks are kept, and
 * only ever called on the caller's thread. It uses one thread unless the option `threads` gives more. */
vermis_simulation *vermis_new(const char *file, const vermis_options *options, vermis_error *error);

/* The same, but it stores every variable in each step, as if by vermis_keep, which is slower. It records
 * nothing, and keeps no callback. */
vermis_simulation *vermis_load(const char *file, const vermis_options *options, vermis_error *error);

/* During another call on the simulation, this takes effect when that call returns. */
void vermis_free(vermis_simulation *simulation);

/* Goes on at the same step with another description, or other options. Whatever has the same name and size as
 * before keeps its state and its recording, and the rest starts from its initial value. Parameters,
 * attributes, formulas, replayed spikes and fixed weights are those of the new description: what was set or
 * written is dropped.
 * The seed and the threads stay, and in mid-trial so must `dt`. */
bool vermis_reload(vermis_simulation *simulation, const char *file, const vermis_options *options,
                   vermis_error *error);

/* Goes back to before the first step, and empties the recordings. A trial has the draws that it has in
 * vermis_run with the same seed. States and learned weights start afresh; all else that was set stays. After
 * a failure, only another trial or a snapshot can go on. */
bool vermis_begin_trial(vermis_simulation *simulation, uint64_t trial, vermis_error *error);

/* May go past the length that the description gives. After VERMIS_STOPPED it can go on from where it stands.
 * After a fault, only a new trial or a snapshot can. */
bool vermis_step(vermis_simulation *simulation, uint64_t steps, vermis_error *error);

/* Both in seconds. */
double vermis_dt(const vermis_simulation *simulation);
double vermis_time(const vermis_simulation *simulation);

uint64_t vermis_steps_done(const vermis_simulation *simulation);
uint64_t vermis_trial_steps(const vermis_simulation *simulation); /* as the description gives them */
uint64_t vermis_trial(const vermis_simulation *simulation);

/* The value of a formula of constants, parameters and `dt`, such as "100 ms" or "3 steps". */
bool vermis_evaluate(vermis_simulation *simulation, const char *formula, double *value, vermis_error *error);

/* ---- What a simulation holds ---- */

typedef enum vermis_kind {
    VERMIS_PARAMETER,  /* "drive": vermis_evaluate, vermis_set_parameter */
    VERMIS_POPULATION, /* "cells" */
    VERMIS_PROJECTION, /* "recurrent", if it has a name: vermis_read_synapses */
    VERMIS_ATTRIBUTE,  /* "cells.tau": vermis_read, vermis_set */
    VERMIS_STATE,      /* "cells.v": vermis_read, vermis_set */
    VERMIS_COMPUTED,   /* "cells.out": vermis_keep and then vermis_read; vermis_write */
    VERMIS_SYNAPTIC,   /* "recurrent.weight": vermis_read, vermis_set */
    VERMIS_SPIKES,     /* "cells", if its spikes are recorded: vermis_read_spikes */
    VERMIS_TRACE,      /* "cells.v", if it is recorded: vermis_read_trace */
    VERMIS_MEASURE     /* "error": vermis_measure */
} vermis_kind;

/* Later versions may add fields at the end. */
typedef struct vermis_entry {
    const char *name;
    vermis_kind kind;
    size_t copies, size; /* of a population, its values and its spikes; otherwise 0 */
    const char *unit;    /* of a trace, such as "V"; null if it has none or that is unknown */
} vermis_entry;

/* Every entry in turn; null past the last, or during another call. It lasts until the simulation is changed.
 */
const vermis_entry *vermis_entry_at(const vermis_simulation *simulation, size_t index);

/* ---- Reading and changing values between steps ----
 *
 * "population.name" has a value for each neuron, at copy*size + i; copies share their attributes.
 * "projection.name" has one for each synapse, in the order of vermis_read_synapses. `count` must be the
 * length. Some changes build the network again and carry its state over: see docs/library.md. */

bool vermis_length(vermis_simulation *simulation, const char *name, size_t *count, vermis_error *error);
bool vermis_read(vermis_simulation *simulation, const char *name, double *values, size_t count,
                 vermis_error *error);

/* A computed variable is usually not stored. After this it is, and can be read from the next step on. */
bool vermis_keep(vermis_simulation *simulation, const char *name, vermis_error *error);

/* Sets a state, an attribute, or a value of synapses. The dynamics go on from there. NaN is refused. */
bool vermis_set(vermis_simulation *simulation, const char *name, const double *values, size_t count,
                vermis_error *error);

/* Replaces a variable's formula by these values, until they are written again. A trial begins with zeros. */
bool vermis_write(vermis_simulation *simulation, const char *name, const double *values, size_t count,
                  vermis_error *error);

/* In mid-trial it is refused if `dt`, a size, the wiring or a delay would change. */
bool vermis_set_parameter(vermis_simulation *simulation, const char *name, const char *formula,
                          vermis_error *error);

/* Replaces all spikes of a `replay` population. Times count from the start of the trial, in any order. Those
 * that are past have no effect on this trial. */
bool vermis_set_spikes(vermis_simulation *simulation, const char *population, const double *times,
                       const uint32_t *ids, size_t count, vermis_error *error);

/* The synapses of a named projection, by source and then target. `count` is the length of
 * "projection.weight". Any array may be null. On branches, a source is a combination of neurons, in which the
 * last population runs fastest. */
bool vermis_read_synapses(vermis_simulation *simulation, const char *projection, uint32_t *sources,
                          uint32_t *targets, double *delays, size_t count, vermis_error *error);

/* ---- Recordings: what `record` and `measures` have gathered in this trial ---- */

/* By time and then id, as in the files of vermis_run. Either array may be null. */
bool vermis_spike_count(vermis_simulation *simulation, const char *population, size_t *count,
                        vermis_error *error);
bool vermis_read_spikes(vermis_simulation *simulation, const char *population, double *times, uint32_t *ids,
                        size_t count, vermis_error *error);

/* The neurons whose spikes are recorded, silent ones too, in ascending order. */
bool vermis_recorded_neuron_count(vermis_simulation *simulation, const char *population, size_t *count,
                                  vermis_error *error);
bool vermis_read_recorded_neurons(vermis_simulation *simulation, const char *population, uint32_t *ids,
                                  size_t count, vermis_error *error);

/* A trace is `samples` rows of `width` values. `times` has one for each row, and `ids` one for each column.
 * Any array may be null. */
bool vermis_trace_size(vermis_simulation *simulation, const char *name, size_t *samples, size_t *width,
                       vermis_error *error);
bool vermis_read_trace(vermis_simulation *simulation, const char *name, double *times, uint32_t *ids,
                       double *values, size_t samples, size_t width, vermis_error *error);

/* Over the steps so far; NaN while none has counted, unless it is a sum. */
bool vermis_measure(vermis_simulation *simulation, const char *name, double *value, vermis_error *error);

/* Forgets the spikes and traces so far, and goes on recording. */
bool vermis_clear_recordings(vermis_simulation *simulation, vermis_error *error);

/* ---- Snapshots ---- */

typedef struct vermis_snapshot vermis_snapshot;

/* Holds the trial, the step, the state, all that was set, and the recordings. It can be restored any number
 * of times, into any simulation with the same description, options and seed, on any number of threads. */
vermis_snapshot *vermis_snapshot_take(vermis_simulation *simulation, vermis_error *error);
bool vermis_snapshot_restore(vermis_simulation *simulation, const vermis_snapshot *snapshot,
                             vermis_error *error);
void vermis_snapshot_free(vermis_snapshot *snapshot);

#ifdef __cplusplus
}
#endif

#endif
