/* Chooses the path of a sparse projection from its route, and estimates its work. */
#include "synapses/sparse/choose.h"

#include "synapses/sparse/combiner.h"
#include "synapses/state/visit.h"

vm_shape vm_route_shape(const vm_sparse_route *route) {
    vm_shape shape = route->synapses->shape;
    shape = route->gain ? vm_shape_union(shape, route->gain->shape) : shape;
    shape = route->term ? vm_shape_union(shape, route->term->shape) : shape;
    for (size_t k = 0; k < route->sources.count; k++)
        shape = vm_shape_union(shape, vm_presynaptic_shape(&route->sources.each[k]));
    return vm_shape_without_sources(shape);
}

/* What keeps a route from both merged rows and adding in place, or null. Adding in place runs at the step's
 * end, where learning may have replaced the weights already. */
static const char *common_obstacle(const vm_sparse_route *route) {
    if (!route->spike_buffer || vm_shape_has(vm_route_shape(route), VM_COPY_AXIS))
        return "the quickest paths need a single source, and no copies";
    if (vm_design_of(route->synapses)->writable)
        return "the quickest paths need weights that neither learn nor are loaded";
    return NULL;
}

static const char *merging_obstacle(const vm_sparse_route *route) {
    const vm_sparse_design *design = vm_design_of(route->synapses);
    if (common_obstacle(route))
        return common_obstacle(route);
    if (route->projection != design->projection)
        return "merged rows need synapses of their own, without 'same_as'";
    if (route->gain && route->gain->level == VM_PER_STEP)
        return "merged rows need weights that do not change with a variable of the source";
    if (design->scaling == VM_SUM_OUTGOING || design->scales_later)
        return "merged rows allow only 'normalize: incoming', and only of fixed weights";
    return NULL;
}

/* Null where rows of its own serve the route as well. */
static const char *reason_to_merge(const vm_sparse_route *route) {
    if (route->own_delays)
        return "each synapse has its own delay, and a spike visits its synapses one delay at a time";
    bool is_delayed = route->delay >= 1 && route->delay <= VM_MAX_OWN_DELAY;
    if (vm_design_of(route->synapses)->weight && route->shares_input && is_delayed)
        return "each synapse has its own weight, and several projections add up in this input";
    return NULL;
}

static const char *in_place_obstacle(const vm_sparse_route *route) {
    if (common_obstacle(route))
        return common_obstacle(route);
    if (route->own_delays)
        return merging_obstacle(route);
    if (!route->sends_spikes)
        return "adding in place needs a source that sends spikes";
    return vm_design_of(route->synapses)->single ? "adding in place needs double precision" : NULL;
}

/* Null where spikes can be counted. */
static const char *reason_to_scatter(const vm_sparse_route *route, vm_csr_layout layout) {
    const vm_sparse_design *design = vm_design_of(route->synapses);
    if (design->weight)
        return "each synapse has its own weight";
    if (route->gain)
        return "the weight differs by source";
    if (route->own_delays)
        return "each synapse has its own delay";
    if (design->rule.repeats_pairs)
        return "a pair may have several synapses";
    return layout.row_words || layout.narrow ? NULL : "a source has too few synapses for counting to pay";
}

vm_path_choice vm_choose_path(const vm_sparse_route *route, int ranks) {
    if (route->term)
        return (vm_path_choice){VM_DELIVERY_SYNAPSE_FORMULA,
                                "the weight has a factor that differs by pair and changes, or it saturates, "
                                "or it learns and is pruned",
                                .advice = "list the weight as factors, and let those that change read only "
                                          "the sources or only the target"};
    if (reason_to_merge(route) && !merging_obstacle(route))
        return (vm_path_choice){VM_DELIVERY_MERGED, .reason = reason_to_merge(route)};
    vm_csr_layout layout = vm_csr_layout_of(route->synapses, ranks);
    vm_path_choice choice = {VM_DELIVERY_SCATTER_ADD, reason_to_scatter(route, layout),
                             in_place_obstacle(route), !in_place_obstacle(route)};
    if (!choice.reason) {
        choice.path = layout.row_words ? VM_DELIVERY_COUNT_BITS : VM_DELIVERY_COUNT_CSR;
        choice.reason = layout.row_words
                            ? "all weights onto a target are equal"
                            : "all weights onto a target are equal; rates, and steps with few spikes, "
                              "are added up instead";
        choice.advice = NULL;
    } else if (choice.may_add_in_place) {
        choice.advice = "these spikes can be added in place, if only a variable's 'jump' reads the input, "
                        "times a constant, and every projection onto the input allows it";
    }
    return choice;
}

vm_node *vm_route_reader(const vm_sparse_route *route) {
    return vm_arrivals_reader(route->synapses,
                              (vm_arrivals){route->spike_buffer, route->delay, route->own_delays});
}

static double active_sources(const vm_sparse_route *route) {
    return route->spike_buffer
               ? vm_spike_buffer_active(route->spike_buffer)
               : vm_active_row_share(&route->sources) * (double)vm_design_of(route->synapses)->rule.sources;
}

double vm_route_events(const vm_sparse_route *route, int ranks) {
    return active_sources(route) * vm_expected_synapses(route->synapses, ranks) /
           (double)vm_design_of(route->synapses)->rule.sources;
}

double vm_route_cycles(const vm_sparse_route *route, int ranks) {
    const vm_sparse_design *design = vm_design_of(route->synapses);
    double delays = route->own_delays ? design->max_delay - design->min_delay + 1 : 1;
    double sparse = route->spike_buffer
                        ? 20 * active_sources(route)
                        : vm_combining_cycles(&route->sources, vm_expected_synapses(route->synapses, ranks));
    return sparse * delays + vm_route_events(route, ranks) * (route->term ? 8 : 2);
}
