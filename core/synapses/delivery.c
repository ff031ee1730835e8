#include "synapses/delivery.h"

#include "synapses/table.h"

#include <string.h>

enum { BATCH = 256, COMPUTED_BATCH = 4, CACHED_BYTES = 256 << 10 };

/* Where a combination's row of weights comes from. */
typedef enum row_origin { FROM_TABLE, FROM_ARRAY, FROM_PROGRAM } row_origin;

typedef struct settings {
    vm_sender senders[VM_MOST_SOURCES]; /* of size 0 where not summed here */
    int first, last;                    /* of those that are */
    row_origin origin;
    const vm_node *weights;
    vm_program program; /* gives a branch's whole value, from the product of its sources */
    bool single;
} settings;

typedef struct delivery {
    vm_runtime *runtime;
    const settings *settings;
    size_t width;
    const vm_weight_row *table;
    const double *array;
    size_t stride[VM_AXES]; /* in rows of the table, or doubles of the array */
    vm_bound bound;
    uint32_t *ids[VM_MOST_SOURCES]; /* for the senders that come as arrays */
    double *values[VM_MOST_SOURCES];
    vm_activity active[VM_MOST_SOURCES];
    double *computed, *sums;
    float *single_row, *single_sums;
    size_t computed_stride;
    /* Rows of the full width wait here, to be added several at a time. */
    size_t waiting;
    const double *rows[BATCH];
    double gains[BATCH];
    const float *single_rows[BATCH];
    float single_gains[BATCH];
} delivery;

static void prepare(vm_runtime *runtime, const vm_node *node) {
    const settings *s = node->settings;
    vm_array *result = vm_array_of(runtime, node);
    delivery *d = VM_NEW(runtime->arena, delivery, 1);
    *d = (delivery){.runtime = runtime, .settings = s};
    d->width = vm_shape_has(node->shape, VM_NEURON) ? result->share.count : 1;
    for (size_t k = 0; k < VM_MOST_SOURCES; k++)
        if (s->senders[k].out) {
            d->ids[k] = VM_RESERVE(runtime, uint32_t, s->senders[k].size + VM_BLOCK);
            d->values[k] = VM_RESERVE(runtime, double, s->senders[k].size + VM_BLOCK);
        }
    if (s->origin == FROM_PROGRAM) {
        d->bound = vm_bind(runtime, &s->program);
        d->computed_stride = vm_blocks_of(d->width) * VM_BLOCK;
        d->computed = VM_RESERVE(runtime, double, COMPUTED_BATCH * d->computed_stride);
    } else {
        const vm_array *weights = vm_array_of(runtime, s->weights);
        d->array = weights->values;
        d->table = s->origin == FROM_TABLE ? vm_weight_rows(runtime, s->weights) : NULL;
        for (int axis = 0; axis < VM_NEURON && d->width; axis++)
            d->stride[axis] = weights->stride[axis] / (d->table ? weights->row_stride : 1);
    }
    if (s->single) {
        d->single_row = VM_RESERVE(runtime, float, d->width);
        d->single_sums = VM_RESERVE(runtime, float, d->width);
    }
    result->own = d;
}

static void add_waiting(delivery *d) {
    if (d->waiting && d->settings->single)
        d->runtime->kernels->add_rows_single(d->single_sums, d->width, d->single_rows, d->single_gains,
                                             d->waiting);
    else if (d->waiting)
        d->runtime->kernels->add_rows(d->sums, d->width, d->rows, d->gains, d->waiting);
    d->waiting = 0;
}

static void add_narrow_row(delivery *d, const vm_weight_row *row, double gain) {
    const vm_kernels *kernels = d->runtime->kernels;
    add_waiting(d);
    if (d->settings->single) {
        const float *weights = row->weights;
        float single_gain = (float)gain;
        kernels->add_rows_single(d->single_sums + row->first, row->count, &weights, &single_gain, 1);
    } else if (row->targets) {
        kernels->add_scattered(d->sums, row->targets, row->weights, gain, row->count);
    } else {
        const double *weights = row->weights;
        kernels->add_rows(d->sums + row->first, row->count, &weights, &gain, 1);
    }
}

