/* What a run is asked to show: records, measures, firing rates and plots. */
#include "compiler/compiler.h"

#include "base/hash.h"
#include "compiler/expectations.h"
#include "compiler/labels.h"
#include "compiler/plan.h"
#include "compiler/space.h"
#include "compiler/synaptic/synaptic.h"
#include "compiler/table_report.h"
#include "graph/ops/ops.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static vm_value read_anywhere(vm_compiler *compiler, const vm_syntax *formula, const char *name) {
    vm_reader reader = {.compiler = compiler, .moment = VM_STEP_MOMENT};
    vm_scope scope = vm_reader_scope(&reader, vm_hash_text(vm_hash_text(0, " observer"), name));
    vm_blame *blame = VM_NEW(compiler->arena, vm_blame, 1);
    *blame = (vm_blame){name, formula->location};
    compiler->graph->blame = blame;
    vm_value value = vm_expand(&scope, formula);
    vm_run_tasks(compiler);
    vm_propagate_unknown(compiler);
    return value;
}

static bool is_left_out(vm_compiler *compiler, vm_value value, const char *kind, const char *name,
                        vm_location location) {
    if (value.node->unknown)
        vm_note_at(compiler, location,
                   vm_format(compiler->arena,
                             "the %s %s is left out: it needs what the table does not give; add the "
                             "columns that it needs, or remove it",
                             kind, name));
    return value.node->unknown;
}

static vm_probe make_probe(vm_compiler *compiler, const char *owner, const char *name, vm_value value) {
    size_t size = value.extent.extent[VM_NEURON];
    return (vm_probe){.owner = owner,
                      .name = name,
                      .rows = (size_t)vm_shape_elements(value.extent, 1) / size,
                      .size = size,
                      .handle = vm_plan_keep(compiler->plan, value.node, value.extent)};
}

static int ascending(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) - (*(const uint32_t *)a < *(const uint32_t *)b);
}

static uint64_t number_or(vm_compiler *compiler, const vm_field *field, uint64_t least, uint64_t most,
                          uint64_t otherwise) {
    return field ? vm_whole_number(compiler, field, least, most) : otherwise;
}

static uint32_t *room_for_ids(vm_compiler *compiler, const vm_field *field, size_t count) {
    if (count == 0 || count > VM_MAX_CHOSEN)
        vm_raise(compiler->arena, field->location,
                 "this chooses %zu neurons; choose from 1 to %d, or record all", count, VM_MAX_CHOSEN);
    return VM_NEW(compiler->arena, uint32_t, count);
}

static uint32_t *ids_in_table(vm_compiler *compiler, const vm_field *path, uint64_t highest, size_t *count) {
    vm_arena *arena = compiler->arena;
    const char *name = "id";
    const vm_file *file = vm_files_open(arena, compiler->description->files, path->text, path->location);
    const vm_table *table = vm_table_read_any(arena, file, &name, 1);
    if (!vm_table_has_header(table) && vm_table_width(table) == 1)
        name = vm_table_heading(table, 0);
    const double *values = vm_table_column(arena, table, name);
    if (!values)
        vm_raise(arena, path->location,
                 "'%s' has no column 'id' among %s; give the neurons' ids that heading", path->text,
                 vm_table_heading_list(arena, table, false));
    vm_note(compiler, vm_table_note(table));
    vm_report_unread_columns(compiler, table, "");
    uint32_t *ids = room_for_ids(compiler, path, *count = vm_table_rows(table));
    for (size_t row = 0; row < *count; row++) {
        if (!(values[row] >= 0 && values[row] <= (double)highest) || values[row] != floor(values[row]))
            vm_raise(arena, vm_table_cell_location(table, row, vm_table_find(arena, table, name)),
                     "the id is %s, but the neurons are numbered from 0 to %.0f",
                     isnan(values[row]) ? "missing" : vm_format(arena, "%.10g", values[row]),
                     (double)highest);
        ids[row] = (uint32_t)values[row];
    }
    return ids;
}

static uint32_t *ids_in_text(vm_compiler *compiler, const vm_neurons_spec *neurons, uint64_t highest,
                             size_t *count) {
    bool listed = neurons->count > 0;
    uint64_t first = number_or(compiler, neurons->first, 0, highest, 0);
    uint64_t last = number_or(compiler, neurons->last, first, highest, highest);
    uint64_t every = number_or(compiler, neurons->every, 1, UINT32_MAX, 1);
    *count = listed ? neurons->count : (last - first) / every + 1;
    uint32_t *ids = room_for_ids(compiler, neurons->field, *count);
    for (size_t k = 0; k < *count; k++)
        ids[k] = (uint32_t)(listed ? vm_whole_number(compiler, &neurons->items[k], 0, highest)
                                   : first + k * every);
    return ids;
}

