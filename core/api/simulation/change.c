/* Changes what a plan has compiled in. A new network is built beside the old one, and takes over its state
 * through an image. Sparse synapses go by the names of their variables instead: their layout may change, and
 * event-driven ones must first be brought up to date under the old equations. */
#include "api/simulation/simulation.h"

#include <string.h>

static bool refuse_in_trial(const char *subject, const char *what, const char *name, vermis_error *error) {
    return vm_refuse(error, VM_NO_LOCATION,
                     "'%s' cannot change within a trial, since %s '%s' would; begin a trial first", subject,
                     what, name);
}

static bool keeps_sizes(const vm_outline *old, const vm_outline *new, vm_change change, const char *subject,
                        vermis_error *error) {
    if (old->dt != new->dt)
        return refuse_in_trial(subject, "the step", "dt", error);
    for (size_t k = 0; change == VM_NEW_DYNAMICS && k < old->population_count; k++) {
        const vm_population_facts *before = &old->populations[k];
        if (before->size != new->populations[k].size || before->copies != new->populations[k].copies)
            return refuse_in_trial(subject, "the size of", before->name, error);
    }
    return true;
}

static bool carry(vm_network *new, vm_network *old, vm_change change, const char *subject,
                  vermis_error *error) {
    if (!keeps_sizes(old->outline, new->outline, change, subject, error))
        return false;
    const vm_projection_facts *rewired = change == VM_NEW_DYNAMICS ? vm_rewired(old, new) : NULL;
    if (rewired)
        return refuse_in_trial(subject, "the wiring or the delays of",
                               rewired->name ? rewired->name : rewired->label, error);
    bool exact = change == VM_SAME_DYNAMICS;
    vm_image image = {0};
    bool ok = vm_network_save(old, &image, exact, error) &&
              (vm_network_load(new, &image, old->steps) || !exact ||
               vm_fail(error, "the state could not be carried over for '%s'; this is a bug", subject));
    vm_image_free(&image);
    if (ok && !exact)
        vm_carry_synapses(new, old);
    if (ok && change != VM_NEW_DESCRIPTION &&
        old->outline->expectation_count == new->outline->expectation_count)
        memcpy(new->has_warned, old->has_warned, old->outline->expectation_count * sizeof(bool));
    return ok;
}

bool vm_rebuild(vermis_simulation *simulation, const vm_simulation_source *source, vm_edits *edits,
                vm_change change, const char *subject, vermis_error *error) {
    vm_network *old = simulation->network;
    bool in_trial = old && old->steps > 0;
    if (in_trial && !(vm_network_can_go_on(old, error) && vm_note_last_values(old, edits, error)))
        return false;
    vm_network *new = vm_network_new(simulation, source, edits, error);
    if (!new || !vm_network_begin(new, old ? old->trial : 0, error) ||
        (in_trial && !carry(new, old, change, subject, error)) ||
        !vm_network_apply(new, edits, !in_trial || change != VM_SAME_DYNAMICS, error) ||
        !vm_network_record(new, error)) {
        vm_network_free(new);
        return false;
    }
    if (in_trial)
        vm_recordings_move(&new->recordings, &old->recordings);
    vm_adopt_network(simulation, new);
    return true;
}

bool vm_edit_and_rebuild(vermis_simulation *simulation, vm_edit edit, vermis_error *error) {
    vm_edits *edits = &simulation->edits;
    vm_edit replaced;
    vm_edit *added = vm_edits_put(edits, edit.kind, edit.name, edit.data, edit.size, &replaced, error);
    if (!added)
        return false;
    added->wiring = edit.wiring;
    const char *name = added->name; /* the caller's may go with the old network */
    bool ok = vm_rebuild(simulation, simulation->source, edits,
                         edit.kind == VM_EDIT_KEPT ? VM_SAME_DYNAMICS : VM_NEW_DYNAMICS, name, error);
    return vm_edits_settle(edits, vm_edits_find(edits, edit.kind, name), &replaced, ok);
}

static bool set_parameter(vermis_simulation *simulation, const char *name, const char *formula,
                          vermis_error *error) {
    if (!name || !formula)
        return vm_refuse(error, VM_NO_LOCATION, "a parameter needs a name and a formula");
    vm_edit edit = {VM_EDIT_PARAMETER, (char *)name, (char *)formula, strlen(formula) + 1, 0};
    return vm_edit_and_rebuild(simulation, edit, error);
}

bool vermis_set_parameter(vermis_simulation *simulation, const char *name, const char *formula,
                          vermis_error *error) {
    return vm_enter(simulation, error) &&
           vm_leave(simulation, set_parameter(simulation, name, formula, error));
}

static bool is_replay(const vm_network *network, const char *name, vermis_error *error) {
    for (size_t k = 0; name && k < network->outline->population_count; k++) {
        const vm_population_facts *facts = &network->outline->populations[k];
        if (strcmp(facts->name, name) == 0)
            return strcmp(facts->model, "replay") == 0 ||
                   vm_refuse(error, VM_NO_LOCATION, "'%s' is a %s population; give it 'model: replay'", name,
                             facts->model);
    }
    return vm_refuse_name(network, name, 1U << VERMIS_POPULATION, "population", "name one that replays",
                          error);
}

static bool set_spikes(vermis_simulation *simulation, const char *population, const double *times,
                       const uint32_t *ids, size_t count, vermis_error *error) {
    vm_network *network = simulation->network;
    if (!is_replay(network, population, error))
        return false;
    if (count && (!times || !ids))
        return vm_refuse(error, VM_NO_LOCATION, "the spikes of '%s' need both times and ids", population);
    for (size_t k = 0; k < count; k++)
        if (!(times[k] >= 0 && times[k] < 1e300))
            return vm_refuse(error, VM_NO_LOCATION,
                             "spike %zu of '%s' is at %g; give a finite time from 0 on", k, population,
                             times[k]);
    vm_edit replaced;
    vm_edit *edit = vm_edits_put(&simulation->edits, VM_EDIT_SPIKES, population, NULL,
                                 count * (sizeof *times + sizeof *ids), &replaced, error);
    if (!edit)
        return false;
    double *milliseconds = edit->data;
    for (size_t k = 0; k < count; k++) {
        milliseconds[k] = times[k] * 1000;
        ((uint32_t *)(milliseconds + count))[k] = ids[k];
    }
    return vm_edits_settle(&simulation->edits, edit, &replaced, vm_network_replay(network, edit, error));
}

bool vermis_set_spikes(vermis_simulation *simulation, const char *population, const double *times,
                       const uint32_t *ids, size_t count, vermis_error *error) {
    return vm_enter(simulation, error) &&
           vm_leave(simulation, set_spikes(simulation, population, times, ids, count, error));
}
