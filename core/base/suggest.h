/* Finds the known word nearest to a misspelt one. */
#ifndef VM_BASE_SUGGEST_H
#define VM_BASE_SUGGEST_H

#include "base/arena.h"

/* Start from {.word = ...}, and offer every known word. */
typedef struct vm_suggestion {
    const char *word, *nearest;
    size_t rank; /* of the nearest: 0 if only the letter case differs */
} vm_suggestion;

void vm_suggestion_offer(vm_suggestion *suggestion, const char *known);

/* "; did you mean 'x'?", or `otherwise` where nothing was near. */
const char *vm_suggestion_text(vm_arena *arena, const vm_suggestion *suggestion, const char *otherwise);

#endif