static const uint32_t *chosen_ids(vm_compiler *compiler, const vm_neurons_spec *neurons, vm_shape extent,
                                  size_t *count) {
    const vm_field *field = neurons->field;
    if (!field)
        return NULL;
    uint64_t highest = (uint64_t)vm_shape_elements(extent, 1) - 1;
    highest = highest < UINT32_MAX ? highest : UINT32_MAX;
    uint32_t *ids = neurons->table ? ids_in_table(compiler, neurons->table, highest, count)
                                   : ids_in_text(compiler, neurons, highest, count);
    if (neurons->table || neurons->count > 0)
        qsort(ids, *count, sizeof *ids, ascending);
    for (size_t k = 1; k < *count; k++)
        if (ids[k] == ids[k - 1])
            vm_raise(compiler->arena, field->location, "neuron %u is listed twice; remove one", ids[k]);
    return ids;
}

static void record_spikes(vm_population *population, vm_location location, const vm_neurons_spec *neurons) {
    vm_compiler *compiler = population->compiler;
    vm_outline *outline = compiler->outline;
    if (!population->model->spiking)
        vm_raise(compiler->arena, location, "'%s' is a %s population and has no spikes; record %s.out%s",
                 population->name, population->model->name, population->name,
                 population->model->parent ? "" : ", or give it a model that fires");
    vm_population_facts *facts = &outline->populations[population->index];
    facts->recorded_ids = chosen_ids(compiler, neurons, population->shape, &facts->recorded_id_count);
    vm_value out = vm_present(vm_variable_named(population, "out"));
    if (compiler->settings->no_recording)
        return;
    if (!population->expected_spikes) {
        facts->spikes_recorded = true;
        compiler->plan->spike_handles[population->index] = vm_plan_keep(compiler->plan, out.node, out.extent);
        return;
    }
    vm_note_at(compiler, location,
               vm_format(compiler->arena, "with --rates, '%s' has no spikes to record; its rates stand in",
                         population->name));
    out.node = vm_multiply(out.node, vm_literal(compiler->graph, 1 / outline->dt));
    vm_probe probe = make_probe(compiler, population->name, "spikes", out);
    probe.stands_for_spikes = true;
    probe.ids = facts->recorded_ids;
    probe.id_count = facts->recorded_id_count;
    VM_APPEND(compiler->arena, outline->probes, outline->probe_count, probe);
}

static void record(vm_compiler *compiler, const vm_field *what, const vm_neurons_spec *neurons) {
    vm_outline *outline = compiler->outline;
    vm_syntax name = vm_dotted_name(compiler, what->text, what->location);
    vm_population *population = vm_names_find(&compiler->populations, name.owner);
    if (population && strcmp(name.name, "spikes") == 0 &&
        (population->model->spiking || !vm_variable_named(population, "spikes"))) {
        record_spikes(population, what->location, neurons);
        return;
    }
    vm_value value = read_anywhere(compiler, &name, what->text);
    if (population && strcmp(name.name, "weight") != 0)
        value.extent = population->shape;
    size_t id_count = 0;
    const uint32_t *ids = chosen_ids(compiler, neurons, value.extent, &id_count);
    if (compiler->settings->no_recording ||
        is_left_out(compiler, value, "record of", what->text, what->location))
        return;
    vm_probe by_synapse = {.owner = name.owner, .name = name.name, .ids = ids, .id_count = id_count};
    if (vm_probe_synapses(compiler, value, what->location, &by_synapse)) {
        VM_APPEND(compiler->arena, outline->probes, outline->probe_count, by_synapse);
        return;
    }
    if (vm_shape_is_scalar(value.extent)) {
        VM_APPEND(compiler->arena, outline->traces, outline->trace_count,
                  (vm_observer){what->text, vm_plan_observe(compiler->plan, value.node)});
        return;
    }
    vm_probe probe = make_probe(compiler, name.owner, name.name, value);
    probe.ids = ids;
    probe.id_count = id_count;
    VM_APPEND(compiler->arena, outline->probes, outline->probe_count, probe);
}

static void compile_records(vm_compiler *compiler) {
    vm_names recorded = {0};
    VM_FOR_EACH(recording, compiler->description->spec->record) {
        const vm_field *what = recording->of ? recording->of : recording->field;
        if (vm_names_find(&recorded, what->text))
            vm_raise(compiler->arena, what->location, "%s is recorded twice; remove one", what->text);
        vm_names_add(compiler->arena, &recorded, what->text, compiler);
        record(compiler, what, &recording->neurons);
    }
}

