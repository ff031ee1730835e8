/* Reads and sets the values of neurons and synapses by name. */
#include "api/simulation/simulation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* What a name stands for: a value of neurons, or else one of synapses. */
typedef struct target {
    const char *name;
    const vm_live_value *live;
    vm_synaptic_name synaptic;
    size_t count;
} target;

static size_t length_of(const vm_live_value *live) {
    return live->probe.rows * live->probe.size;
}

static bool find(vm_network *network, const char *name, target *found, vermis_error *error) {
    *found =
        (target){.name = name, .live = name ? vm_names_find(&network->outline->live_values, name) : NULL};
    if (found->live) {
        found->count = length_of(found->live);
        return true;
    }
    if (name && vm_find_synaptic_name(network->outline, name, &found->synaptic)) {
        if (!vm_network_has_synapses(network, error))
            return false;
        found->count = vm_wiring_digest_of(network, found->synaptic.projection)->count;
        return true;
    }
    unsigned kinds =
        1U << VERMIS_ATTRIBUTE | 1U << VERMIS_STATE | 1U << VERMIS_COMPUTED | 1U << VERMIS_SYNAPTIC;
    return vm_refuse_name(network, name, kinds, "variable",
                          "write population.variable, or projection.weight where the projection has a name",
                          error);
}

static bool find_array(vm_network *network, const char *name, const double *values, size_t count,
                       target *found, vermis_error *error) {
    if (!find(network, name, found, error))
        return false;
    if (found->count != count)
        return vm_refuse(error, VM_NO_LOCATION, "'%s' has %zu values, not %zu", name, found->count, count);
    if (!found->live && found->synaptic.column == 0 &&
        !network->outline->projections[found->synaptic.projection].has_weights)
        return vm_refuse(error, VM_NO_LOCATION,
                         "'%s' is not stored, since it is computed in each step or borrowed; use what it is "
                         "made from",
                         name);
    return values || count == 0 || vm_refuse(error, VM_NO_LOCATION, "the array for '%s' is null", name);
}

static bool length(vermis_simulation *simulation, const char *name, size_t *count, vermis_error *error) {
    target found;
    bool ok = find(simulation->network, name, &found, error);
    *count = found.count;
    return ok;
}

bool vermis_length(vermis_simulation *simulation, const char *name, size_t *count, vermis_error *error) {
    return vm_enter(simulation, error) && vm_leave(simulation, length(simulation, name, count, error));
}

/* A value that is the same for all copies, or for all neurons, is stored once. */
static void gather(const vm_network *network, const vm_live_value *live, double *values) {
    size_t size = live->probe.size;
    for (int thread = 0; thread < network->thread_count; thread++) {
        vm_view view = vm_state_view(network->parts[thread].state, &live->probe);
        for (size_t row = 0; row < live->probe.rows; row++) {
            const double *from = view.values + (view.rows > 1 ? row * view.stride : 0);
            for (size_t k = 0; view.size < size && k < size; k++)
                values[row * size + k] = *from;
            if (view.size == size)
                memcpy(values + row * size + view.share.first, from, view.share.count * sizeof *values);
        }
        if (!view.share.split)
            break;
    }
}

bool vm_put_state(vm_network *network, const char *name, const double *values, size_t count) {
    const vm_live_value *live = vm_names_find(&network->outline->live_values, name);
    if (!live || (live->kind != VERMIS_STATE && !live->is_written) || length_of(live) != count)
        return false;
    if (!live->is_written)
        vm_network_catch_up(network);
    for (int thread = 0; thread < network->thread_count; thread++) {
        vm_view view = vm_state_view(network->parts[thread].state, &live->probe);
        for (size_t row = 0; row < view.rows; row++)
            memcpy(view.values + row * view.stride, values + row * view.size + view.share.first,
                   view.share.count * sizeof *values);
    }
    return true;
}

static bool has_last_values(const vm_edits *edits) {
    return vm_edits_find(edits, VM_EDIT_LAST, "") != NULL;
}

bool vm_note_last_values(vm_network *network, vm_edits *edits, vermis_error *error) {
    const vm_names *all = &network->outline->live_values;
    if (has_last_values(edits))
        return true;
    for (size_t k = 0; k < all->count; k++) {
        const vm_live_value *live = all->entries[k].thing;
        if (!live->changes_in_step)
            continue;
        vm_edit *last = vm_edits_put(edits, VM_EDIT_LAST, all->entries[k].name, NULL,
                                     length_of(live) * sizeof(double), NULL, error);
        if (!last)
            return false;
        gather(network, live, last->data);
    }
    return vm_edits_put(edits, VM_EDIT_LAST, "", NULL, 0, NULL, error) != NULL;
}

