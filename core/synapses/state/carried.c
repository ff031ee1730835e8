/* Values that travel with a spike. Each has a spike buffer of its own, which lists it for the neurons that
 * fire, so that ranks exchange it with the spikes and at no other time. */
#include "synapses/state/visit.h"

static const vm_arrivals *arrivals_of(const vm_node *placeholder) {
    return placeholder->arguments[0]->settings;
}

static void begin(vm_runtime *runtime, const vm_node *node, const vm_selection *selection) {
    (void)selection;
    vm_await_arrivals(runtime, vm_argument(runtime, node, 0)->own, *arrivals_of(node));
}

/* A value of 0 is not listed. */
static double value_in(vm_activity list, uint32_t id) {
    size_t at = vm_count_below(list, id);
    return at < list.count && list.ids[at] == id ? list.values[at] : 0;
}

static double *gather(vm_runtime *runtime, const vm_node *node, const vm_batch *batch, double *scratch) {
    const vm_arrivals *a = arrivals_of(node);
    const uint16_t *delays = batch->delays;
    double value = 0;
    for (size_t k = 0; k < batch->count; k++) {
        if (k == 0 || batch->sources[k] != batch->sources[k - 1] || (delays && delays[k] != delays[k - 1]))
            value = value_in(vm_spike_buffer_read(runtime, a->spike_buffer, delays ? delays[k] : a->delay),
                             batch->sources[k]);
        scratch[k] = value;
    }
    return scratch;
}

static void subscribe(vm_runtime *runtime, const vm_node *node) {
    vm_csr *csr = vm_csr_of(runtime, node->arguments[0]);
    vm_subscribe_arrivals(runtime, csr, *(const vm_arrivals *)node->settings);
    vm_array_of(runtime, node)->own = csr;
}

vm_node *vm_carried_placeholder(vm_node *columns, vm_arrivals values) {
    static const vm_batch_input input = {.gather = gather, .begin = begin};
    static const vm_operation subscription = {.has_no_array = true, .prepare = subscribe};
    vm_node *synapses = vm_synapses_of(columns);
    vm_arrivals *settings = VM_NEW(columns->graph->arena, vm_arrivals, 1);
    *settings = values;
    if (values.own_delays)
        vm_grow_with_delays(columns, values.spike_buffer);
    vm_node *subscriber =
        vm_operation_node(columns->graph, (vm_node){.operation = &subscription,
                                                    .settings = settings,
                                                    .shape = VM_SCALAR,
                                                    .arguments = (vm_node *[]){synapses, values.spike_buffer},
                                                    .argument_count = 2});
    return vm_input_placeholder(&input, columns->shape, 0, subscriber, vm_arrivals_reader(synapses, values));
}
