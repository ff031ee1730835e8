/* A delay line: a ring buffer with a variable's values for all source neurons, over the longest delay.
 * Each synapse reads the slot of its own delay. */
#include "synapses/spikes/delay_line.h"

#include "synapses/sparse/csr.h"

#include <stdlib.h>
#include <string.h>

/* Step s is in slot s % slots. Every rank holds all of it. */
typedef struct ring {
    double *values;
    size_t slots, width; /* a slot has a row of the neurons for each copy */
} ring;

static ring *ring_of(const vm_runtime *runtime, const vm_node *node) {
    return vm_array_of(runtime, node)->own;
}

static void prepare(vm_runtime *runtime, const vm_node *node) {
    vm_array_of(runtime, node)->own = VM_NEW(runtime->arena, ring, 1);
}

static void release(vm_runtime *runtime, const vm_node *node) {
    if (ring_of(runtime, node))
        free(ring_of(runtime, node)->values);
}

static bool make_ring(vm_runtime *runtime, const vm_node *node) {
    const vm_csr *csr = vm_csr_of(runtime, node->arguments[0]);
    ring *r = ring_of(runtime, node);
    free(r->values);
    *r = (ring){.slots = csr->max_delay + 1, .width = (size_t)vm_shape_elements(node->shape, 1)};
    r->values = malloc((r->slots * r->width + VM_BLOCK) * sizeof(double));
    for (size_t slot = 0; r->values && slot < r->slots; slot++)
        memcpy(r->values + slot * r->width, vm_argument(runtime, node, 1)->values, r->width * sizeof(double));
    return r->values != NULL;
}

double *vm_delay_line_slot(const vm_runtime *runtime, const vm_node *delay_line, uint64_t step) {
    const ring *r = ring_of(runtime, delay_line->arguments[0]);
    return r->values + step % r->slots * r->width;
}

static bool push(vm_runtime *runtime, const vm_node *node) {
    memcpy(vm_delay_line_slot(runtime, node, runtime->step), vm_argument(runtime, node, 1)->values,
           ring_of(runtime, node->arguments[0])->width * sizeof(double));
    return true;
}

vm_shape vm_delay_line_shape(const vm_node *delay_line) {
    return delay_line->arguments[0]->shape;
}

static const double *first_slot(const vm_runtime *runtime, const vm_node *delay_line, size_t copy) {
    const vm_array *held = vm_argument(runtime, delay_line, 0);
    return ((const ring *)held->own)->values + copy * held->stride[VM_COPY_AXIS];
}

const double *vm_delay_line_values(const vm_runtime *runtime, const vm_node *delay_line, size_t copy,
                                   uint64_t age) {
    const ring *r = ring_of(runtime, delay_line->arguments[0]);
    return first_slot(runtime, delay_line, copy) + (runtime->step + r->slots - age) % r->slots * r->width;
}

void vm_delay_line_read(const vm_runtime *runtime, const vm_node *delay_line, const vm_batch *batch,
                        const uint32_t *ids, double *values) {
    const ring *r = ring_of(runtime, delay_line->arguments[0]);
    const double *first = first_slot(runtime, delay_line, batch->copy);
    size_t stride = vm_shape_has_sources(vm_delay_line_shape(delay_line));
    size_t now = runtime->step % r->slots;
    for (size_t k = 0; k < batch->count; k++) {
        size_t slot = now - batch->delays[k] + (now < batch->delays[k] ? r->slots : 0);
        values[k] = first[slot * r->width + ids[k] * stride];
    }
}

static size_t save(vm_runtime *runtime, const vm_node *node, size_t block, void *bytes) {
    (void)block;
    const ring *r = ring_of(runtime, node);
    size_t size = r->slots * r->width * sizeof(double);
    if (bytes)
        memcpy(bytes, r->values, size);
    return size;
}

static bool load(vm_runtime *runtime, const vm_node *node, size_t block, const void *bytes, size_t size) {
    bool fits = size == save(runtime, node, block, NULL);
    if (fits)
        memcpy(ring_of(runtime, node)->values, bytes, size);
    return fits;
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    cost->bytes += (vm_design_of(node->arguments[0])->max_delay + 1) * sizeof(double) *
                   vm_shape_elements(node->shape, ranks);
}

static vm_node *binary_operation(vm_node pattern, vm_node *first, vm_node *second) {
    pattern.arguments = (vm_node *[]){first, second};
    pattern.argument_count = 2;
    return vm_operation_node(first->graph, pattern);
}

vm_node *vm_delay_line_ring(vm_node *synapses, vm_node *initial, uint64_t key) {
    static const vm_operation storage = {.has_no_array = true,
                                         .prepare = prepare,
                                         .run = make_ring,
                                         .release = release,
                                         .add_cost = add_cost,
                                         .save = save,
                                         .load = load};
    return binary_operation(
        (vm_node){.operation = &storage, .shape = initial->shape, .level = VM_PER_TRIAL, .key = key},
        synapses, initial);
}

vm_node *vm_delay_line(vm_node *ring_node, vm_node *value) {
    static const vm_operation writer = {.name = "write to a delay line", .has_no_array = true, .run = push};
    return binary_operation((vm_node){.operation = &writer, .shape = VM_SCALAR, .level = VM_PER_STEP},
                            ring_node, value);
}
