/* What the compiler asks of a reader of SONATA's edge files. As with the models, a later folder supplies it.
 */
#ifndef VM_COMPILER_CONNECT_EDGE_FILE_H
#define VM_COMPILER_CONNECT_EDGE_FILE_H

#include "description/files/files.h"

enum { VM_EDGE_CHUNK = 4096 };

/* One population of edges. The caller fills in the first three members, and `describe` the rest. */
typedef struct vm_edge_file {
    const vm_file *file;
    vm_location location;   /* that errors point to */
    const char *population; /* may be null where the file has only one */
    uint64_t edges;
    const char **names; /* of the values that some edge has; `dynamics_params.x` for one in that group */
    size_t name_count;
} vm_edge_file;

/* Chunk k starts at edge k*VM_EDGE_CHUNK. */
typedef struct vm_edge_chunk {
    size_t index, count;
    /* For each name that was asked for, with NaN where an edge has no value. The visitor may change them, and
     * read a block past VM_EDGE_CHUNK. */
    double *const *values;
} vm_edge_chunk;

typedef struct vm_edge_walk {
    const char *const *names;
    size_t name_count;
    /* Null for the first walk, which reads all chunks, and must not crash on a damaged file. */
    bool (*wants)(void *context, size_t chunk);
    void (*visit)(void *context, vm_arena *arena, const vm_edge_chunk *chunk); /* raises on that arena */
    void *context;
} vm_edge_walk;

/* Both raise on `arena`. Several threads may walk at once. */
typedef struct vm_edge_file_reader {
    void (*describe)(vm_arena *arena, vm_edge_file *edges);
    void (*walk)(vm_arena *arena, const vm_edge_file *edges, const vm_edge_walk *walk);
} vm_edge_file_reader;

extern const vm_edge_file_reader vm_sonata_edges;

#endif
