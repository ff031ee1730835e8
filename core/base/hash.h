/* Hashes that seed the draws. Changing one changes the result of every seeded run. */
#ifndef VM_BASE_HASH_H
#define VM_BASE_HASH_H

#include <stdint.h>

static inline uint64_t vm_hash(uint64_t hash, uint64_t value) {
    hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93U + value + 0x9e3779b97f4a7c15U;
    hash = (hash ^ (hash >> 30)) * 0xbf58476d1ce4e5b9U;
    hash = (hash ^ (hash >> 27)) * 0x94d049bb133111ebU;
    return hash ^ (hash >> 31);
}

static inline uint64_t vm_hash_text(uint64_t hash, const char *text) {
    for (; *text; text++)
        hash = vm_hash(hash, (unsigned char)*text);
    return vm_hash(hash, 0);
}

#endif
