/* Finds a projection's connection rule, and declares those that choose among the pairs. An out-degree is
 * declared as an in-degree of the reversed projection, and a symmetric rule as one over the sources below
 * each target. Both are then mirrored. */
#include "compiler/connect/limits.h"

/* For a formula whose mean cannot be estimated before it is computed. */
static const double USUAL_INDEGREE = 1000;
/* A scan of so many pairs takes seconds, and is worth a warning if it joins less than this share of them. */
static const double SLOW_SCAN = 2e8, SPARSE_SHARE = 0.05;
static const double MAX_TOTAL = 1e15;

/* The first bounds a degree with repeats that is not a constant. The second is a budget for vm_sample. */
enum { MAX_REPEATED = 1 << 24, CHECKING_WORK = 1 << 20, CHECKED_TARGETS = 64 };

/* A rule as it is drawn, target by target. */
typedef struct drawing {
    vm_projection *projection;
    vm_projection view; /* the projection, or its reverse */
    vm_connect_rule *rule;
    const vm_connect_spec *spec;
    vm_arena *arena;
    const char *key;        /* that names the rule */
    const char *candidates; /* "sources", or "targets" in a reversed view */
} drawing;

static void require_one_source(const vm_projection *projection, const vm_field *field) {
    if (field && projection->source_count > 1)
        vm_raise(projection->compiler->arena, field->key_location,
                 "'%s' needs one source, but a branch has several; use 'probability', 'indegree' or 'total'",
                 field->key);
}

static void begin_symmetric(vm_projection *projection) {
    vm_arena *arena = projection->compiler->arena;
    const vm_projection_spec *spec = projection->spec;
    const vm_field *self = spec->self ? spec->self : spec->connect.self;
    require_one_source(projection, spec->connect.symmetric);
    if (projection->sources[0].population != projection->target)
        vm_raise(arena, spec->connect.symmetric->key_location,
                 "'symmetric' joins a population to itself, but this goes from '%s' to '%s'; make them one "
                 "population, and choose the pairs with 'where'",
                 projection->sources[0].population->name, projection->target->name);
    if (vm_is_true(self))
        vm_raise(
            arena, self->key_location,
            "a symmetric pair is of two different neurons; remove 'self', and add a one_to_one projection");
    projection->without_self = true;
}

static void require_same_keys(const vm_projection *owner, const vm_field *own, const vm_field *other,
                              bool own_is_borrower) {
    vm_arena *arena = owner->compiler->arena;
    VM_FOR_EACH(field, vm_parts_of(own)) {
        const vm_field *twin = vm_entry_named(vm_parts_of(other), field->key);
        if (twin && !field->text)
            require_same_keys(owner, field, twin, own_is_borrower);
        if (strcmp(field->key, "self") == 0 ||
            (twin && (!field->text || strcmp(twin->text, field->text) == 0)))
            continue;
        if (own_is_borrower && twin)
            vm_raise(arena, field->location, "this projection has the synapses of '%s'; write '%s' here too",
                     owner->facts->name, twin->text);
        vm_raise(arena, own_is_borrower ? field->key_location : other->location,
                 "this projection has the synapses of '%s'; %s '%s: %s'", owner->facts->name,
                 own_is_borrower ? "remove" : "add", field->key, vm_text_or(field, "{...}"));
    }
}

/* A projection with `same_as` repeats the rule of the one whose synapses it has. */
static void check_borrowed_rule(vm_projection *projection) {
    const vm_projection *owner = vm_weight_owner(projection);
    require_same_keys(owner, projection->spec->connect.field, owner->spec->connect.field, true);
    require_same_keys(owner, owner->spec->connect.field, projection->spec->connect.field, false);
}

static drawing begin_drawing(vm_projection *projection, vm_rule_kind kind) {
    const vm_connect_spec *spec = &projection->spec->connect;
    bool symmetric = vm_is_true(spec->symmetric);
    check_borrowed_rule(projection);
    if (symmetric)
        begin_symmetric(projection);
    require_one_source(projection, spec->outdegree);
    vm_sparse_design *design = &vm_begin_sparse_wiring(projection, kind)->design;
    vm_connect_rule *rule = &design->rule;
    rule->draw_level = design->draw_level;
    rule->repeats_pairs = vm_is_true(spec->repeats);
    drawing d = {projection,
                 spec->outdegree ? vm_reversed(projection) : *projection,
                 rule,
                 spec,
                 projection->compiler->arena,
                 projection->wiring->rule,
                 spec->outdegree ? "targets" : "sources"};
    if (symmetric || spec->outdegree) {
        d.rule = VM_NEW(d.arena, vm_connect_rule, 1);
        *d.rule = *rule;
        d.rule->shape = d.view.shape;
        d.rule->sources = d.view.shape.extent[VM_SOURCE];
        d.rule->limits.lower_only = rule->symmetric = symmetric;
        rule->kind = VM_MIRRORED;
        rule->mirrored = d.rule;
    }
    projection->compiler->graph->blame = &projection->blame;
    vm_read_limits(&d.view, d.rule);
    rule->is_local = d.rule->is_local;
    rule->reach = d.rule->reach;
    return d;
}

