/* Finds attributes that were meant to replace those of a neuron type, but miss them by a letter or two. */
#ifndef VM_DESCRIPTION_MISSPELT_H
#define VM_DESCRIPTION_MISSPELT_H

#include "description/description.h"

/* `root` is the merged description, which has passed the schema. `types` has, for each of its populations,
 * the `neuron` of its type or an empty item. Raises at an attribute that the type lacks, that nothing reads,
 * and whose name is near one of the type's. */
void vm_refuse_misspelt_attributes(vm_arena *arena, const vm_item *root, const vm_item *types);

#endif
