/* Cuts a selection of synapses into batches. A long CSR row is a batch of consecutive edges, whose columns
 * the bytecode reads where they lie. Short rows, and the columns of the CSC index, are listed and gathered.
 */
#include "synapses/state/visit.h"

#include <math.h>
#include <string.h>

enum { LONG_ROW = 24, GROUP = 8, LINE = 64, SHORT_BATCH = 16 };

vm_visit *vm_visit_new(vm_runtime *runtime, const vm_program *program, const vm_csr *csr,
                       void (*use)(vm_visit *visit), void *context) {
    vm_visit *v = VM_NEW(runtime->arena, vm_visit, 1);
    v->runner = vm_batch_runner_new(runtime, program);
    v->csr = csr;
    v->use = use;
    v->context = context;
    v->uses_neurons = true;
    v->weights = VM_RESERVE(runtime, double, VM_BATCH);
    v->gains = VM_RESERVE(runtime, double, VM_BATCH);
    v->batch = (vm_batch){.sources = v->sources, .targets = v->targets, .gains = v->gains};
    for (size_t k = program->output_count; k < program->slot_count; k++)
        v->has_beginnings |= vm_input_of(program->slots[k]) && vm_input_of(program->slots[k])->begin;
    return v;
}

/* Twins have one source, target and delay, and lie side by side. Counts those before each synapse. */
static const uint32_t *count_twins(const vm_csr *csr, const vm_batch *batch, uint32_t *twins) {
    if (!csr->starts) /* a bit matrix has none */
        return NULL;
    for (size_t k = 0; k < batch->count; k++) {
        size_t edge = batch->edges ? batch->edges[k] : batch->first_edge + k;
        size_t tile = csr->wide ? 0 : batch->targets[k] >> VM_TILE_BITS;
        size_t first = edge;
        while (first > csr->starts[tile * csr->sources + batch->sources[k]] &&
               vm_target_at(csr, tile, first - 1) == batch->targets[k] &&
               (!csr->delays || csr->delays[first - 1] == csr->delays[edge]))
            first--;
        twins[k] = (uint32_t)(edge - first);
    }
    return twins;
}

static void run_batch(vm_visit *v, const size_t *edges, size_t first_edge, size_t count) {
    const vm_csr *csr = v->csr;
    const vm_runtime *runtime = v->runner.runtime;
    vm_batch *batch = &v->batch;
    batch->count = count;
    batch->edges = edges;
    batch->first_edge = first_edge;
    batch->site = (vm_draw_site){runtime->salt, runtime->step, 0, (uint32_t)csr->share.first};
    for (size_t k = 0; edges && csr->delays && k < count; k++)
        v->delays[k] = csr->delays[edges[k]];
    if (csr->delays)
        batch->delays = edges ? v->delays : csr->delays + first_edge;
    if (v->runner.reads_weights && csr->weights) {
        batch->weights = vm_gather_column(csr->weights, batch, v->weights);
    } else if (v->runner.reads_weights) {
        for (size_t k = 0; k < count; k++)
            v->weights[k] = vm_weight_at(csr, edges ? edges[k] : first_edge + k);
        batch->weights = v->weights;
    }
    if (v->runner.reads_twins)
        batch->twins = count_twins(csr, batch, v->twins);
    vm_batch_run(&v->runner, batch);
    v->use(v);
}

void vm_visit_flush(vm_visit *v) {
    if (v->waiting)
        run_batch(v, v->edges, 0, v->waiting);
    v->waiting = 0;
}

static inline void list_synapse(vm_visit *v, size_t edge, uint32_t source, uint32_t target, double gain) {
    size_t k = v->waiting++;
    v->edges[k] = edge;
    v->sources[k] = source;
    v->targets[k] = target;
    v->gains[k] = gain;
    if (v->waiting == VM_BATCH)
        vm_visit_flush(v);
}

/* Whole groups let the compiler use vectors; the arrays have room for the excess. */
static void fill_neurons(vm_visit *v, vm_span span, size_t at) {
    size_t count = span.end - span.begin;
    uint32_t first = (uint32_t)vm_first_of_tile(span);
    uint32_t *restrict targets = v->targets + at;
    for (size_t k = 0; k < count; k += GROUP)
        for (size_t j = 0; j < GROUP; j++)
            (v->sources + at + k)[j] = span.source;
    for (size_t k = 0; v->csr->wide && k < count; k++)
        targets[k] = v->csr->wide[span.begin + k];
    const uint16_t *restrict narrow = v->csr->narrow;
    for (size_t k = 0; !v->csr->wide && k < count; k += GROUP)
        for (size_t j = 0; j < GROUP; j++)
            (targets + k)[j] = first | (narrow + span.begin + k)[j];
}