static double targets_of(const drawing *d) {
    return d->view.shape.extent[VM_NEURON];
}

static double candidates_of(const drawing *d) {
    return (double)vm_rule_candidates(d->rule);
}

/* `degree` is the mean number of synapses onto a target of the view. */
static void expect(const drawing *d, double degree) {
    vm_projection_facts *facts = d->projection->facts;
    degree = isnan(degree) ? USUAL_INDEGREE : fmax(0, degree);
    facts->synapses = fmin(degree, d->rule->repeats_pairs ? INFINITY : candidates_of(d)) * targets_of(d);
    facts->drawn = true;
    ((vm_sparse_wiring *)d->projection->wiring_state)->design.rule.synapses = facts->synapses;
}

/* The sum of `chance` over the mean target's candidates. */
static double estimate_candidates(const drawing *d, vm_node *chance) {
    vm_connect_rule *rule = d->rule;
    vm_candidate_estimate estimate = vm_estimate_candidates(&d->view, rule, chance);
    const vm_node *by_pair =
        rule->preference && vm_shape_has(rule->preference->shape, VM_NEURON) ? rule->preference : chance;
    if (rule->limits.pairs || rule->limits.radius || (by_pair && vm_shape_has_sources(by_pair->shape)))
        rule->examined = isnan(estimate.examined) ? candidates_of(d) : estimate.examined;
    return estimate.expected;
}

static void warn_of_slow_scan(const drawing *d) {
    const vm_field *field = d->spec->probability ? d->spec->probability : d->spec->where;
    double pairs = d->rule->examined * targets_of(d);
    if (!field || d->rule->limits.radius || d->view.source_count > 1 || pairs < SLOW_SCAN ||
        d->projection->facts->synapses > SPARSE_SHARE * pairs)
        return;
    vm_note_at(
        d->view.compiler, field->location,
        vm_format(d->arena,
                  "this is computed for all %.2g pairs, to make about %.2g synapses, so building is slow; "
                  "if only near neurons are joined, give them a 'position' and add 'within: DISTANCE'",
                  pairs, d->projection->facts->synapses));
}

static vm_node *read_formula(const drawing *d, vm_projection *view, const vm_field *field, uint64_t key,
                             vm_blame *blame) {
    vm_value value = vm_fixed_synapse_formula(view, field, key);
    *blame = (vm_blame){vm_format(d->arena, "the %s%s of %s", field == d->spec->nearest ? "number of " : "",
                                  field->key, view->title),
                        vm_blamed_location(view->compiler, field, value)};
    return value.node;
}

static void declare_probability(vm_projection *projection) {
    drawing d = begin_drawing(projection, VM_BY_CHANCE);
    vm_node *chance = read_formula(&d, &d.view, d.spec->probability, ~d.rule->key, &d.rule->blame);
    if (chance->kind == VM_NODE_CONSTANT && !(chance->constant >= 0 && chance->constant <= 1))
        vm_raise(d.arena, d.rule->blame.location,
                 "the probability is %g, but must be from 0 to 1; min(1, ...) caps it", chance->constant);
    d.rule->value = chance;
    expect(&d, estimate_candidates(&d, chance));
    warn_of_slow_scan(&d);
}

static void declare_where(vm_projection *projection) {
    drawing d = begin_drawing(projection, VM_EVERY_CANDIDATE);
    expect(&d, estimate_candidates(&d, NULL));
    warn_of_slow_scan(&d);
}

