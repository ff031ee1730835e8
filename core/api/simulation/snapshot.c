/* A snapshot is an image of the state, with copies of the edits and the recordings. Restoring one builds a
 * new network only where the edits give another plan. */
#include "api/simulation/simulation.h"

#include "base/hash.h"

#include <stdlib.h>

struct vermis_snapshot {
    uint64_t fingerprint, trial, steps;
    vm_image image;
    vm_edits edits;
    vm_recordings recordings;
};

static uint64_t fingerprint_of(const vermis_simulation *simulation) {
    return vm_hash(vm_source_fingerprint(simulation->source), simulation->seed);
}

void vermis_snapshot_free(vermis_snapshot *snapshot) {
    if (!snapshot)
        return;
    vm_image_free(&snapshot->image);
    vm_edits_free(&snapshot->edits);
    vm_recordings_free(&snapshot->recordings);
    free(snapshot);
}

static bool take(vermis_simulation *simulation, vermis_snapshot *snapshot, vermis_error *error) {
    vm_network *network = simulation->network;
    if (!vm_network_can_go_on(network, error))
        return false;
    snapshot->fingerprint = fingerprint_of(simulation);
    snapshot->trial = network->trial;
    snapshot->steps = network->steps;
    return vm_network_save(network, &snapshot->image, true, error) &&
           vm_edits_copy(&snapshot->edits, &simulation->edits, ~0U, error) &&
           (network->steps == 0 || vm_note_last_values(network, &snapshot->edits, error)) &&
           vm_recordings_clone(&snapshot->recordings, &network->recordings, error);
}

vermis_snapshot *vermis_snapshot_take(vermis_simulation *simulation, vermis_error *error) {
    if (!vm_enter(simulation, error))
        return NULL;
    vermis_snapshot *snapshot = calloc(1, sizeof *snapshot);
    if (vm_leave(simulation, snapshot ? take(simulation, snapshot, error) : vm_fail(error, "out of memory")))
        return snapshot;
    vermis_snapshot_free(snapshot);
    return NULL;
}

static bool load(vm_network *network, const vermis_snapshot *snapshot, vermis_error *error) {
    return vm_network_begin(network, snapshot->trial, error) &&
           (vm_network_load(network, &snapshot->image, snapshot->steps) ||
            vm_fail(error, "the snapshot does not fit its own network; this is a bug")) &&
           vm_network_apply(network, &snapshot->edits, false, error) && vm_network_record(network, error) &&
           vm_recordings_copy(&network->recordings, &snapshot->recordings, error);
}

/* Variables that were kept since the snapshot stay kept. */
static bool restore(vermis_simulation *simulation, const vermis_snapshot *snapshot, vermis_error *error) {
    if (!snapshot)
        return vm_refuse(error, VM_NO_LOCATION, "the snapshot is null");
    if (snapshot->fingerprint != fingerprint_of(simulation))
        return vm_refuse(error, VM_NO_LOCATION,
                         "this snapshot is of another description, or of other options or another seed; "
                         "restore it into a simulation that was made alike");
    vm_edits edits = {0};
    vm_network *network = NULL;
    if (vm_edits_copy(&edits, &snapshot->edits, ~0U, error) &&
        vm_edits_copy(&edits, &simulation->edits, 1U << VM_EDIT_KEPT, error))
        network = vm_edits_give_one_plan(&edits, &simulation->edits)
                      ? simulation->network
                      : vm_network_new(simulation, simulation->source, &edits, error);
    bool is_new = network != simulation->network;
    if (!network || !load(network, snapshot, error)) {
        vm_network_free(is_new ? network : NULL);
        vm_edits_free(&edits);
        return false;
    }
    if (is_new)
        vm_adopt_network(simulation, network);
    vm_edits_free(&simulation->edits);
    simulation->edits = edits;
    return true;
}

bool vermis_snapshot_restore(vermis_simulation *simulation, const vermis_snapshot *snapshot,
                             vermis_error *error) {
    return vm_enter(simulation, error) && vm_leave(simulation, restore(simulation, snapshot, error));
}