static inline void add_row(delivery *d, const void *weights, double gain) {
    if (d->settings->single) {
        d->single_rows[d->waiting] = weights;
        d->single_gains[d->waiting] = (float)gain;
    } else {
        d->rows[d->waiting] = weights;
        d->gains[d->waiting] = gain;
    }
    if (++d->waiting == BATCH)
        add_waiting(d);
}

static inline void add_table_row(delivery *d, const vm_weight_row *row, double gain) {
    if (row->count == d->width)
        add_row(d, row->weights, gain);
    else if (row->count)
        add_narrow_row(d, row, gain);
}

static void add_rounded_row(delivery *d, const double *weights, double gain) {
    for (size_t j = 0; j < d->width; j++)
        d->single_row[j] = (float)weights[j];
    add_row(d, d->single_row, gain);
    add_waiting(d);
}

static void add_computed_row(delivery *d, const size_t position[VM_AXES], double gain) {
    double *row = d->computed + d->waiting * d->computed_stride;
    vm_run_row(d->runtime, &d->bound, position, &gain, row);
    if (d->settings->single)
        add_rounded_row(d, row, 1);
    else
        add_row(d, row, 1);
    if (d->waiting == COMPUTED_BATCH)
        add_waiting(d);
}

/* Adds the combinations of the senders before `axis`, as fixed in `position`, with each active one on it. */
static inline void add_last_sender(delivery *d, size_t position[VM_AXES], int axis, vm_activity active,
                                   double gain) {
    size_t offset = 0;
    for (int outer = 0; outer < axis; outer++)
        offset += position[outer] * d->stride[outer];
    for (size_t k = 0; k < active.count; k++) {
        size_t at = offset + active.ids[k] * d->stride[axis];
        double product = gain * active.values[k];
        if (d->table) {
            add_table_row(d, &d->table[at], product);
        } else if (d->computed) {
            position[axis] = active.ids[k];
            add_computed_row(d, position, product);
        } else if (d->settings->single) {
            add_rounded_row(d, d->array + at, product);
        } else {
            add_row(d, d->array + at, product);
        }
    }
}

/* The common case of add_combinations in one tight loop: the last two senders, and a table of doubles. */
static void add_pairs(delivery *d, const size_t position[VM_AXES], int axis, vm_activity outer,
                      vm_activity inner, double gain) {
    const vm_weight_row *table = d->table;
    for (int before = 0; before < axis; before++)
        table += position[before] * d->stride[before];
    size_t outer_stride = d->stride[axis];
    size_t inner_stride = d->stride[axis + 1];
    size_t waiting = d->waiting;
    for (size_t m = 0; m < outer.count; m++)
        for (size_t n = 0; n < inner.count; n++) {
            const vm_weight_row *row = table + outer.ids[m] * outer_stride + inner.ids[n] * inner_stride;
            double product = gain * outer.values[m] * inner.values[n];
            if (row->count == d->width && waiting + 1 < BATCH) {
                d->rows[waiting] = row->weights;
                d->gains[waiting++] = product;
            } else {
                d->waiting = waiting;
                add_table_row(d, row, product);
                waiting = d->waiting;
            }
        }
    d->waiting = waiting;
}

static void add_combinations(delivery *d, const vm_activity *active, size_t position[VM_AXES], int k,
                             int last, double gain) {
    if (k == last)
        add_last_sender(d, position, VM_SOURCE + k, active[k], gain);
    else if (!d->settings->senders[k].size)
        add_combinations(d, active, position, k + 1, last, gain);
    else if (k + 1 == last && d->table && !d->settings->single)
        add_pairs(d, position, VM_SOURCE + k, active[k], active[last], gain);
    else
        for (size_t n = 0; n < active[k].count; n++) {
            position[VM_SOURCE + k] = active[k].ids[n];
            add_combinations(d, active, position, k + 1, last, gain * active[k].values[n]);
        }
}

