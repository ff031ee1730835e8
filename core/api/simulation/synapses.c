/* A projection's synapses as whole arrays. A row lies in parts on the threads that own its targets, and these
 * parts follow each other in the order of the threads. */
#include "api/simulation/simulation.h"

#include "base/hash.h"

#include <math.h>
#include <string.h>

size_t vm_projection_named(const vm_outline *outline, const char *name) {
    for (size_t k = 0; name && k < outline->projection_count; k++)
        if (outline->projections[k].name && strcmp(outline->projections[k].name, name) == 0)
            return k;
    return SIZE_MAX;
}

static bool find_column(const vm_projection_facts *facts, const char *name, vm_synaptic_name *found) {
    found->column = 0;
    found->is_state = facts->plastic && !facts->fixed_weights;
    for (size_t k = 0; k < facts->column_count; k++)
        if (strcmp(facts->columns[k].name, name) == 0) {
            found->column = k + 1;
            found->is_state = facts->columns[k].is_state;
        }
    return found->column > 0 || strcmp(name, "weight") == 0;
}

bool vm_find_synaptic_name(const vm_outline *outline, const char *name, vm_synaptic_name *found) {
    size_t length = strcspn(name, ".");
    for (size_t k = 0; name[length] && k < outline->projection_count; k++) {
        const vm_projection_facts *facts = &outline->projections[k];
        found->projection = k;
        if (facts->name && strlen(facts->name) == length && strncmp(facts->name, name, length) == 0)
            return find_column(facts, name + length + 1, found);
    }
    return false;
}

/* How many threads hold different parts. Otherwise each holds all. */
static int holders_of(const vm_network *network, size_t projection) {
    size_t targets = network->outline->populations[network->outline->projections[projection].target].size;
    return vm_share_of(targets, 0, network->thread_count).split ? network->thread_count : 1;
}

/* Start from {.network = ..., .name = ...}. */
typedef struct row_walk {
    vm_network *network;
    vm_synaptic_name name;
    size_t parts_done, row;
    size_t first; /* the number of the part's first synapse */
    vm_synapses part;
} row_walk;

static bool next_part(row_walk *walk) {
    size_t projection = walk->name.projection;
    size_t holders = (size_t)holders_of(walk->network, projection);
    walk->first += walk->part.count;
    walk->row = walk->parts_done / holders;
    if (walk->row == walk->network->outline->projections[projection].rows)
        return false;
    walk->part = vm_state_column(walk->network->parts[walk->parts_done++ % holders].state, projection,
                                 walk->name.column, walk->row);
    return true;
}

/* Writes the part at hand of a walk over this network, or over one with the same wiring. */
static bool write_part(vm_network *network, vm_synaptic_name name, const row_walk *walk,
                       const double *values) {
    int holders = holders_of(network, name.projection);
    int first = (int)((walk->parts_done - 1) % (size_t)holders);
    int end = holders > 1 ? first + 1 : network->thread_count;
    vm_synapses given = {.targets = walk->part.targets, .weights = values, .count = walk->part.count};
    bool ok = true;
    for (int thread = first; thread < end; thread++)
        ok &= vm_state_set_column(network->parts[thread].state, name.projection, name.column, walk->row,
                                  &given);
    return ok;
}

const vm_wiring_digest *vm_wiring_digest_of(vm_network *network, size_t projection) {
    vm_wiring_digest *digest = &network->digests[projection];
    if (digest->is_taken)
        return digest;
    row_walk walk = {.network = network, .name.projection = projection};
    uint64_t wiring = 0;
    while (next_part(&walk)) {
        uint64_t row = vm_hash(0, walk.row);
        for (size_t k = 0; k < walk.part.count; k++) {
            uint64_t delay =
                walk.part.delays ? (uint64_t)(walk.part.delays[k] / network->outline->dt + 0.5) : 0;
            wiring += vm_hash(row, delay << 32 | walk.part.targets[k]);
        }
    }
    *digest = (vm_wiring_digest){true, walk.first, wiring};
    return digest;
}

void vm_read_column(vm_network *network, vm_synaptic_name name, double *values) {
    for (row_walk walk = {.network = network, .name = name}; next_part(&walk);)
        if (walk.part.count)
            memcpy(values + walk.first, walk.part.weights, walk.part.count * sizeof *values);
}