static inline void prefetch_range(const void *values, size_t size, size_t begin, size_t end) {
    for (size_t at = begin * size / LINE * LINE; values && at < end * size; at += LINE)
        __builtin_prefetch((const char *)values + at);
}

/* The bytecode would otherwise wait for one column after the other. */
static void prefetch_batch(const vm_visit *v, size_t begin, size_t row_end) {
    size_t end = row_end < begin + VM_BATCH ? row_end : begin + VM_BATCH;
    prefetch_range(v->csr->narrow, sizeof(uint16_t), begin, end);
    prefetch_range(v->store->stamps, sizeof(uint16_t), begin, end);
    const vm_program *program = v->runner.program;
    for (size_t k = program->output_count; k < program->slot_count; k++) {
        const vm_batch_input *input = vm_input_of(program->slots[k]);
        if (input && input->is_steady) /* a column */
            prefetch_range(v->store->values[(size_t)program->slots[k]->constant], sizeof(double), begin, end);
    }
}

static void visit_long_row(vm_visit *v, vm_span row, double gain) {
    vm_visit_flush(v);
    for (size_t begin = row.begin; begin < row.end; begin += VM_BATCH) {
        size_t count = row.end - begin < VM_BATCH ? row.end - begin : VM_BATCH;
        if (v->store)
            prefetch_batch(v, begin, row.end);
        if (v->uses_neurons || v->runner.reads_neurons)
            fill_neurons(v, (vm_span){begin, begin + count, row.source, row.tile}, 0);
        for (size_t k = 0; v->runner.reads_gains && k < count; k += GROUP)
            for (size_t j = 0; j < GROUP; j++)
                (v->gains + k)[j] = gain;
        run_batch(v, NULL, begin, count);
    }
}

static inline void visit_span(vm_visit *v, vm_span row, double gain, const double *skipped) {
    if (row.end - row.begin >= LONG_ROW && !skipped) {
        visit_long_row(v, row, gain);
        return;
    }
    for (size_t edge = row.begin; edge < row.end; edge++)
        if (!skipped || skipped[vm_target_at(v->csr, row.tile, edge)] == 0)
            list_synapse(v, edge, row.source, vm_target_at(v->csr, row.tile, edge), gain);
}

void vm_visit_span(vm_visit *v, vm_span span, double gain) {
    visit_span(v, span, gain, NULL);
}

static inline bool takes_part(vm_visit *v, double spikes) {
    v->most_spikes = spikes > v->most_spikes ? spikes : v->most_spikes;
    return !v->batch.round || spikes > v->batch.round;
}

/* Leaves out the targets that are flagged in `skipped`. A null `delay` takes all delays. */
static void visit_rows(vm_visit *v, vm_activity sources, const uint64_t *delay, const double *skipped) {
    const vm_csr *csr = v->csr;
    for (size_t tile = 0; tile < csr->tiles; tile++)
        for (size_t k = 0; k < sources.count; k++) {
            if (!takes_part(v, sources.values[k]))
                continue;
            vm_span row = vm_row_of(csr, tile, sources.ids[k]);
            visit_span(v, delay ? vm_part_with_delay(csr, row, *delay) : row, sources.values[k], skipped);
        }
}

static void visit_column(vm_visit *v, uint32_t target) {
    const vm_csr *csr = v->csr;
    for (size_t k = csr->column_starts[target], end = csr->column_starts[target + 1]; k < end;) {
        size_t at = v->waiting;
        size_t count = end - k < VM_BATCH - at ? end - k : VM_BATCH - at;
        memcpy(v->edges + at, csr->column_edges + k, count * sizeof *v->edges);
        memcpy(v->sources + at, csr->column_sources + k, count * sizeof *v->sources);
        for (size_t j = 0; j < count; j += GROUP)
            for (size_t lane = 0; lane < GROUP; lane++)
                (v->targets + at + j)[lane] = target;
        k += count;
        v->waiting += count;
        if (v->waiting == VM_BATCH)
            vm_visit_flush(v);
    }
}

