/* A word in the text counts as a reading wherever it could be one, so a doubt never ends in an error. */
#include "description/misspelt.h"

#include "base/names.h"

#include <string.h>

/* The search gives up after this many pairs of names, so that a huge description is still read quickly. */
enum { MOST_COMPARISONS = 200000 };

static const char NAME_LETTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

typedef struct search {
    vm_arena *arena;
    vm_names anywhere; /* words that may mean an attribute of any population */
    size_t comparisons;
} search;

static void add_once(vm_arena *arena, vm_names *names, const char *name) {
    if (!vm_names_find(names, name))
        vm_names_add(arena, names, name, names);
}

/* Words without an owner go to `bare`, except for `own` (or null), which there means a parameter. */
static void gather_words(search *s, const vm_item *item, vm_names *bare, const char *own) {
    VM_EACH(part, item)
        gather_words(s, part, bare, own);
    if (item->kind != VM_ITEM_TEXT || (item->key && strcmp(item->key, "about") == 0 && !item->formula))
        return;
    for (const char *at = item->text + strcspn(item->text, NAME_LETTERS); *at;
         at += strcspn(at, NAME_LETTERS)) {
        size_t length = strspn(at, NAME_LETTERS);
        const char *word = vm_copy_text(s->arena, at, length);
        if (at > item->text && at[-1] == '.')
            add_once(s->arena, &s->anywhere, word);
        else if (!own || strcmp(word, own) != 0)
            add_once(s->arena, bare, word);
        at += length;
    }
}

static void gather_population(search *s, const vm_item *population, vm_names *local) {
    /* A delay or a normalizer stands for another population, whose attributes it may name. */
    vm_names *bare = vm_get(population, "relays") || vm_get(population, "divides") ? &s->anywhere : local;
    VM_EACH(section, population) {
        if (strcmp(section->key, "attributes") != 0) {
            gather_words(s, section, bare, NULL);
            continue;
        }
        VM_EACH(attribute, section)
            gather_words(s, attribute, bare, attribute->key);
    }
}

static void check_population(search *s, const vm_item *population, const vm_item *type,
                             const vm_names *local) {
    vm_names known = {0};
    const vm_item *defaults = vm_get(type, "attributes");
    if (!defaults || defaults->kind != VM_ITEM_MAPPING)
        return;
    VM_EACH(item, defaults)
        add_once(s->arena, &known, item->key);
    const vm_item *attributes = vm_get(population, "attributes");
    VM_EACH(item, attributes) {
        if (vm_names_find(&known, item->key) || vm_names_find(local, item->key) ||
            vm_names_find(&s->anywhere, item->key))
            continue;
        s->comparisons += known.count;
        if (s->comparisons > MOST_COMPARISONS)
            return;
        vm_suggestion suggestion = {.word = item->key};
        vm_names_offer(&known, &suggestion);
        if (suggestion.nearest)
            vm_raise(
                s->arena, item->key_place,
                "the neuron type of '%s' has no attribute '%s', and nothing reads it; did you mean '%s'? "
                "If not, remove it",
                population->key, item->key, suggestion.nearest);
    }
}

void vm_refuse_misspelt_attributes(vm_arena *arena, const vm_item *root, const vm_item *types) {
    search s = {.arena = arena};
    const vm_item *populations = vm_get(root, "populations");
    VM_EACH(section, root)
        if (section != populations)
            gather_words(&s, section, &s.anywhere, NULL);
    vm_names *locals = VM_NEW(arena, vm_names, populations->count);
    for (size_t k = 0; k < populations->count; k++)
        gather_population(&s, &populations->items[k], &locals[k]);
    for (size_t k = 0; k < populations->count; k++)
        check_population(&s, &populations->items[k], &types[k], &locals[k]);
}