static vm_activity activity_of(const delivery *d, int k, size_t copy) {
    const vm_sender *sender = &d->settings->senders[k];
    if (sender->axons)
        return vm_axons_read(d->runtime, sender->axons, sender->delay);
    const vm_array *out = vm_array_of(d->runtime, sender->out);
    const double *values = out->values + copy * out->stride[VM_COPY_AXIS];
    return (vm_activity){d->ids[k], d->values[k],
                         d->runtime->kernels->list_active(d->ids[k], d->values[k], values, sender->size, 0)};
}

static void begin_sums(delivery *d, const vm_array *result, size_t copy) {
    for (int k = 0; k < VM_MOST_SOURCES; k++)
        if (d->settings->senders[k].size)
            d->active[k] = activity_of(d, k, copy);
    d->sums = result->values + copy * result->stride[VM_COPY_AXIS];
    if (d->single_sums)
        memset(d->single_sums, 0, d->width * sizeof(float));
    else
        memset(d->sums, 0, d->width * sizeof(double));
}

static void add_active(delivery *d, const vm_activity *active, size_t copy) {
    size_t position[VM_AXES] = {copy};
    if (d->width)
        add_combinations(d, active, position, d->settings->first, d->settings->last, 1);
    add_waiting(d);
}

static void end_sums(delivery *d) {
    for (size_t j = 0; d->single_sums && j < d->width; j++)
        d->sums[j] = d->single_sums[j];
}

static bool run(vm_runtime *runtime, const vm_node *node) {
    const vm_array *result = vm_array_of(runtime, node);
    delivery *d = result->own;
    for (size_t copy = 0; copy < node->shape.extent[VM_COPY_AXIS]; copy++) {
        begin_sums(d, result, copy);
        add_active(d, d->active, copy);
        end_sums(d);
    }
    return true;
}

static bool gains_together(const vm_node *node) {
    const settings *s = node->settings;
    return s->origin == FROM_TABLE && s->weights->level == VM_PER_RUN &&
           !vm_shape_has(node->shape, VM_COPY_AXIS) &&
           sizeof(double) * vm_shape_elements(s->weights->shape, 1) > 2.0 * CACHED_BYTES;
}

/* Takes from the first sender's list those below `end`, and adds their combinations. */
static void add_slice(delivery *d, size_t end) {
    vm_activity *rest = &d->active[d->settings->first];
    size_t count = 0;
    while (count < rest->count && rest->ids[count] < end)
        count++;
    vm_activity slice[VM_MOST_SOURCES];
    memcpy(slice, d->active, sizeof slice);
    slice[d->settings->first].count = count;
    add_active(d, slice, 0);
    *rest = (vm_activity){rest->ids + count, rest->values + count, rest->count - count};
}

/* All trials take their turn at one slice of the table while it is in the cache. */
static void run_together(vm_runtime *const *runtimes, size_t count, const vm_node *node) {
    const settings *s = node->settings;
    for (size_t k = 0; k < count; k++)
        begin_sums(vm_array_of(runtimes[k], node)->own, vm_array_of(runtimes[k], node), 0);
    const delivery *sample = vm_array_of(runtimes[0], node)->own;
    size_t bytes_for_each = sample->width * (s->single ? sizeof(float) : sizeof(double));
    for (int k = s->first + 1; k <= s->last; k++)
        bytes_for_each *= sample->active[k].count ? sample->active[k].count : 1;
    size_t slice = CACHED_BYTES / (bytes_for_each + 1) + 1;
    for (size_t first = 0; first < s->senders[s->first].size; first += slice)
        for (size_t k = 0; k < count; k++)
            add_slice(vm_array_of(runtimes[k], node)->own, first + slice);
    for (size_t k = 0; k < count; k++)
        end_sums(vm_array_of(runtimes[k], node)->own);
}

