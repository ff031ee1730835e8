/* A bump allocator over a list of chunks, where a large allocation gets a chunk of its own. Errors unwind
 * by longjmp to the innermost vm_attempt. */
#include "base/arena.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Under AddressSanitizer each allocation stands alone, so that overruns show. */
#ifdef __SANITIZE_ADDRESS__
enum { CHUNK_BYTES = 0, ALIGNMENT = 1 };
#else
enum { CHUNK_BYTES = 1 << 15, ALIGNMENT = _Alignof(max_align_t) };
#endif

typedef struct arena_chunk {
    struct arena_chunk *next;
    max_align_t memory[];
} arena_chunk;

typedef struct arena_cleanup {
    struct arena_cleanup *next;
    void (*release)(void *context);
    void *context;
} arena_cleanup;

struct vm_arena {
    arena_chunk *chunks;
    arena_cleanup *cleanups;
    char *spare;
    size_t spare_bytes;
    jmp_buf *escape;
    vermis_error *error;
};

vm_arena *vm_arena_new(vermis_error *error) {
    vm_arena *arena = calloc(1, sizeof *arena);
    if (!arena)
        vm_fail(error, "out of memory");
    return arena;
}

void vm_on_free(vm_arena *arena, void (*release)(void *context), void *context) {
    arena_cleanup *cleanup = VM_NEW(arena, arena_cleanup, 1);
    *cleanup = (arena_cleanup){arena->cleanups, release, context};
    arena->cleanups = cleanup;
}

void vm_arena_free(vm_arena *arena) {
    for (const arena_cleanup *cleanup = arena ? arena->cleanups : NULL; cleanup; cleanup = cleanup->next)
        cleanup->release(cleanup->context);
    while (arena && arena->chunks) {
        arena_chunk *next = arena->chunks->next;
        free(arena->chunks);
        arena->chunks = next;
    }
    free(arena);
}

bool vm_attempt(vm_arena *arena, vermis_error *error, void (*work)(void *), void *context) {
    jmp_buf escape;
    jmp_buf *outer_escape = arena->escape;
    vermis_error *outer_error = arena->error;
    volatile bool done = false;
    arena->escape = &escape;
    arena->error = error;
    if (setjmp(escape) == 0) {
        work(context);
        done = true;
    }
    arena->escape = outer_escape;
    arena->error = outer_error;
    return done;
}

void vm_raise(vm_arena *arena, vm_location location, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vm_error_write(arena->error, VERMIS_BAD_INPUT, location, format, arguments);
    va_end(arguments);
    longjmp(*arena->escape, 1);
}

void vm_raise_error(vm_arena *arena, const vermis_error *error) {
    *arena->error = *error;
    longjmp(*arena->escape, 1);
}

void vm_raise_bug(vm_arena *arena, const char *function, int line, const char *condition) {
    vm_fail(arena->error,
            "internal error in %s, line %d: expected %s. This is a bug in vermis " VERMIS_VERSION
            ", not a fault in your input; please report it together with your description",
            function, line, condition);
    longjmp(*arena->escape, 1);
}

static void *add_chunk(vm_arena *arena, size_t bytes) {
    arena_chunk *added = bytes < SIZE_MAX / 2 ? calloc(1, sizeof(arena_chunk) + bytes) : NULL;
    if (!added) {
        vm_fail(arena->error, "out of memory");
        longjmp(*arena->escape, 1);
    }
    added->next = arena->chunks;
    arena->chunks = added;
    return added->memory;
}

void *vm_allocate(vm_arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes))
        bytes = SIZE_MAX;
    if (bytes >= CHUNK_BYTES / 4 + 1 || CHUNK_BYTES == 0)
        return add_chunk(arena, bytes);
    bytes = (bytes / ALIGNMENT + 1) * ALIGNMENT;
    if (bytes > arena->spare_bytes) {
        arena->spare = add_chunk(arena, CHUNK_BYTES);
        arena->spare_bytes = CHUNK_BYTES;
    }
    void *memory = arena->spare;
    arena->spare += bytes;
    arena->spare_bytes -= bytes;
    return memory;
}

char *vm_format(vm_arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t bytes = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = vm_allocate(arena, bytes, 1);
    va_start(arguments, format);
    vsnprintf(text, bytes, format, arguments);
    va_end(arguments);
    return text;
}

char *vm_copy_text(vm_arena *arena, const char *text, size_t length) {
    return memcpy(vm_allocate(arena, length + 1, 1), text, length);
}

void *vm_grow(vm_arena *arena, const void *items, size_t count, size_t size) {
    if (count == 0)
        return vm_allocate(arena, 4, size);
    bool full = count >= 4 && (count & (count - 1)) == 0;
    return full ? memcpy(vm_allocate(arena, 2 * count, size), items, count * size) : (void *)items;
}