/* A degree, a total or a number of nearest sources. A draw in it is one for each target. */
static void read_count(const drawing *d, const vm_field *field) {
    vm_connect_rule *rule = d->rule;
    vm_projection onto_one = d->view;
    onto_one.shape = vm_shape_without_sources(onto_one.shape);
    rule->value = read_formula(d, &onto_one, field, ~rule->key, &rule->blame);
    if (rule->value->kind != VM_NODE_CONSTANT)
        return;
    double count = round(rule->value->constant);
    if (!(count >= 0 && fabs(count - rule->value->constant) <= 1e-12 * count))
        vm_raise(d->arena, rule->blame.location,
                 "the %s%s is %.15g, but must be a whole number, 0 or more; use round(...)",
                 field == d->spec->nearest ? "number of " : "", d->key, rule->value->constant);
    rule->value = vm_literal(rule->value->graph, count);
}

/* The chances beside a degree or a total. Equal ones change nothing. */
static void read_preference(const drawing *d) {
    vm_connect_rule *rule = d->rule;
    if (!d->spec->probability)
        return;
    vm_projection view = d->view;
    vm_node *chance = read_formula(d, &view, d->spec->probability, ~rule->key - 1, &rule->preference_blame);
    if (chance->kind != VM_NODE_CONSTANT)
        rule->preference = chance;
    else if (!(chance->constant > 0 && isfinite(chance->constant)))
        vm_raise(
            d->arena, rule->preference_blame.location,
            "beside '%s' the probability is a relative chance, and cannot be %g for all pairs; remove it",
            d->key, chance->constant);
}

static const char *fix_for_shortage(const drawing *d) {
    const vm_connect_spec *spec = d->spec;
    const vm_field *limit = spec->within ? spec->within : spec->where;
    limit = limit || !d->rule->preference ? limit : spec->probability;
    const char *widen = limit ? vm_format(d->arena, "let '%s' allow more", limit->key) : "add neurons";
    if (d->rule->repeats_pairs)
        return widen;
    if (spec->nearest || (spec->total && d->rule->preference))
        return vm_format(d->arena, "lower it, or %s", widen);
    return vm_format(d->arena, "lower it, %s, or add 'repeats: true'", widen);
}

static void refuse_degree_above_size(const drawing *d) {
    double count = d->rule->value->constant;
    if (d->rule->value->kind != VM_NODE_CONSTANT || count <= candidates_of(d) ||
        (d->rule->repeats_pairs && candidates_of(d) > 0))
        return;
    const char *wanted = d->spec->nearest ? vm_format(d->arena, "'nearest: %.0f'", count)
                                          : vm_format(d->arena, "an %s of %.0f", d->key, count);
    const char *repeat = d->spec->nearest || candidates_of(d) == 0 ? "" : ", or add 'repeats: true'";
    if (d->view.source_count > 1)
        vm_raise(
            d->arena, d->rule->blame.location,
            "%s cannot be met: the sources make only %.0f branches for a target, and each is drawn at most "
            "once; lower it%s",
            wanted, candidates_of(d), repeat);
    vm_raise(d->arena, d->rule->blame.location,
             "%s cannot be met: '%s' has only %.0f %sneurons, and each is drawn at most once; lower it%s",
             wanted, d->view.sources[0].population->name, candidates_of(d),
             d->rule->without_self ? "other " : "", repeat);
}

static bool has_limits(const vm_connect_rule *rule) {
    const vm_limits *limits = &rule->limits;
    return limits->sources || limits->targets || limits->pairs || limits->radius || rule->preference;
}

/* Looks at as many targets as is quick, from the first, which in a sheet is a corner. Building looks at all.
 */
static void refuse_degree_above_candidates(const drawing *d) {
    const vm_connect_rule *rule = d->rule;
    size_t targets = d->view.shape.extent[VM_NEURON];
    size_t checked = targets < CHECKED_TARGETS ? targets : CHECKED_TARGETS;
    size_t budget = CHECKING_WORK;
    for (size_t k = 0; k < checked && has_limits(rule); k++) {
        size_t target = k ? k * (targets - 1) / (checked - 1) : 0;
        double degree = vm_known_value(vm_both(rule->value, rule->limits.targets), target);
        if (!(degree > 0))
            continue;
        double count = vm_count_candidates(&d->view, rule, target, &budget);
        if (count < (rule->repeats_pairs ? 1 : degree))
            vm_raise(d->arena, rule->blame.location,
                     "'%s: %g' cannot be met: neuron %zu of '%s' has only %.0f possible %s; %s", d->key,
                     degree, target, d->view.target->name, count, d->candidates, fix_for_shortage(d));
    }
}

