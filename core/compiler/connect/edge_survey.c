/* Counts listed synapses, and finds the range of their delays. */
#include "compiler/connect/edge_survey.h"

#include <math.h>

static vm_sparse_design *design_of(const vm_projection *projection) {
    return &((vm_sparse_wiring *)projection->wiring_state)->design;
}

vm_edge_survey vm_begin_edge_survey(vm_projection *projection, vm_edge_producer *produce,
                                    const void *producer) {
    vm_graph *graph = projection->compiler->graph;
    graph->blame = &projection->blame;
    vm_node *list = vm_edge_list(graph, projection->target->shape.extent[VM_NEURON], produce, producer);
    design_of(projection)->rule.list = list;
    return (vm_edge_survey){.list = list, .min_delay = 1, .max_delay = 1};
}

static inline void count_synapse(vm_edge_survey *s, const vm_edge *synapse) {
    uint64_t pairs[] = {(uint64_t)synapse->source << 32 | synapse->target,
                        (uint64_t)synapse->target << 32 | synapse->source};
    for (size_t k = 0; k < VM_COUNT(pairs); k++) {
        s->out_of_order[k] |= s->count > 0 && pairs[k] <= s->last[k];
        s->last[k] = pairs[k];
    }
    if (s->count == 0 || synapse->delay < s->min_delay)
        s->min_delay = synapse->delay;
    if (s->count == 0 || synapse->delay > s->max_delay)
        s->max_delay = synapse->delay;
    s->count++;
}

bool vm_survey_edges(void *survey, const vm_edge *edges, size_t count) {
    vm_edge_survey s = *(vm_edge_survey *)survey; /* a copy stays in registers */
    for (size_t k = 0; k < count; k++)
        count_synapse(&s, &edges[k]);
    vm_edge_list_count(s.list, edges, count);
    *(vm_edge_survey *)survey = s;
    return true;
}

void vm_end_edge_survey(vm_projection *projection, const vm_edge_survey *survey, const vm_field *path) {
    vm_compiler *compiler = projection->compiler;
    vm_sparse_design *design = design_of(projection);
    design->rule.lists_weights = survey->has_weights;
    design->rule.repeats_pairs = survey->out_of_order[0] && survey->out_of_order[1];
    projection->facts->synapses = (double)survey->count;
    if (survey->count == 0)
        vm_note_at(compiler, path->location,
                   vm_format(compiler->arena, "'%s' lists no synapses%s, so %s carries nothing", path->text,
                             projection->spec->connect.select ? " that meet 'select'" : "",
                             projection->title));
    if (!survey->has_delays)
        return;
    design->min_delay = survey->min_delay;
    design->max_delay = survey->max_delay;
    projection->delay_varies = design->rule.lists_delays = design->min_delay < design->max_delay;
    projection->delay = projection->delay_varies ? 0 : (uint64_t)design->min_delay;
    projection->facts->delay = projection->delay_varies ? NAN : design->min_delay * vm_dt(compiler);
    if (survey->rounded)
        vm_note_at(compiler, path->location,
                   vm_format(compiler->arena, "the delays in '%s' are rounded to whole steps", path->text));
}