bool vm_write_column(vm_network *network, vm_synaptic_name name, const double *values, vermis_error *error) {
    const vm_projection_facts *facts = &network->outline->projections[name.projection];
    bool ok = name.column > 0 || !facts->derives_weights;
    for (row_walk walk = {.network = network, .name = name}; ok && next_part(&walk);)
        ok = !walk.part.count || write_part(network, name, &walk, values + walk.first);
    return ok ||
           vm_refuse(error, VM_NO_LOCATION,
                     "the weights of '%s' follow from a formula; set what they are made from", facts->name);
}

static bool have_one_wiring(vm_network *a, size_t in_a, vm_network *b, size_t in_b) {
    const vm_projection_facts *first = &a->outline->projections[in_a];
    const vm_projection_facts *second = &b->outline->projections[in_b];
    if (first->rows != second->rows ||
        a->outline->populations[first->target].size != b->outline->populations[second->target].size)
        return false;
    bool is_sparse = vm_is_sparse(a->plan, in_a);
    if (is_sparse != vm_is_sparse(b->plan, in_b))
        return vm_state_synapse_count(a->parts[0].state, in_a) ==
               vm_state_synapse_count(b->parts[0].state, in_b);
    return !is_sparse || vm_wiring_digest_of(a, in_a)->wiring == vm_wiring_digest_of(b, in_b)->wiring;
}

const vm_projection_facts *vm_rewired(vm_network *a, vm_network *b) {
    for (size_t k = 0; k < a->outline->projection_count; k++) {
        double before = a->outline->projections[k].delay;
        double after = b->outline->projections[k].delay;
        if ((before != after && !(isnan(before) && isnan(after))) || !have_one_wiring(a, k, b, k))
            return &a->outline->projections[k];
    }
    return NULL;
}

static void carry_projection(vm_network *to, size_t in_to, vm_network *from, size_t in_from) {
    const vm_projection_facts *old = &from->outline->projections[in_from];
    for (size_t column = 0; column <= old->column_count; column++) {
        const char *name = column ? old->columns[column - 1].name : "weight";
        vm_synaptic_name source = {.projection = in_from};
        vm_synaptic_name copy = {.projection = in_to};
        if (!find_column(old, name, &source) || !source.is_state ||
            !find_column(&to->outline->projections[in_to], name, &copy) || !copy.is_state ||
            !have_one_wiring(to, in_to, from, in_from))
            continue;
        for (row_walk walk = {.network = from, .name = source}; next_part(&walk);)
            write_part(to, copy, &walk, walk.part.weights);
    }
}

void vm_carry_synapses(vm_network *to, vm_network *from) {
    for (size_t k = 0; k < to->outline->projection_count; k++)
        for (size_t old = 0; vm_is_sparse(to->plan, k) && old < from->outline->projection_count; old++)
            if (vm_is_sparse(from->plan, old) &&
                strcmp(to->outline->projections[k].identity, from->outline->projections[old].identity) == 0)
                carry_projection(to, k, from, old);
}

static bool read_synapses(vm_network *network, const char *name, uint32_t *sources, uint32_t *targets,
                          double *delays, size_t count, vermis_error *error) {
    size_t projection = vm_projection_named(network->outline, name);
    if (projection == SIZE_MAX)
        return vm_refuse_name(network, name, 1U << VERMIS_PROJECTION, "projection", "give one that 'name'",
                              error);
    const vm_projection_facts *facts = &network->outline->projections[projection];
    if (!vm_network_has_synapses(network, error))
        return false;
    if (count != vm_wiring_digest_of(network, projection)->count)
        return vm_refuse(error, VM_NO_LOCATION, "'%s' has %zu synapses, not %zu", name,
                         vm_wiring_digest_of(network, projection)->count, count);
    if (facts->rows > UINT32_MAX && sources)
        return vm_refuse(error, VM_NO_LOCATION, "'%s' has too many combinations of sources to number", name);
    for (row_walk walk = {.network = network, .name.projection = projection}; next_part(&walk);)
        for (size_t k = 0; k < walk.part.count; k++) {
            if (sources)
                sources[walk.first + k] = (uint32_t)walk.row;
            if (targets)
                targets[walk.first + k] = walk.part.targets[k];
            if (delays)
                delays[walk.first + k] = walk.part.delays ? walk.part.delays[k] : facts->delay;
        }
    return true;
}

bool vermis_read_synapses(vermis_simulation *simulation, const char *projection, uint32_t *sources,
                          uint32_t *targets, double *delays, size_t count, vermis_error *error) {
    return vm_enter(simulation, error) &&
           vm_leave(simulation,
                    read_synapses(simulation->network, projection, sources, targets, delays, count, error));
}
