#include "engine/projection.h"

vm_node *vm_ridge_weights(vm_projection *projection) {
    vm_raise(projection->compiler->arena, projection->item->place, "a plastic weight needs 'next'");
}
