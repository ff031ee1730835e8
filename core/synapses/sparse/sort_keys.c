/* Sorts the keys of a row in place, by a radix sort from the highest digit (an American flag sort). Rows
 * mostly come sorted, and then cost one scan. */
#include "synapses/sparse/csr.h"

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS, INSERT_BELOW = 32 };

static void insertion_sort(uint64_t *keys, size_t count) {
    for (size_t k = 1; k < count; k++) {
        uint64_t key = keys[k];
        size_t at = k;
        for (; at > 0 && keys[at - 1] > key; at--)
            keys[at] = keys[at - 1];
        keys[at] = key;
    }
}

/* Moves each key to the bucket of its digit, and gives the buckets' ends. */
static void distribute(uint64_t *keys, size_t count, int shift, size_t ends[DIGITS]) {
    size_t next[DIGITS];
    for (size_t k = 0; k < count; k++)
        ends[keys[k] >> shift & (DIGITS - 1)]++;
    for (size_t digit = 0, end = 0; digit < DIGITS; digit++) {
        next[digit] = end;
        ends[digit] = end += ends[digit];
    }
    for (size_t digit = 0; digit < DIGITS; digit++)
        while (next[digit] < ends[digit]) {
            uint64_t *at = &keys[next[digit]], key = *at;
            uint64_t *home = &keys[next[key >> shift & (DIGITS - 1)]++];
            *at = *home;
            *home = key;
        }
}

void vm_sort_keys(uint64_t *keys, size_t count) {
    if (count < INSERT_BELOW) {
        insertion_sort(keys, count);
        return;
    }
    uint64_t differing = 0;
    bool sorted = true;
    for (size_t k = 1; k < count; k++) {
        differing |= keys[k] ^ keys[0];
        sorted &= keys[k - 1] <= keys[k];
    }
    if (sorted)
        return;
    int bits = 64 - __builtin_clzll(differing);
    size_t ends[DIGITS] = {0};
    distribute(keys, count, bits > DIGIT_BITS ? bits - DIGIT_BITS : 0, ends);
    for (size_t digit = 0, first = 0; digit < DIGITS; first = ends[digit++])
        vm_sort_keys(keys + first, ends[digit] - first);
}