static void describe_shortage(const drawing *d, const char *counted, vm_shape shape) {
    d->rule->shortage =
        (vm_check){{vm_format(d->arena, "the number of possible %s of %s", counted, d->view.title),
                    d->rule->blame.location},
                   vm_format(d->arena, "that is too few for its '%s'; %s", d->key, fix_for_shortage(d)),
                   shape,
                   NULL};
}

static double mean_degree(const drawing *d) {
    return vm_estimate_formula(&d->view, vm_both(d->rule->value, d->rule->limits.targets)).mean;
}

static void declare_degree(vm_projection *projection) {
    drawing d = begin_drawing(projection, VM_BY_INDEGREE);
    vm_connect_rule *rule = d.rule;
    read_count(&d, d.spec->outdegree ? d.spec->outdegree : d.spec->indegree);
    read_preference(&d);
    bool is_constant = rule->value->kind == VM_NODE_CONSTANT;
    if (is_constant && rule->value->constant > VM_MAX_NEURONS && rule->repeats_pairs)
        vm_raise(d.arena, rule->blame.location, "the %s is %g, but can be at most %d; lower it", d.key,
                 rule->value->constant, VM_MAX_NEURONS);
    if (rule->repeats_pairs)
        rule->max_repeated = is_constant ? (size_t)rule->value->constant + 1 : MAX_REPEATED;
    refuse_degree_above_size(&d);
    refuse_degree_above_candidates(&d);
    describe_shortage(&d, d.candidates, vm_shape_without_sources(rule->shape));
    estimate_candidates(&d, NULL);
    expect(&d, mean_degree(&d));
    warn_of_slow_scan(&d);
}

/* With `within`, a target that has fewer sources so near gets them all. */
static void declare_nearest(vm_projection *projection) {
    drawing d = begin_drawing(projection, VM_BY_NEARNESS);
    vm_connect_rule *rule = d.rule;
    rule->limits.space = vm_space_of(&d.view, "nearest", d.spec->nearest->key_location);
    read_count(&d, d.spec->nearest);
    refuse_degree_above_size(&d);
    if (!rule->limits.radius)
        refuse_degree_above_candidates(&d);
    describe_shortage(&d, d.candidates, vm_shape_without_sources(rule->shape));
    double degree = mean_degree(&d);
    expect(&d, rule->limits.radius ? fmin(degree, estimate_candidates(&d, NULL)) : degree);
}

/* Exactly; or NaN where only building can tell. */
static double count_pairs(const drawing *d) {
    if (!has_limits(d->rule))
        return candidates_of(d) * targets_of(d) / (d->rule->limits.lower_only ? 2 : 1);
    size_t budget = (size_t)4 * CHECKING_WORK;
    double pairs = 0;
    for (size_t target = 0; target < d->view.shape.extent[VM_NEURON] && !isnan(pairs); target++)
        pairs += vm_count_candidates(&d->view, d->rule, target, &budget);
    return pairs;
}

static void refuse_total_above_pairs(const drawing *d, double total) {
    double ways = d->rule->limits.lower_only ? 2 : 1;
    double needed = d->rule->repeats_pairs ? fmin(1, total) : total;
    if (needed < 0.5 * estimate_candidates(d, NULL) * targets_of(d) / ways)
        return;
    double pairs = count_pairs(d);
    pairs = isnan(pairs) ? candidates_of(d) * targets_of(d) / ways : pairs;
    if (needed > pairs)
        vm_raise(d->arena, d->rule->blame.location,
                 "a total of %.0f cannot be met: there are at most %.0f pairs to draw from; %s", total, pairs,
                 fix_for_shortage(d));
}

static void declare_total(vm_projection *projection) {
    drawing d = begin_drawing(projection, VM_BY_INDEGREE);
    vm_connect_rule *rule = d.rule;
    read_count(&d, d.spec->total);
    read_preference(&d);
    double total = rule->value->constant;
    if (rule->value->kind != VM_NODE_CONSTANT)
        vm_raise(d.arena, rule->blame.location,
                 "the total must be a constant, made of numbers, parameters, pre.size and post.size");
    if (total > fmin(MAX_TOTAL, rule->repeats_pairs ? targets_of(&d) * VM_MAX_NEURONS / 2 : INFINITY))
        vm_raise(d.arena, rule->blame.location, "a total of %g is more than can be stored; lower it", total);
    if (rule->preference && !rule->repeats_pairs)
        vm_raise(
            d.arena, d.spec->probability->key_location,
            "beside 'total', a probability needs 'repeats: true'; or use a degree, or 'probability' alone");
    refuse_total_above_pairs(&d, total);
    describe_shortage(&d, "pairs", VM_SCALAR);
    rule->is_total = true;
    /* Without limits no target expects over twice the mean, and none will ever get twice that and 1000. */
    double mean = total / targets_of(&d);
    double most = has_limits(rule) ? fmax(MAX_REPEATED, 64 * mean) : 4 * mean + 1000;
    rule->max_repeated = rule->repeats_pairs ? (size_t)fmin(fmin(total, VM_MAX_NEURONS), most) + 1 : 0;
    expect(&d, rule->limits.lower_only ? 2 * mean : mean);
    warn_of_slow_scan(&d);
}