static void compile_measure(vm_compiler *compiler, const vm_measure_spec *spec) {
    const char *name = spec->field->key;
    const vm_field *of = spec->of ? spec->of : spec->field;
    vm_value when = {0};
    if (spec->when) {
        when = read_anywhere(compiler, spec->when->formula, vm_format(compiler->arena, "%s when", name));
        vm_check_extent(when, VM_SCALAR, spec->when->location, "'when'");
    }
    /* Only the last step counts, unless a caller may ask after any. */
    if (!spec->when && spec->take.value == VM_TAKE_LAST && !compiler->settings->live)
        when.node = vm_binary(VM_EQUAL, compiler->step,
                              vm_literal(compiler->graph, (double)compiler->outline->steps));
    size_t first_id = compiler->graph->node_count;
    vm_value value = read_anywhere(compiler, of->formula, name);
    vm_check_extent(value, VM_SCALAR, of->location, vm_format(compiler->arena, "the measure '%s'", name));
    vm_gate_synapse_readers(value.node, when.node, first_id);
    when = spec->when ? when : value;
    vm_location location = spec->field->key_location;
    if (is_left_out(compiler, value, "measure", name, location) ||
        is_left_out(compiler, when, "measure", name, location))
        return;
    vm_measure_facts facts = {.name = name,
                              .location = location,
                              .column = vm_plan_observe(compiler->plan, value.node),
                              .has_when = spec->when != NULL,
                              .take = spec->take.value};
    if (spec->when)
        facts.when_column = vm_plan_observe(compiler->plan, when.node);
    VM_APPEND(compiler->arena, compiler->outline->measures, compiler->outline->measure_count, facts);
}

static vm_value read_plotted(vm_compiler *compiler, const vm_field *plot, const vm_field *field,
                             vm_shape *extent) {
    vm_value value =
        read_anywhere(compiler, field->formula, vm_format(compiler->arena, "%s %s", plot->key, field->key));
    if (vm_shape_is_scalar(*extent))
        *extent = value.extent;
    vm_check_extent(value, *extent, field->location, vm_format(compiler->arena, "the plot '%s'", plot->key));
    return value;
}

/* The population whose neurons a map draws. */
static vm_population *mapped_population(vm_compiler *compiler, const vm_plot_spec *spec, vm_value value) {
    vm_population *population = value.origin ? vm_names_find(&compiler->populations, value.origin) : NULL;
    const vm_field *const unused[] = {spec->x, spec->log_x};
    for (size_t k = 0; k < VM_COUNT(unused); k++)
        if (unused[k])
            vm_raise(compiler->arena, unused[k]->key_location,
                     "a map's axes are those of the neurons' position; remove '%s'", unused[k]->key);
    if (spec->y.count || !population || vm_shape_has_sources(value.extent) ||
        value.extent.extent[VM_NEURON] != population->shape.extent[VM_NEURON])
        vm_raise(
            compiler->arena, spec->y.field->location,
            "a map draws one value for each neuron of a population; write one formula, as in 'y: cells.v'");
    if (population->spec->position.count < 2)
        vm_raise(
            compiler->arena, spec->style.field->location,
            "a map needs a position with two axes; give '%s' one, as in 'position: [x, y]', or use 'shades'",
            population->name);
    return population;
}

/* A map's x is the first coordinate. The second follows its one series. Their owner is the population. */
static void compile_map(vm_compiler *compiler, const vm_plot_spec *spec, vm_value value, vm_value when) {
    vm_population *population = mapped_population(compiler, spec, value);
    const char *name = spec->field->key;
    if (compiler->settings->no_recording ||
        is_left_out(compiler, value, "plot", name, spec->field->key_location) ||
        is_left_out(compiler, when, "plot", name, spec->field->key_location))
        return;
    vm_value x = vm_coordinate(population, 0);
    vm_value y = vm_coordinate(population, 1);
    x.extent = y.extent = vm_shape_with(population->shape, VM_COPY_AXIS, 1);
    vm_probe *series = VM_NEW(compiler->arena, vm_probe, 2);
    series[0] = make_probe(compiler, name, spec->y.field->text, value);
    series[1] = make_probe(compiler, population->name, "y", y);
    VM_APPEND(compiler->arena, compiler->outline->plots, compiler->outline->plot_count,
              (vm_plot){spec, make_probe(compiler, population->name, "x", x),
                        make_probe(compiler, name, "when", when), series, 2});
}

