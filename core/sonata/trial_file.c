/* The spool is read once to count the spikes, and then once for each few populations, whose datasets are open
 * together. Memory does not depend on the number of trials. */
#include "sonata/trial_file.h"

#include "record/trial_spikes.h"
#include "sonata/spike_files.h"

#include <stdlib.h>

enum { OPEN_POPULATIONS = 8, BUFFERED_SPIKES = 2 * VM_MAX_BLOCK_SPIKES, SPIKE_BYTES = 24 };

typedef struct population_writer {
    size_t population;
    hid_t time_set, id_set, trial_set;
    uint64_t written;
    size_t count;
    double times[BUFFERED_SPIKES];
    uint32_t ids[BUFFERED_SPIKES];
    uint64_t trials[BUFFERED_SPIKES];
} population_writer;

typedef struct trial_writer {
    const vm_kept_trials *trials;
    FILE *spool;
    vm_h5 h5;
    hid_t parent;
    population_writer open[OPEN_POPULATIONS];
    size_t open_count;
    char skipped[VM_MAX_BLOCK_SPIKES * VM_BLOCK_SPIKE_BYTES];
    uint64_t counts[]; /* for each population */
} trial_writer;

static void flush(vm_h5 *h5, population_writer *to) {
    vm_h5_write(h5, to->time_set, H5T_NATIVE_DOUBLE, to->written, to->count, to->times);
    vm_h5_write(h5, to->id_set, H5T_NATIVE_UINT32, to->written, to->count, to->ids);
    vm_h5_write(h5, to->trial_set, H5T_NATIVE_UINT64, to->written, to->count, to->trials);
    to->written += to->count;
    to->count = 0;
}

static bool copy_block(trial_writer *work, vm_spike_block block) {
    population_writer *to = work->open;
    while (to < work->open + work->open_count && to->population != block.population)
        to++;
    if (to == work->open + work->open_count)
        return fread(work->skipped, VM_BLOCK_SPIKE_BYTES, block.count, work->spool) == block.count;
    if (to->count + block.count > BUFFERED_SPIKES)
        flush(&work->h5, to);
    size_t at = to->count;
    while (to->count < at + block.count)
        to->trials[to->count++] = block.trial;
    return fread(to->times + at, sizeof *to->times, block.count, work->spool) == block.count &&
           fread(to->ids + at, sizeof *to->ids, block.count, work->spool) == block.count;
}

/* Copies the spikes of the open populations, or with none open counts those of all. */
static bool read_spool(trial_writer *work, vermis_error *error) {
    bool ok = work->spool && fseek(work->spool, 0, SEEK_SET) == 0;
    for (vm_spike_block block; ok && fread(&block, sizeof block, 1, work->spool) == 1;) {
        ok = block.count <= VM_MAX_BLOCK_SPIKES &&
             block.population < work->trials->outline->population_count && copy_block(work, block);
        if (ok && work->open_count == 0)
            work->counts[block.population] += block.count;
    }
    return (ok && !ferror(work->spool)) || vm_fail(error, "%s: cannot be read back", work->trials->spool);
}

static void open_population(trial_writer *work, size_t population) {
    const vm_outline *outline = work->trials->outline;
    vm_h5 *h5 = &work->h5;
    uint64_t count = work->counts[population];
    hid_t group = vm_h5_group(h5, work->parent, outline->populations[population].name);
    population_writer *to = &work->open[work->open_count++];
    to->population = population;
    to->written = 0;
    to->time_set = vm_h5_dataset(h5, group, "timestamps", H5T_IEEE_F64LE, count);
    to->id_set = vm_h5_dataset(h5, group, "node_ids", H5T_STD_U64LE, count);
    to->trial_set = vm_h5_dataset(h5, group, "trials", H5T_STD_U64LE, count);
    vm_h5_set_text(h5, to->time_set, "units", "ms");
    vm_describe_spikes(h5, group, &outline->populations[population],
                       vm_milliseconds(outline->dt, (double)outline->steps));
}

static bool write_open_populations(trial_writer *work, vermis_error *error) {
    bool ok = work->open_count == 0 || read_spool(work, error);
    for (; work->open_count > 0; work->open_count--)
        flush(&work->h5, &work->open[work->open_count - 1]);
    vm_h5_end_part(&work->h5, work->parent);
    return ok;
}

static bool write_file(trial_writer *work, const vm_folder *folder, vermis_error *error) {
    const vm_kept_trials *trials = work->trials;
    const vm_outline *outline = trials->outline;
    vm_h5 *h5 = &work->h5;
    double bytes = 0;
    for (size_t k = 0; k < outline->population_count; k++)
        bytes += (double)work->counts[k] * SPIKE_BYTES;
    if (!vm_h5_create_sonata(h5, folder, VM_TRIALS_NAME, bytes, error))
        return false;
    vm_h5_set(h5, h5->file, "first_trial", H5T_NATIVE_UINT64, 0, &trials->first);
    vm_h5_set(h5, h5->file, "trial_count", H5T_NATIVE_UINT64, 0, &(uint64_t){trials->end - trials->first});
    vm_h5_write(h5, vm_h5_dataset(h5, h5->file, "failed_trials", H5T_STD_U64LE, trials->failed_count),
                H5T_NATIVE_UINT64, 0, trials->failed_count, trials->failed);
    work->parent = vm_h5_group(h5, h5->file, "spikes");
    bool ok = true;
    for (size_t k = 0; ok && k < outline->population_count; k++) {
        if (outline->populations[k].spikes_recorded)
            open_population(work, k);
        if (work->open_count == OPEN_POPULATIONS || k + 1 == outline->population_count)
            ok = write_open_populations(work, error);
    }
    return vm_h5_close(h5, ok, error);
}

bool vm_write_trial_file(const vm_kept_trials *trials, const vm_folder *folder, vermis_error *error) {
    trial_writer *work = calloc(1, sizeof *work + trials->outline->population_count * sizeof(uint64_t));
    if (!work)
        return vm_out_of_memory(error);
    work->trials = trials;
    work->spool = fopen(trials->spool, "rbe");
    bool ok = read_spool(work, error) && write_file(work, folder, error);
    if (work->spool)
        fclose(work->spool);
    free(work);
    return ok;
}
