/* The rule by which a projection connects neurons. */
#ifndef VM_DESCRIPTION_SPEC_CONNECT_H
#define VM_DESCRIPTION_SPEC_CONNECT_H

#include "description/spec/field.h"

typedef enum vm_connect_kind {
    VM_CONNECT_ALL,
    VM_CONNECT_ONE_TO_ONE,
    VM_CONNECT_INDEGREE,
    VM_CONNECT_OUTDEGREE,
    VM_CONNECT_TOTAL,
    VM_CONNECT_NEAREST,
    VM_CONNECT_TABLE,
    VM_CONNECT_SONATA
} vm_connect_kind;

/* Formulas of a SONATA file's values, which give the columns of a table of synapses. */
typedef struct vm_edge_columns_spec {
    const vm_field *field;
    const vm_field *source;
    const vm_field *target;
    const vm_field *weight;
    const vm_field *delay_ms;
} vm_edge_columns_spec;

typedef struct vm_connect_spec {
    const vm_field *field;
    vm_connect_kind value; /* from the word, or from the mapping's alternative if it has one */
    const vm_field *probability;
    const vm_field *indegree;
    const vm_field *outdegree;
    const vm_field *total;
    const vm_field *nearest;
    const vm_field *repeats;
    const vm_field *table;
    const vm_field *sonata;
    const vm_field *population;
    const vm_field *types;
    const vm_field *select;
    vm_edge_columns_spec columns;
    const vm_field *where;
    const vm_field *within;
    const vm_field *symmetric;
    const vm_field *self;
} vm_connect_spec;

#endif