/* Rows lie end to end, so a batch of consecutive edges may span several. */
static void visit_in_order(vm_visit *v) {
    const vm_csr *csr = v->csr;
    size_t first = 0;
    for (size_t tile = 0; tile < csr->tiles; tile++)
        for (size_t source = 0; source < csr->sources; source++)
            for (vm_span row = vm_row_of(csr, tile, source); row.begin < row.end;) {
                size_t end = row.end < first + VM_BATCH ? row.end : first + VM_BATCH;
                fill_neurons(v, (vm_span){row.begin, end, row.source, row.tile}, row.begin - first);
                row.begin = end;
                if (end < first + VM_BATCH)
                    continue;
                run_batch(v, NULL, first, VM_BATCH);
                first = end;
            }
    if (first < csr->count)
        run_batch(v, NULL, first, csr->count - first);
}

static bool needs_neurons(const vm_visit *v) {
    return v->uses_neurons || v->runner.reads_neurons;
}

/* Goes by columns also where there are more rows than synapses, as there can be on branches. */
static void visit_all(vm_visit *v, bool by_columns) {
    const vm_csr *csr = v->csr;
    if (csr->bits) { /* a bit matrix unpacks one row at a time */
        for (uint32_t source = 0; source < csr->sources; source++) {
            visit_rows(v, (vm_activity){&source, &(double){1}, 1}, NULL, NULL);
            vm_visit_flush(v);
        }
    } else if (!needs_neurons(v)) {
        for (size_t first = 0; first < csr->count; first += VM_BATCH)
            run_batch(v, NULL, first, csr->count - first < VM_BATCH ? csr->count - first : VM_BATCH);
    } else if (csr->column_starts && (by_columns || csr->sources > csr->count)) {
        for (uint32_t target = 0; target < csr->share.count; target++)
            visit_column(v, target);
    } else {
        visit_in_order(v);
    }
}

static void visit_arrivals(vm_visit *v, const vm_arrivals *arrivals, const double *skipped) {
    vm_runtime *runtime = v->runner.runtime;
    if (!arrivals->own_delays) {
        visit_rows(v, vm_spike_buffer_read(runtime, arrivals->spike_buffer, arrivals->delay), NULL, skipped);
        return;
    }
    for (uint64_t delay = v->csr->max_delay + 1; delay-- > v->csr->min_delay;)
        visit_rows(v, vm_spike_buffer_read(runtime, arrivals->spike_buffer, delay), &delay, skipped);
}

void vm_visit_begin(vm_visit *v, const vm_selection *selection) {
    const vm_program *program = v->runner.program;
    for (size_t k = program->output_count; v->has_beginnings && !selection->round && k < program->slot_count;
         k++) {
        const vm_batch_input *input = vm_input_of(program->slots[k]);
        if (input && input->begin)
            input->begin(v->runner.runtime, program->slots[k], selection);
    }
}

void vm_visit_selection(vm_visit *v, const vm_selection *selection) {
    vm_visit_begin(v, selection);
    v->batch.round = selection->round;
    v->most_spikes = 0;
    if (selection->all)
        visit_all(v, selection->by_columns);
    const double *skipped = selection->targets.count ? selection->target_flags : NULL;
    for (size_t k = 0; k < selection->targets.count; k++) {
        const size_t *starts = v->csr->column_starts + (selection->targets.ids[k] - v->csr->share.first);
        size_t end = starts[1] < starts[0] + VM_BLOCK ? starts[1] : starts[0] + VM_BLOCK;
        prefetch_range(v->csr->column_edges, sizeof(size_t), starts[0], end);
        prefetch_range(v->csr->column_sources, sizeof(uint32_t), starts[0], end);
    }
    for (size_t k = 0; k < selection->targets.count; k++)
        if (takes_part(v, selection->targets.values[k]))
            visit_column(v, selection->targets.ids[k] - (uint32_t)v->csr->share.first);
    if (selection->sources.count)
        visit_rows(v, selection->sources, NULL, skipped);
    if (selection->arrivals)
        visit_arrivals(v, selection->arrivals, skipped);
    vm_visit_flush(v);
}