/* The count stays that of the table's rows, which is then an upper bound. */
static void declare_table(vm_projection *projection) {
    check_borrowed_rule(projection);
    if (projection->spec->connect.sonata)
        vm_declare_sonata_edges(projection);
    else
        vm_declare_table(projection);
    vm_connect_rule *rule = &((vm_sparse_wiring *)projection->wiring_state)->design.rule;
    vm_read_limits(projection, rule);
    projection->facts->drawn |= rule->limits.pairs != NULL;
}

static void refuse_bad_combination(vm_arena *arena, const vm_connect_spec *spec) {
    bool counted = spec->indegree || spec->outdegree || spec->total;
    if (vm_is_true(spec->repeats) && !counted)
        vm_raise(arena, spec->repeats->key_location,
                 "'repeats' needs 'indegree', 'outdegree' or 'total' beside it; add one, or remove it");
    if (vm_is_true(spec->symmetric) && !spec->total && (!spec->probability || counted))
        vm_raise(arena, spec->symmetric->key_location, "'symmetric' works with 'probability' or 'total'%s",
                 spec->field->alternative
                     ? vm_format(arena, ", not with '%s'; use one of those", spec->field->alternative->key)
                     : "; 'probability: 1' takes all pairs");
    if (spec->probability && (spec->nearest || spec->table || spec->sonata))
        vm_raise(
            arena, spec->probability->key_location,
            "'probability' cannot stand beside '%s'; keep one, or thin the pairs with 'where: bernoulli(p)'",
            spec->field->alternative->key);
    if (!spec->field->alternative && !spec->probability && !spec->where && !spec->within)
        vm_raise(
            arena, spec->field->key_location,
            "the wiring rule needs one of the keys probability, indegree, outdegree, total, nearest, within, "
            "where, table or sonata");
}

#define SPARSE(key, declare)                                                                                 \
    { key, true, declare, vm_sparse_wiring_input, vm_sparse_wiring_synapses, NULL }
static const vm_wiring by_probability = SPARSE("probability", declare_probability);
static const vm_wiring by_indegree = SPARSE("indegree", declare_degree);
static const vm_wiring by_outdegree = SPARSE("outdegree", declare_degree);
static const vm_wiring by_total = SPARSE("total", declare_total);
static const vm_wiring by_nearest = SPARSE("nearest", declare_nearest);
static const vm_wiring by_table = SPARSE("table", declare_table);
static const vm_wiring by_sonata = SPARSE("sonata", declare_table);
static const vm_wiring by_within = SPARSE("within", declare_where);
static const vm_wiring by_where = SPARSE("where", declare_where);

const vm_wiring *vm_find_wiring(const vm_projection *projection) {
    static const vm_wiring *const wirings[] = {
        [VM_CONNECT_ALL] = &vm_all_to_all,    [VM_CONNECT_ONE_TO_ONE] = &vm_one_to_one,
        [VM_CONNECT_INDEGREE] = &by_indegree, [VM_CONNECT_OUTDEGREE] = &by_outdegree,
        [VM_CONNECT_TOTAL] = &by_total,       [VM_CONNECT_NEAREST] = &by_nearest,
        [VM_CONNECT_TABLE] = &by_table,       [VM_CONNECT_SONATA] = &by_sonata,
    };
    const vm_connect_spec *spec = &projection->spec->connect;
    VM_ASSERT(projection->compiler->arena, spec->value < VM_COUNT(wirings) && wirings[spec->value]);
    if (!spec->field || spec->field->form != VM_FIELD_MAPPING)
        return wirings[spec->value];
    refuse_bad_combination(projection->compiler->arena, spec);
    if (spec->field->alternative)
        return wirings[spec->value];
    if (spec->probability)
        return &by_probability;
    return spec->within ? &by_within : &by_where;
}
