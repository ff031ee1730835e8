/* Connection rules: which sources a target has. A target's list depends only on the rule, the salt and its
 * own index. So a rank draws the lists of its own targets alone, and can draw them again in place of
 * storing them. The rules themselves are in rules/. */
#ifndef VM_SYNAPSES_SPARSE_CONNECT_H
#define VM_SYNAPSES_SPARSE_CONNECT_H

#include "synapses/sparse/evaluate.h"
#include "synapses/sparse/rules/edge_list.h"
#include "synapses/sparse/rules/kd_tree.h"

typedef enum vm_rule_kind {
    VM_BY_CHANCE,
    VM_BY_INDEGREE, /* also a total, which is first shared out as in-degrees */
    VM_BY_NEARNESS,
    VM_EVERY_CANDIDATE,
    VM_MIRRORED, /* the synapses of another rule, with source and target swapped */
    VM_FROM_EDGE_LIST,
    VM_EVERY_PAIR,
    VM_SAME_INDEX
} vm_rule_kind;

/* The positions of both sides, which lie along the first source axis and along the neurons. */
typedef struct vm_space {
    size_t axes;
    vm_node *of_source[VM_MAX_SPACE_AXES], *of_target[VM_MAX_SPACE_AXES];
    double wrap[VM_MAX_SPACE_AXES]; /* infinite for an open axis */
} vm_space;

/* Which sources a target may have: its candidates. A null node sets no limit. */
typedef struct vm_limits {
    vm_node *sources, *targets, *pairs; /* conditions on one side, and on both */
    vm_node *radius;                    /* the same for all sources of a target */
    bool lower_only;                    /* only sources with a lower index than the target's */
    vm_space space;                     /* has axes only if the rule searches it */
} vm_limits;

typedef struct vm_connect_rule {
    vm_rule_kind kind;
    vm_shape shape; /* the projection's */
    size_t sources; /* on branches, their combinations */
    vm_level draw_level;
    unsigned without_self; /* bit k: source k is the target, and a neuron does not read itself there */
    uint64_t key;
    vm_node *value; /* the probability, the in-degree or the number of nearest sources */
    vm_blame blame; /* for the value */

    vm_limits limits;
    vm_check shortage; /* reports a target's number of candidates, where that is too small */

    /* Only for an in-degree. */
    size_t max_repeated; /* 0, or sources are drawn with replacement, at most so many for a target */
    vm_node *preference; /* the candidates' relative chances; null if they are equal */
    vm_blame preference_blame;
    bool is_total; /* the value is a constant, and counts the synapses onto all targets together */

    bool symmetric; /* the synapses of `mirrored` are kept as well */
    struct vm_connect_rule *mirrored;

    vm_node *list; /* see vm_edge_list */
    bool lists_weights, lists_delays;
    bool repeats_pairs; /* or may do so */

    /* For estimates. */
    bool is_local;
    double reach; /* if so, the largest distance of a synapse */
    double synapses;
    double examined; /* the pairs that it looks at for one target; 0 if only those that it joins */

    /* Filled in by vm_rule_compile. */
    vm_node *pool, *mirror;
    vm_program logarithms, chances, condition;
    uint32_t check, shortage_check, preference_check;
} vm_connect_rule;

/* Appends what the rule reads to the arguments of `operation`. */
void vm_rule_compile(vm_connect_rule *rule, vm_node *operation);

/* Whether the synapses may differ from one draw of the network to the next. */
bool vm_rule_is_drawn(const vm_connect_rule *rule);

/* How many sources one target can choose from, before any limits. */
size_t vm_rule_candidates(const vm_connect_rule *rule);

/* An estimate of how many pairs the rule examines to make `synapses` onto `targets`. */
double vm_rule_work(const vm_connect_rule *rule, double targets, double synapses);

typedef struct vm_chooser vm_chooser;
vm_chooser *vm_chooser_new(vm_runtime *runtime, const vm_connect_rule *rule);

/* The sources of one target, in no fixed order. Valid until the next call. */
typedef struct vm_choice {
    const uint32_t *sources;
    const vm_listed_edge *listed; /* null unless from an edge list */
    size_t count;
} vm_choice;

/* `target` is one of this rank's, by its index in the population. A bad value is reported as a fault. */
vm_choice vm_choose_sources(vm_chooser *chooser, uint64_t salt, size_t target);

#endif