void vm_visit_edges(vm_visit *v, const size_t *edges, const uint32_t *targets, size_t count,
                    uint32_t source) {
    for (size_t k = 0; k < count; k++)
        list_synapse(v, edges[k], source, targets[k] - (uint32_t)v->csr->share.first, 1);
    vm_visit_flush(v);
}

/* Searches the row starts, since a batch need not list its neurons. */
static void report_edge(const vm_visit *v, size_t edge, uint32_t check, double value) {
    const vm_csr *csr = v->csr;
    vm_runtime *runtime = v->runner.runtime;
    size_t row = 0;
    for (size_t end = csr->tiles * csr->sources; row + 1 < end;) {
        size_t middle = (row + end) / 2;
        *(csr->starts[middle] <= edge ? &row : &end) = middle;
    }
    vm_shape shape = v->runner.program->slots[0]->graph->checks[check].shape;
    vm_report_synapse(runtime, shape, check, row % csr->sources,
                      csr->share.first + vm_target_at(csr, row / csr->sources, edge), value);
}

void vm_check_batch(const vm_visit *v, const double *values, uint32_t check) {
    const vm_batch *batch = &v->batch;
    double sum = NAN;
    if (batch->count > SHORT_BATCH)
        v->runner.runtime->kernels->sum(&sum, values, 0, 1, batch->count);
    for (size_t k = 0; !isfinite(sum) && k < batch->count; k++)
        if (!isfinite(values[k]))
            report_edge(v, batch->edges ? batch->edges[k] : batch->first_edge + k, check, values[k]);
}

static void stamp_batch(uint16_t *stamps, const vm_batch *batch, uint16_t now) {
    size_t k = 0;
    for (; !batch->edges && k + GROUP <= batch->count; k += GROUP)
        for (size_t j = 0; j < GROUP; j++)
            (stamps + batch->first_edge + k)[j] = now;
    for (; k < batch->count; k++)
        stamps[batch->edges ? batch->edges[k] : batch->first_edge + k] = now;
}

void vm_store_batch(const vm_visit *v, const vm_synapse_rule *rule, size_t first,
                    const vm_column_store *store) {
    for (size_t k = 0; k < rule->set_count; k++) {
        size_t column = rule->sets[k].column;
        const double *values = v->runner.slots[first + k];
        vm_check_batch(v, values, rule->sets[k].check);
        if (!rule->only_checks)
            vm_scatter_column(column == VM_WEIGHT_COLUMN ? v->csr->weights : store->values[column], &v->batch,
                              values);
    }
    if (rule->stamps && !rule->only_checks)
        stamp_batch(store->stamps, &v->batch, (uint16_t)v->runner.runtime->step);
}

vm_program vm_rule_program(const vm_synapse_rule *rule, vm_node *first, const vm_node *synapses) {
    vm_node **values = VM_NEW(synapses->graph->arena, vm_node *, rule->set_count + 1);
    size_t count = 0;
    if (first)
        values[count++] = first;
    for (size_t k = 0; k < rule->set_count; k++)
        values[count++] = rule->sets[k].value;
    return vm_step_batch_outputs(values, count, synapses);
}

vm_node *vm_arrivals_reader(const vm_node *synapses, vm_arrivals arrivals) {
    const vm_sparse_design *design = vm_design_of(synapses);
    double delay = (double)arrivals.delay;
    if (!arrivals.spike_buffer)
        return NULL;
    if (!arrivals.own_delays)
        return vm_spike_buffer_selective_reader(arrivals.spike_buffer, arrivals.delay,
                                                (vm_reader_estimate){delay, delay, design->synapses});
    return vm_spike_buffer_selective_reader(
        arrivals.spike_buffer, design->may_be_instant ? 0 : 1,
        (vm_reader_estimate){design->min_delay, design->max_delay, design->synapses});
}

void vm_subscribe_arrivals(vm_runtime *runtime, const vm_csr *csr, vm_arrivals arrivals) {
    if (arrivals.spike_buffer)
        vm_subscribe_csr(runtime, arrivals.spike_buffer, csr, arrivals.own_delays);
}

void vm_await_arrivals(vm_runtime *runtime, const vm_csr *csr, vm_arrivals arrivals) {
    if (arrivals.spike_buffer)
        vm_spike_buffer_read(runtime, arrivals.spike_buffer,
                             arrivals.own_delays ? csr->min_delay : arrivals.delay);
}
