/* The sources of a projection, as lists of their active neurons. */
#ifndef VM_SYNAPSES_SENDERS_H
#define VM_SYNAPSES_SENDERS_H

#include "synapses/axons.h"

/* One source's output, in one of three forms. */
typedef struct vm_sender {
    size_t size;
    vm_node *axons;  /* read `delay` ago */
    vm_node *out;    /* where it has copies: already delayed, and whole along its source axis */
    vm_node *recent; /* where delays differ: see recent.h. It is fed with what is `delay` old */
    uint64_t delay;
} vm_sender;

/* The node that a reader takes as an argument. */
vm_node *vm_sender_node(const vm_sender *sender);

/* That of its values, where they come as an array. */
vm_shape vm_sender_shape(const vm_sender *sender);

/* For estimates: how many of its neurons are active in a step. */
double vm_sender_active(const vm_sender *sender);

typedef struct vm_list_room {
    uint32_t *ids;
    double *values;
} vm_list_room;
vm_list_room vm_room_for(vm_runtime *runtime, const vm_sender *sender);

/* Collective. `delay` counts only where delays differ. */
vm_activity vm_sender_activity(vm_runtime *runtime, const vm_sender *sender, vm_list_room room, size_t copy,
                               uint64_t delay);

/* A row of a store is one combination of source neurons, of which the last runs fastest. */
typedef struct vm_senders {
    vm_sender each[VM_MOST_SOURCES];
    size_t count;
    bool aligned; /* row k is neuron k of each */
} vm_senders;

#endif
