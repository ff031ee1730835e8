/* The schema of `connect`. */
#include "description/schema/rules.h"

#include "description/spec/connect.h"

static const vm_rule edge_columns = {
    SPEC(vm_edge_columns_spec), .title = "choice of columns", .expects = "a mapping",
    .keys = KEYS(
        KEY(vm_edge_columns_spec, source, vm_formula_rule,
            "The presynaptic neuron's index. Default `source_node_id`."),
        KEY(vm_edge_columns_spec, target, vm_formula_rule, "The target's index. Default `target_node_id`."),
        KEY(vm_edge_columns_spec, weight, vm_formula_rule,
            "What multiplies the projection's `weight`. Default `syn_weight`, if the edges have it."),
        KEY(vm_edge_columns_spec, delay_ms, vm_formula_rule,
            "The delay, as a bare number of milliseconds. Default `delay`, if the edges have it and the "
            "projection has none."))};

const vm_rule vm_connection_rule = {
    CHOICE(vm_connect_spec, VM_CONNECT_ALL, VM_CONNECT_ONE_TO_ONE),
    .title = "wiring rule",
    .expects = "all, one_to_one or a mapping",
    .text = VM_CHOICE,
    .choices = WORDS("all", "one_to_one"),
    .alternatives_optional = true,
    .keys = KEYS(
        KEY(vm_connect_spec, probability, vm_formula_rule,
            "The probability that a pair of neurons is connected. Beside a degree, the pair's relative "
            "chance. It may read `distance`, and attributes of `pre` and `post`."),
        KEY(vm_connect_spec, indegree, vm_formula_rule,
            "How many presynaptic neurons each target gets, chosen at random.", .alternative = true,
            .selects = VM_CONNECT_INDEGREE),
        KEY(vm_connect_spec, outdegree, vm_formula_rule,
            "How many targets each presynaptic neuron gets, chosen at random.", .alternative = true,
            .selects = VM_CONNECT_OUTDEGREE),
        KEY(vm_connect_spec, total, vm_formula_rule, "How many pairs are joined in all, chosen at random.",
            .alternative = true, .selects = VM_CONNECT_TOTAL),
        KEY(vm_connect_spec, nearest, vm_formula_rule,
            "How many of the nearest presynaptic neurons each target gets.", .alternative = true,
            .selects = VM_CONNECT_NEAREST),
        KEY(vm_connect_spec, table, vm_path_rule,
            "A table with the columns `source` and `target`, and perhaps `weight` and `delay`.",
            .alternative = true, .selects = VM_CONNECT_TABLE),
        KEY(vm_connect_spec, sonata, vm_path_rule, "A SONATA file of edges.", .alternative = true,
            .selects = VM_CONNECT_SONATA),
        KEY(vm_connect_spec, population, vm_text_rule,
            "The population of edges to take from a file that has several.", .needs = "sonata"),
        KEY(vm_connect_spec, types, vm_path_rule,
            "The table of edge types, which gives the values that an edge lacks.", .needs = "sonata"),
        KEY(vm_connect_spec, select, vm_formula_rule,
            "Only the edges whose values meet this condition become synapses.", .needs = "sonata"),
        KEY(vm_connect_spec, columns, edge_columns,
            "Formulas of an edge's values, which give its neurons, weight and delay.", .needs = "sonata"),
        KEY(vm_connect_spec, where, vm_formula_rule,
            "Only pairs that meet this condition may be joined. Alone, it joins them all."),
        KEY(vm_connect_spec, within, vm_formula_rule,
            "Only pairs that are at most this far apart may be joined. Alone, it joins them all."),
        KEY(vm_connect_spec, repeats, vm_truth_rule,
            "`true` draws a degree or a total with replacement, so that a pair may have several synapses."),
        KEY(vm_connect_spec, symmetric, vm_truth_rule,
            "`true` draws each pair of a population once, and gives it a synapse each way."),
        KEY(vm_connect_spec, self, vm_truth_rule, "The same as the projection's `self`."))};
