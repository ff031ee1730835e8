/* Delays that differ by synapse. */
#include "engine/wiring.h"

#include "base/hash.h"

#include <math.h>
#include <string.h>

static bool formula_names(const vm_syntax *formula, const char *population) {
    bool names = formula->owner && strcmp(formula->owner, population) == 0;
    for (size_t k = 0; k < formula->argument_count && !names; k++)
        names = formula_names(formula->arguments[k], population);
    return names;
}

static bool mentions(const vm_item *item, const char *population) {
    if (item && item->kind == VM_ITEM_TEXT)
        return item->formula ? formula_names(item->formula, population) : strcmp(item->text, population) == 0;
    VM_EACH(part, item) {
        if (mentions(part, population))
            return true;
    }
    return false;
}

static bool reads_directly(const vm_population *reader, const vm_population *other) {
    const vm_compiler *compiler = reader->compiler;
    bool reads =
        mentions(reader->item, other->name) || mentions(vm_get(other->item, "divides"), reader->name);
    for (size_t k = 0; k < compiler->outline->projection_count && !reads; k++)
        reads =
            compiler->projections[k].target == reader && mentions(compiler->projections[k].item, other->name);
    return reads;
}

/* Judged by names alone, since the graph cannot be asked without making the loop. `seen` is by index. */
static bool depends_on(const vm_population *reader, const vm_population *other, bool *seen) {
    const vm_names *populations = &reader->compiler->populations;
    bool depends = reader == other;
    seen[reader->index] = true;
    for (size_t k = 0; k < populations->count && !depends; k++) {
        const vm_population *next = populations->entries[k].thing;
        depends = !seen[next->index] && reads_directly(reader, next) && depends_on(next, other, seen);
    }
    return depends;
}

static void compute_delays(vm_projection *projection, vm_sparse_design *design) {
    vm_compiler *compiler = projection->compiler;
    const vm_item *item = vm_get(projection->item, "delay");
    const vm_projection_facts *facts = projection->facts;
    vm_value time = vm_fixed_synapse_formula(projection, item, vm_hash_text(projection->key, "delay"));
    vm_steps_of(compiler, item, time); /* for its check of the unit */
    design->delay = vm_divide(time.node, vm_literal(compiler->graph, vm_dt(compiler)));
    design->delay_blame = (vm_blame){
        vm_format(compiler->arena, "the delay of %s, in steps,", facts->name ? facts->name : facts->label),
        item->place};
    design->may_be_instant = !depends_on(projection->sources[0].population, projection->target,
                                         VM_NEW(compiler->arena, bool, compiler->populations.count));
    vm_estimate estimate = vm_estimate_formula(projection, design->delay);
    design->least_delay = fmin(fmax(0, round(estimate.least)), VM_LONGEST_OWN_DELAY);
    design->longest_delay = fmin(fmax(1, round(estimate.largest)), VM_LONGEST_OWN_DELAY);
    if (!estimate.all_whole)
        vm_note(compiler,
                vm_format(compiler->arena, "%s:%d:%d: each synapse's delay is rounded to whole steps",
                          item->place.file, item->place.line, item->place.column));
}

void vm_list_delays(vm_projection *projection) {
    vm_sparse_design *design = &((vm_listing *)projection->wiring_state)->design;
    vm_population *source = projection->sources[0].population;
    if (vm_shape_has(source->shape, VM_COPY_AXIS))
        vm_raise(
            projection->compiler->arena, projection->item->place,
            "'%s' has copies, so its synapses cannot differ in delay; give one projection for each delay",
            source->name);
    if (design->rule.lists_delays)
        design->may_be_instant = design->least_delay == 0;
    else
        compute_delays(projection, design);
    design->axons = vm_axons_of(source, design->may_be_instant ? 0 : 1);
}