static void add_cost(const vm_node *node, int ranks, vm_cost *cost) {
    const settings *s = node->settings;
    double rows = 1;
    for (size_t k = 0; k < VM_MOST_SOURCES; k++)
        if (s->senders[k].size)
            rows *= s->senders[k].axons ? vm_axons_active(s->senders[k].axons) : (double)s->senders[k].size;
    cost->cycles += rows * (5 + vm_shape_elements(node->shape, ranks) * (0.7 + s->program.cost));
}

static void choose_origin(settings *s, const vm_branches *branches, vm_shape shape, vm_node *pattern) {
    vm_node *weights = branches->factors[0];
    vm_graph *graph = weights->graph;
    bool is_table = vm_shape_has(weights->shape, VM_NEURON) && vm_shape_has_sources(weights->shape);
    bool changes = weights->level == VM_PER_STEP;
    if (branches->saturation || branches->factor_count > 1 ||
        (is_table && changes && weights->kind == VM_NODE_ELEMENT)) {
        vm_node *value = vm_given(graph, VM_SCALAR, 0);
        for (size_t k = 0; k < branches->factor_count; k++) {
            if (branches->factors[k]->level < VM_PER_STEP)
                vm_require(branches->factors[k], VM_CHECK_FINITE, branches->blame, VM_FINITE_WEIGHTS);
            value = vm_multiply(value, branches->factors[k]);
        }
        s->origin = FROM_PROGRAM;
        s->program = vm_row_program(vm_saturate(value, branches->saturation), shape);
        vm_program_add_inputs(&s->program, &pattern->arguments, &pattern->argument_count);
        return;
    }
    s->origin = is_table && !changes && !vm_shape_has(weights->shape, VM_COPY_AXIS) ? FROM_TABLE : FROM_ARRAY;
    if (s->origin == FROM_TABLE)
        weights = vm_weight_table(weights, branches->single, branches->blame);
    else if (!changes)
        vm_require(weights, VM_CHECK_FINITE, branches->blame, VM_FINITE_WEIGHTS);
    s->weights = weights;
    VM_APPEND(graph->arena, pattern->arguments, pattern->argument_count, weights);
}

vm_node *vm_sum_branches(vm_graph *graph, const vm_branches *branches, unsigned senders) {
    static const vm_operation operation = {.is_pure = true,
                                           .prepare = prepare,
                                           .run = run,
                                           .run_together = run_together,
                                           .gains_together = gains_together,
                                           .add_cost = add_cost};
    settings *s = VM_NEW(graph->arena, settings, 1);
    s->single = branches->single;
    s->first = __builtin_ctz(senders);
    vm_node pattern = {.operation = &operation, .settings = s, .level = VM_PER_STEP, .shape = VM_SCALAR};
    vm_shape shape = branches->saturation ? branches->saturation->shape : VM_SCALAR;
    for (size_t k = 0; k < branches->factor_count; k++)
        shape = vm_shape_union(shape, branches->factors[k]->shape);
    choose_origin(s, branches, shape, &pattern);
    for (size_t k = 0; k < branches->sender_count; k++) {
        vm_sender sender = branches->senders[k];
        if (!(senders >> k & 1))
            continue;
        if (sender.out) {
            sender.out =
                vm_spread(sender.out, vm_shape_with(VM_SCALAR, VM_SOURCE + (int)k, sender.size), VM_PER_RUN);
            shape = vm_shape_union(shape, sender.out->shape);
        }
        s->senders[k] = sender;
        s->last = (int)k;
        VM_APPEND(graph->arena, pattern.arguments, pattern.argument_count,
                  sender.out ? sender.out : vm_tap_axons(sender.axons, sender.delay));
    }
    pattern.shape.extent[VM_COPY_AXIS] = shape.extent[VM_COPY_AXIS];
    pattern.shape.extent[VM_NEURON] = shape.extent[VM_NEURON];
    return vm_operation_node(graph, pattern);
}
