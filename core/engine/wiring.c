#include "engine/projection.h"

#include <string.h>

const vm_wiring *vm_find_wiring(const vm_projection *projection) {
    static const vm_wiring *const wirings[] = {&vm_all_to_all, &vm_one_to_one};
    const vm_item *connect = vm_get(projection->item, "connect");
    for (size_t k = 0; k < VM_COUNT(wirings); k++)
        if (connect && connect->kind == VM_ITEM_MAPPING
                ? vm_get(connect, wirings[k]->rule) != NULL
                : strcmp(connect ? connect->text : "all", wirings[k]->rule) == 0)
            return wirings[k];
    vm_raise(projection->compiler->arena, projection->item->place,
             "there is no such rule to connect by; use 'all'");
}