static bool read_values(vermis_simulation *simulation, const char *name, double *values, size_t count,
                        vermis_error *error) {
    vm_network *network = simulation->network;
    target found;
    if (!find_array(network, name, values, count, &found, error))
        return false;
    if (!found.live) {
        vm_read_column(network, found.synaptic, values);
        return true;
    }
    if (!found.live->is_stored)
        return vm_refuse(error, VM_NO_LOCATION,
                         "'%s' is computed within a step, and is not stored; keep it or record it before the "
                         "step",
                         name);
    if (found.live->changes_in_step && network->steps == 0) {
        memset(values, 0, count * sizeof *values);
    } else if (found.live->changes_in_step && has_last_values(&simulation->edits)) {
        const vm_edit *last = vm_edits_find(&simulation->edits, VM_EDIT_LAST, name);
        if (!last || last->size != count * sizeof *values)
            return vm_refuse(error, VM_NO_LOCATION, "'%s' was not stored in the last step; take another",
                             name);
        memcpy(values, last->data, last->size);
    } else {
        gather(network, found.live, values);
    }
    return true;
}

bool vermis_read(vermis_simulation *simulation, const char *name, double *values, size_t count,
                 vermis_error *error) {
    return vm_enter(simulation, error) &&
           vm_leave(simulation, read_values(simulation, name, values, count, error));
}

static bool keep(vermis_simulation *simulation, const char *name, vermis_error *error) {
    target found;
    if (!find(simulation->network, name, &found, error))
        return false;
    if (!found.live || found.live->kind != VERMIS_COMPUTED)
        return true;
    if (found.live->is_stored) /* as it may not be after the next change */
        return vm_edits_put(&simulation->edits, VM_EDIT_KEPT, name, NULL, 0, NULL, error) != NULL;
    return vm_edit_and_rebuild(simulation, (vm_edit){.kind = VM_EDIT_KEPT, .name = (char *)name}, error);
}

bool vermis_keep(vermis_simulation *simulation, const char *name, vermis_error *error) {
    return vm_enter(simulation, error) && vm_leave(simulation, keep(simulation, name, error));
}

/* Before the first step a new network starts afresh, so what was set must be noted for it. */
static bool set_state(vermis_simulation *simulation, const char *name, const double *values, size_t count,
                      vermis_error *error) {
    if (simulation->network->steps == 0 &&
        !vm_edits_put(&simulation->edits, VM_EDIT_INITIAL, name, values, count * sizeof *values, NULL, error))
        return false;
    return vm_put_state(simulation->network, name, values, count);
}

static bool refresh_state(vm_network *network, vm_thread_part *part, vm_ranks *ranks, void *refresh) {
    (void)network, (void)ranks;
    return vm_state_refresh(part->state, refresh, &part->error);
}

static bool refresh_attribute(vm_network *network, const vm_refresh *refresh, vm_edit *edit,
                              const double *values, vermis_error *error) {
    memcpy(refresh->values, values, edit->size);
    if (vm_network_run(network, refresh_state, (void *)refresh, error)) {
        memcpy(edit->data, values, edit->size);
        return true;
    }
    vermis_error unused;
    memcpy(refresh->values, edit->data, edit->size);
    network->is_faulty = !vm_network_run(network, refresh_state, (void *)refresh, &unused);
    return false;
}

static bool set_attribute(vermis_simulation *simulation, const target *found, const double *values,
                          vermis_error *error) {
    vm_network *network = simulation->network;
    if (found->live->is_inherited)
        return vm_refuse(error, VM_NO_LOCATION, "'%s' is taken from another population; set it there",
                         found->name);
    vm_edit *earlier = vm_edits_find(&simulation->edits, VM_EDIT_ATTRIBUTE, found->name);
    vm_refresh refresh;
    if (earlier && network->steps > 0 && !network->is_faulty &&
        vm_refresh_begin(&refresh, network->plan, &found->live->probe)) {
        bool ok = refresh_attribute(network, &refresh, earlier, values, error);
        vm_refresh_end(&refresh);
        return ok;
    }
    vm_edit edit = {VM_EDIT_ATTRIBUTE, (char *)found->name, (void *)values, found->count * sizeof *values, 0};
    return vm_edit_and_rebuild(simulation, edit, error);
}

