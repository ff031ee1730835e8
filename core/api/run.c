#include "run/run.h"

#include "base/hash.h"
#include "base/launcher.h"
#include "plot/picture.h"
#include "report/circuit.h"
#include "run/checkpoint/checkpoint.h"
#include "run/results/sweep.h"
#include "sonata/spike_files.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

static bool options_agree(const vermis_options *options, vermis_error *error) {
    static const char *const about_recording[] = {"record-trial", "record-every", "spike-format",
                                                  "export-network"};
    for (size_t k = 0; (options->no_record || options->sweeps.count) && k < options->given.count; k++)
        for (size_t r = 0; r < VM_COUNT(about_recording); r++)
            if (strcmp(options->given.items[k].name, about_recording[r]) == 0)
                return vm_refuse(error, VM_NO_LOCATION,
                                 "--%s cannot go with --%s, which records no trial; drop one",
                                 about_recording[r], options->no_record ? "no-record" : "sweep");
    return true;
}

/* The files that a long run would otherwise find taken only at its end. */
static bool names_are_free(const vm_experiment *run, vermis_error *error) {
    const vm_results *results = &run->results;
    bool sweep = run->options->sweeps.count > 0;
    char picture[32];
    snprintf(picture, sizeof picture, "%s.%s", sweep ? "sweep" : "raster",
             vm_picture_ending(vm_options_pictures(run->options)));
    const char *const always[] = {VM_SUMMARY_NAME, VM_CHECKPOINT_NAME};
    const char *const swept[] = {VM_SWEEP_NAME, picture};
    const char *const recorded[] = {VM_TRACES_NAME, VM_CIRCUIT_NAME, VM_WEIGHTS_NAME, "spikes.h5", picture};
    bool ok = true;
    for (size_t k = 0; k < VM_COUNT(always); k++)
        ok = ok && vm_results_may_write(results, always[k], error);
    for (size_t k = 0; sweep && k < VM_COUNT(swept); k++)
        ok = ok && vm_results_may_write(results, swept[k], error);
    for (size_t k = 0; run->job.folder && k < VM_COUNT(recorded); k++)
        ok = ok && vm_results_may_write(results, recorded[k], error);
    return ok && (!run->job.kept_end || vm_results_may_write(results, VM_TRIALS_NAME, error));
}

static bool hold_weights(vm_experiment *run, vermis_error *error) {
    if (!run->loaded.weights)
        return true;
    char replaced[VM_PATH_BYTES];
    struct stat ours;
    struct stat theirs;
    run->weights_file = open(run->loaded.weights_path, O_RDONLY | O_CLOEXEC);
    if (run->weights_file < 0 || fstat(run->weights_file, &ours) != 0)
        return vm_fail(error, "%s: cannot read this file", run->loaded.weights_path);
    if (vm_folder_locate(&run->results.folder, VM_WEIGHTS_NAME, replaced, error) &&
        stat(replaced, &theirs) == 0 && ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino)
        return vm_refuse(error, (vm_location){.file = replaced},
                         "the run would replace the weights that it starts from; choose another --out");
    return true;
}

static bool open_folder(vm_experiment *run, vermis_error *error) {
    const vermis_options *options = run->options;
    return vm_results_create(&run->results, options->out, run->loaded.description->name, options->force,
                             run->identity, error) &&
           names_are_free(run, error) && hold_weights(run, error);
}

/* Tasks that name different folders were most likely meant to run by themselves. */
static bool one_folder_is_named(vm_experiment *run, vermis_error *error) {
    vm_ranks *ranks = run->job.ranks;
    uint64_t own = vm_hash_text(0, run->options->out ? run->options->out : "");
    uint64_t first = own;
    ranks->operations->broadcast(ranks, &first, sizeof first, 0);
    vermis_error unused = {0};
    if (!vm_ranks_agree(ranks, own == first, &unused))
        vm_job_warn(&run->job,
                    "the ranks were given different --out, but share one run, which goes to that of "
                    "rank 0; for a separate run in each task, set VERMIS_MPI=0");
    return vm_job_passes_strict(&run->job, "nothing was run", error);
}

bool vermis_run(const char *file, const vermis_options *options, vermis_error *error) {
    if (!vm_launcher_agrees(options->ranks, error))
        return false;
    vm_experiment run;
    vm_experiment_init(&run, options);
    run.file = file;
    bool ok = vm_ranks_agree(run.job.ranks, options_agree(options, error), error) &&
              vm_experiment_prepare(&run, options->weights, error) && one_folder_is_named(&run, error) &&
              vm_experiment_share_folder(&run, run.job.ranks->rank != 0 || open_folder(&run, error), error) &&
              vm_experiment_execute(&run, error);
    vm_experiment_free(&run);
    return ok;
}
