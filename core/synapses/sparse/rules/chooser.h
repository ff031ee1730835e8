/* What the samplers of the connection rules share. Each works on the chooser's target at hand. */
#ifndef VM_SYNAPSES_SPARSE_RULES_CHOOSER_H
#define VM_SYNAPSES_SPARSE_RULES_CHOOSER_H

#include "synapses/sparse/rules/pool.h"

struct vm_chooser {
    vm_runtime *runtime;
    const vm_connect_rule *rule;
    const vm_pool *pool; /* or null */
    vm_batch_runner logarithms, chances, condition;
    size_t first_target;
    vm_draw_site site; /* its row is the target */
    uint32_t *sources; /* the result */

    /* Scratch, for the rules that need it. */
    uint32_t *listed; /* candidates that are found one by one */
    bool *taken;      /* all false between targets */
    double *sums;
    vm_neighbour *neighbours;
    vm_listed_edge *edges;
};

/* A target's candidates are numbered from 0, by ascending source. Unless the rule must test each pair, they
 * are a view of a list that all targets share, so that finding them costs nothing. */
typedef struct vm_candidates {
    const uint32_t *ids; /* null for 0, 1, 2, ... */
    size_t length;       /* of that list */
    size_t count;        /* less than the length, if the list has the target itself and leaves it out */
    size_t self;         /* the target's index in the list then, and otherwise the length */
} vm_candidates;

/* Makes it the target at hand. False if the rule's limits leave it out. */
bool vm_turn_to_target(vm_chooser *chooser, uint64_t salt, size_t target);

/* Of a node that does not differ by source. */
double vm_value_at_target(const vm_chooser *chooser, const vm_node *node);
void vm_position_of_target(const vm_chooser *chooser, double position[VM_MAX_SPACE_AXES]);

/* Reports a fault, and returns 0 as the number of sources. */
size_t vm_refuse_target(const vm_chooser *chooser, uint32_t check, double value);

/* A program's values for up to VM_BATCH sources. `first` is their index in the target's list, for draws. */
const double *vm_evaluate_pairs(const vm_chooser *chooser, const vm_batch_runner *runner,
                                const uint32_t *sources, size_t count, size_t first);

/* Whether the source is the target, or a branch with it, in a rule that leaves those out. */
bool vm_is_autapse(const vm_chooser *chooser, uint32_t source);

/* Keeps the sources that meet the rule's condition on pairs, and returns their number. `indices`, unless
 * null, gets where each of them stood. */
size_t vm_keep_allowed(const vm_chooser *chooser, uint32_t *sources, size_t count, uint32_t *indices);

/* It may overwrite the chooser's `sources`. */
vm_candidates vm_find_candidates(const vm_chooser *chooser);

/* The first turns numbers of candidates into their sources, in place. The second lists them all. Both return
 * how many there are. */
size_t vm_name_candidates(const vm_chooser *chooser, vm_candidates candidates, uint32_t *numbers,
                          size_t count);
size_t vm_list_candidates(const vm_chooser *chooser, vm_candidates candidates, uint32_t *sources);

/* The ids must differ. `scratch` has room for as many. */
void vm_sort_ids(uint32_t *ids, size_t count, uint32_t *scratch);

/* The samplers fill the chooser's `sources`, and return their number. */
size_t vm_take_by_chance(const vm_chooser *chooser);
size_t vm_take_degree(const vm_chooser *chooser);
size_t vm_take_nearest(const vm_chooser *chooser);

/* The number of candidates, or the sum of their relative chances if the rule has those. */
double vm_mass_of_candidates(const vm_chooser *chooser);

#endif
