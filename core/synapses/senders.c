#include "synapses/senders.h"

#include "synapses/recent.h"

vm_node *vm_sender_node(const vm_sender *sender) {
    if (sender->axons)
        return vm_tap_axons(sender->axons, sender->delay);
    return sender->out ? sender->out : sender->recent;
}

vm_shape vm_sender_shape(const vm_sender *sender) {
    if (sender->axons)
        return VM_SCALAR;
    return sender->out ? sender->out->shape : vm_recent_shape(sender->recent);
}

double vm_sender_active(const vm_sender *sender) {
    return sender->axons ? vm_axons_active(sender->axons) : (double)sender->size;
}

vm_list_room vm_room_for(vm_runtime *runtime, const vm_sender *sender) {
    if (sender->axons)
        return (vm_list_room){0};
    return (vm_list_room){VM_RESERVE(runtime, uint32_t, sender->size + VM_BLOCK),
                          VM_RESERVE(runtime, double, sender->size + VM_BLOCK)};
}

vm_activity vm_sender_activity(vm_runtime *runtime, const vm_sender *sender, vm_list_room room, size_t copy,
                               uint64_t delay) {
    if (sender->axons)
        return vm_axons_read(runtime, sender->axons, sender->delay);
    const double *values = sender->out
                               ? vm_array_at(vm_array_of(runtime, sender->out), (size_t[VM_AXES]){copy})
                               : vm_recent_values(runtime, sender->recent, copy, delay - sender->delay);
    return (vm_activity){room.ids, room.values,
                         runtime->kernels->list_active(room.ids, room.values, values, sender->size, 0)};
}