/* Fixed weights may be stored in no array at all, so the first setting of them changes the plan. */
static bool set_synaptic(vermis_simulation *simulation, const target *found, const double *values,
                         vermis_error *error) {
    vm_network *network = simulation->network;
    vm_synaptic_name name = found->synaptic;
    vm_edit edit = {name.is_state ? VM_EDIT_INITIAL : VM_EDIT_SYNAPTIC, (char *)found->name, (void *)values,
                    found->count * sizeof *values, vm_wiring_digest_of(network, name.projection)->wiring};
    if (!name.is_state && name.column == 0) {
        edit.kind = VM_EDIT_WEIGHTS;
        edit.name = (char *)network->outline->projections[name.projection].name;
        if (!vm_edits_find(&simulation->edits, edit.kind, edit.name))
            return vm_edit_and_rebuild(simulation, edit, error);
    }
    if (name.is_state && network->steps > 0)
        return vm_write_column(network, name, values, error);
    vm_edit replaced;
    vm_edit *added =
        vm_edits_put(&simulation->edits, edit.kind, edit.name, values, edit.size, &replaced, error);
    if (!added)
        return false;
    added->wiring = edit.wiring;
    return vm_edits_settle(&simulation->edits, added, &replaced,
                           vm_write_column(network, name, values, error));
}

static bool set(vermis_simulation *simulation, const char *name, const double *values, size_t count,
                vermis_error *error) {
    target found;
    if (!find_array(simulation->network, name, values, count, &found, error))
        return false;
    bool is_attribute = found.live && found.live->kind == VERMIS_ATTRIBUTE;
    for (size_t k = 0; k < count; k++)
        if (isnan(values[k]) || (isinf(values[k]) && !is_attribute))
            return vm_refuse(error, VM_NO_LOCATION, "value %zu for '%s' is %s; give a %snumber", k, name,
                             isnan(values[k]) ? "NaN" : "infinite", is_attribute ? "" : "finite ");
    if (!found.live)
        return set_synaptic(simulation, &found, values, error);
    if (is_attribute)
        return set_attribute(simulation, &found, values, error);
    if (found.live->kind == VERMIS_COMPUTED && !found.live->is_written)
        return vm_refuse(error, VM_NO_LOCATION,
                         "'%s' is computed anew in each step; set what it is made from, or write it, which "
                         "replaces its formula",
                         name);
    return set_state(simulation, name, values, count, error);
}

bool vermis_set(vermis_simulation *simulation, const char *name, const double *values, size_t count,
                vermis_error *error) {
    return vm_enter(simulation, error) && vm_leave(simulation, set(simulation, name, values, count, error));
}

static bool write_values(vermis_simulation *simulation, const char *name, const double *values, size_t count,
                         vermis_error *error) {
    target found;
    if (!find_array(simulation->network, name, values, count, &found, error))
        return false;
    if (!found.live)
        return vm_refuse(error, VM_NO_LOCATION, "'%s' belongs to synapses, and can only be set", name);
    if (found.live->is_written)
        return set_state(simulation, name, values, count, error);
    /* The name may be that of an entry, which goes with the old network. */
    char *own = strdup(name);
    bool ok = own ? vm_edit_and_rebuild(simulation, (vm_edit){.kind = VM_EDIT_WRITTEN, .name = own}, error) &&
                        set_state(simulation, own, values, count, error)
                  : vm_fail(error, "out of memory");
    free(own);
    return ok;
}

bool vermis_write(vermis_simulation *simulation, const char *name, const double *values, size_t count,
                  vermis_error *error) {
    return vm_enter(simulation, error) &&
           vm_leave(simulation, write_values(simulation, name, values, count, error));
}

typedef struct evaluation {
    vm_arena *arena;
    const vm_outline *outline;
    const char *formula;
    double value;
} evaluation;

static void evaluate(void *context) {
    evaluation *e = context;
    size_t count = e->outline->parameter_count;
    vm_named_number *names = VM_NEW(e->arena, vm_named_number, count + 1);
    for (size_t k = 0; k < count; k++)
        names[k] = e->outline->parameters[k];
    names[count] = (vm_named_number){"dt", e->outline->dt};
    const vm_syntax *formula =
        vm_parse(e->arena, e->formula, (vm_location){vm_format(e->arena, "'%.80s'", e->formula), 1, 1});
    vermis_error error;
    if (!vm_evaluate(formula, names, count + 1, &e->value, &error))
        vm_raise_error(e->arena, &error);
}

bool vermis_evaluate(vermis_simulation *simulation, const char *formula, double *value, vermis_error *error) {
    if (!vm_enter(simulation, error))
        return false;
    evaluation e = {vm_arena_new(error), simulation->network->outline, formula ? formula : "", NAN};
    bool ok = e.arena && vm_attempt(e.arena, error, evaluate, &e);
    vm_arena_free(e.arena);
    *value = e.value;
    return vm_leave(simulation, ok);
}