static void compile_plot(vm_compiler *compiler, const vm_plot_spec *spec) {
    const vm_field *field = spec->field;
    const vm_field *y = spec->y.field;
    const vm_field *formulas = spec->y.count ? spec->y.items : y;
    size_t count = spec->y.count ? spec->y.count : 1;
    vm_value *values = VM_NEW(compiler->arena, vm_value, count + 2);
    vm_shape extent = VM_SCALAR;
    vm_value *x = &values[count];
    vm_value *when = &values[count + 1];
    *when = vm_plain(vm_literal(compiler->graph, 1));
    vm_shape when_extent = VM_SCALAR;
    if (spec->when) {
        *when = read_plotted(compiler, field, spec->when, &when_extent);
        vm_check_extent(*when, VM_SCALAR, spec->when->location, "'when'");
    }
    for (size_t k = 0; k < count; k++) {
        size_t first_id = compiler->graph->node_count;
        values[k] = read_plotted(compiler, field, &formulas[k], &extent);
        vm_gate_synapse_readers(values[k].node, spec->when ? when->node : NULL, first_id);
    }
    int inner = vm_shape_inner(extent);
    *x = vm_plain(vm_shape_is_scalar(extent) ? vm_time(compiler)
                                             : vm_index(compiler->graph, inner, extent.extent[inner]));
    if (spec->x)
        *x = read_plotted(compiler, field, spec->x, &extent);
    if (spec->style.value == VM_STYLE_MAP) {
        compile_map(compiler, spec, values[0], *when);
        return;
    }
    for (size_t k = 0; k < count + 2; k++)
        if (compiler->settings->no_recording ||
            is_left_out(compiler, values[k], "plot", field->key, field->key_location))
            return;
    vm_probe *series = VM_NEW(compiler->arena, vm_probe, count);
    for (size_t k = 0; k < count; k++) {
        values[k].extent = extent;
        series[k] = make_probe(compiler, field->key, formulas == y ? y->text : formulas[k].key, values[k]);
    }
    x->extent = extent;
    VM_APPEND(compiler->arena, compiler->outline->plots, compiler->outline->plot_count,
              (vm_plot){spec, make_probe(compiler, field->key, "x", *x),
                        make_probe(compiler, field->key, "when", *when), series, count});
}

static void observe_population(vm_population *population) {
    vm_compiler *compiler = population->compiler;
    const char *unknown = NULL;
    for (size_t k = 0; k < population->variables.count; k++) {
        const vm_variable *variable = population->variables.entries[k].thing;
        if (variable->now.value.node->unknown && variable->name[0] != ' ')
            unknown =
                unknown ? vm_format(compiler->arena, "%.500s, %s", unknown, variable->name) : variable->name;
    }
    if (unknown)
        vm_note_at(compiler, population->spec->field->key_location,
                   vm_format(compiler->arena, "left out of '%s', being %s: %s", population->name,
                             population->has_table ? "random and not in the table"
                                                   : "in need of what the table does not give",
                             unknown));
    if (!population->model->spiking)
        return;
    vm_node *out = vm_present(vm_variable_named(population, "out")).node;
    if (out->unknown)
        vm_raise(compiler->arena, population->spec->field->key_location,
                 "the spikes of '%s' depend on a random variable that the table does not give; add its "
                 "column, or feed the table to a population that does not draw",
                 population->name);
    const uint32_t *extent = population->shape.extent;
    vm_node *spikes = vm_sum(vm_sum(out, VM_COPY_AXIS, extent[VM_COPY_AXIS]), VM_NEURON, extent[VM_NEURON]);
    compiler->outline->populations[population->index].spike_count = vm_plan_observe(compiler->plan, spikes);
}

static void leave_out_unknown_weights(vm_compiler *compiler) {
    for (size_t k = 0; k < compiler->outline->projection_count; k++) {
        const vm_projection *projection = &compiler->projections[k];
        if (projection->facts->plastic && projection->facts->has_weights)
            projection->facts->has_weights =
                !is_left_out(compiler, vm_plain(compiler->plan->synapses[k]), "learned weight of",
                             projection->title, projection->blame.location);
    }
}

void vm_compile_observers(vm_compiler *compiler) {
    vm_plan *plan = compiler->plan;
    vm_run_tasks(compiler);
    for (size_t k = 0; k < compiler->populations.count; k++)
        vm_compile_expectations(compiler->populations.entries[k].thing);
    vm_run_tasks(compiler);
    vm_propagate_unknown(compiler);
    plan->spike_handles = VM_NEW(compiler->arena, size_t, compiler->populations.count);
    for (size_t k = 0; k < compiler->populations.count; k++)
        observe_population(compiler->populations.entries[k].thing);
    leave_out_unknown_weights(compiler);
    compile_records(compiler);
    vm_compile_labels(compiler);
    VM_FOR_EACH(measure, compiler->description->spec->measures)
        compile_measure(compiler, measure);
    VM_FOR_EACH(plot, compiler->description->spec->plots)
        compile_plot(compiler, plot);
    for (size_t k = 0; k < plan->observed.count; k++)
        if (plan->observed.nodes[k]->unknown) /* an expectation of a part that is left out */
            plan->observed.nodes[k] = vm_literal(compiler->graph, 0);
}
