/* Merges mappings and finds repeated keys. Keys are sorted and binary-searched, so large mappings stay quick.
 */
#include "description/mapping.h"

#include <stdlib.h>
#include <string.h>

typedef struct entry {
    const vm_item *item;
    size_t length; /* of the part of its key that counts */
} entry;

const vm_item *vm_get(const vm_item *mapping, const char *key) {
    if (mapping && mapping->kind == VM_ITEM_MAPPING)
        VM_EACH(item, mapping)
            if (strcmp(item->key, key) == 0)
                return item;
    return NULL;
}

static entry entry_of(const vm_item *item, vm_key_match match) {
    static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    return (entry){item, match == VM_FUNCTION_NAME ? strspn(item->key, letters) : strlen(item->key)};
}

static int by_key(const void *left, const void *right) {
    const entry *a = left;
    const entry *b = right;
    if (a->length != b->length)
        return a->length < b->length ? -1 : 1;
    return memcmp(a->item->key, b->item->key, a->length);
}

static int by_key_then_order(const void *left, const void *right) {
    int order = by_key(left, right);
    return order ? order : (int)(((const entry *)left)->item - ((const entry *)right)->item);
}

static entry *sorted_keys(vm_arena *arena, const vm_item *mapping, vm_key_match match) {
    entry *entries = VM_NEW(arena, entry, mapping->count);
    for (size_t k = 0; k < mapping->count; k++)
        entries[k] = entry_of(&mapping->items[k], match);
    qsort(entries, mapping->count, sizeof *entries, by_key_then_order);
    return entries;
}

void vm_refuse_repeated_keys(vm_arena *arena, const vm_item *mapping, vm_key_match match) {
    const entry *entries = sorted_keys(arena, mapping, match);
    for (size_t k = 1; k < mapping->count; k++)
        if (by_key(&entries[k - 1], &entries[k]) == 0)
            vm_raise(arena, entries[k].item->key_location,
                     "the key '%.*s' is repeated; it first stands on line %d. Remove or rename one",
                     (int)entries[k].length, entries[k].item->key, entries[k - 1].item->key_location.line);
}

/* Only a file's root has no key. Further down, `functions` is a name that the user chose. */
static vm_key_match match_under(const vm_item *mapping, const vm_item *item) {
    return !mapping->key && strcmp(item->key, "functions") == 0 ? VM_FUNCTION_NAME : VM_WHOLE_KEY;
}

static vm_item merge_by(vm_arena *arena, const vm_item *under, const vm_item *over, bool deep,
                        vm_key_match match);

static vm_item merge_values(vm_arena *arena, const vm_item *under, const vm_item *over, vm_key_match match) {
    if (under->kind != VM_ITEM_MAPPING) {
        vm_item item = *over;
        if (under->overridden)
            item.overridden = under->overridden;
        else if (under->kind == VM_ITEM_TEXT && !under->blank && !under->removal)
            item.overridden = under->source;
        return item;
    }
    if (over->blank)
        return *under;
    if (over->kind != VM_ITEM_MAPPING)
        return *over;
    return merge_by(arena, under, over, match == VM_WHOLE_KEY, match); /* a function is replaced whole */
}

static vm_item merge_by(vm_arena *arena, const vm_item *under, const vm_item *over, bool deep,
                        vm_key_match match) {
    const entry *overriding = sorted_keys(arena, over, match);
    bool *used = VM_NEW(arena, bool, over->count);
    vm_item *items = VM_NEW(arena, vm_item, under->count + over->count);
    size_t count = 0;
    VM_EACH(item, under) {
        entry wanted = entry_of(item, match);
        const entry *found = bsearch(&wanted, overriding, over->count, sizeof wanted, by_key);
        if (found)
            used[found->item - over->items] = true;
        if (!found)
            items[count++] = *item;
        else if (!found->item->removal)
            items[count++] =
                deep ? merge_values(arena, item, found->item, match_under(over, found->item)) : *found->item;
    }
    for (size_t k = 0; k < over->count; k++)
        if (!used[k])
            items[count++] = over->items[k];
    vm_item merged = *over;
    merged.items = items;
    merged.count = count;
    return merged;
}

vm_item vm_merge(vm_arena *arena, const vm_item *under, const vm_item *over, bool deep) {
    return merge_by(arena, under, over, deep, VM_WHOLE_KEY);
}

vm_item vm_replace(vm_arena *arena, const vm_item *mapping, const char *key, const vm_item *value) {
    vm_item *items = VM_NEW(arena, vm_item, mapping->count);
    vm_item result = *mapping;
    result.items = items;
    result.count = 0;
    VM_EACH(item, mapping)
        if (strcmp(item->key, key) != 0)
            items[result.count++] = *item;
        else if (value)
            items[result.count++] = *value;
    return result;
}
