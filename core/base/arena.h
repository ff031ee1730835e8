/* An arena (region) allocator: memory that is freed all at once. Work on an arena runs under vm_attempt, a
 * setjmp handler, so that an error can be raised from any depth without a leak. */
#ifndef VM_BASE_ARENA_H
#define VM_BASE_ARENA_H

#include "base/error.h"

typedef struct vm_arena vm_arena;

vm_arena *vm_arena_new(vermis_error *error);
void vm_arena_free(vm_arena *arena);

/* Runs `work`. Returns false, with the error filled, if it raised one. Attempts may nest. */
bool vm_attempt(vm_arena *arena, vermis_error *error, void (*work)(void *), void *context);

/* These and every allocation below are only for use under vm_attempt. */
_Noreturn void vm_raise(vm_arena *arena, vm_location location, const char *format, ...) VM_PRINTF(3, 4);
_Noreturn void vm_raise_error(vm_arena *arena, const vermis_error *error);

/* An invariant of ours. Its failure is raised as a bug, with VERMIS_FAILED, never as the user's fault. */
#define VM_ASSERT(arena, condition)                                                                          \
    ((condition) ? (void)0 : vm_raise_bug(arena, __func__, __LINE__, #condition))
_Noreturn void vm_raise_bug(vm_arena *arena, const char *function, int line, const char *condition);

/* Has vm_arena_free call `release` first, for what the arena's memory owns outside it. */
void vm_on_free(vm_arena *arena, void (*release)(void *context), void *context);

/* Zeroed, and aligned for any type. */
void *vm_allocate(vm_arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
#define VM_NEW(arena, type, count) ((type *)vm_allocate(arena, count, sizeof(type)))

char *vm_format(vm_arena *arena, const char *format, ...) VM_PRINTF(2, 3);
char *vm_copy_text(vm_arena *arena, const char *text, size_t length);

/* Appends to an array that has only ever grown this way, from null. Its items may move. */
#define VM_APPEND(arena, items, count, ...)                                                                  \
    ((items) = vm_grow(arena, items, count, sizeof(__typeof__(*(items)))), (items)[count] = (__VA_ARGS__),   \
     (void)(count)++)
void *vm_grow(vm_arena *arena, const void *items, size_t count, size_t size) __attribute__((returns_nonnull));

#endif
