/* The one schema. The reader's checks, the JSON Schema and the reference in docs/format.md all follow from
 * it. */
#ifndef VM_DESCRIPTION_SCHEMA_H
#define VM_DESCRIPTION_SCHEMA_H

#include "description/description.h"

/* What a piece of text, or a key that the user chooses, must be. */
typedef enum vm_text_form {
    VM_NO_TEXT,
    VM_ANY_TEXT,
    VM_FORMULA,
    VM_TRUTH,
    VM_CHOICE,
    VM_PATH,
    VM_NAME,
    VM_VALUE_NAME, /* a name that is not reserved */
    VM_FULL_NAME,  /* owner.name */
    VM_PLOT_NAME,
    VM_CHECK_NAME,
    VM_SIGNATURE,
} vm_text_form;

typedef struct vm_rule vm_rule;

typedef struct vm_key {
    const char *name;
    const vm_rule *rule;
    const char *about; /* one line */
    bool required;
    bool alternative;             /* a mapping has exactly one of its alternatives */
    const char *needs, *excludes; /* other keys of the mapping */
} vm_key;

/* A value may take each of the forms for which the rule has something. */
struct vm_rule {
    const char *title;   /* of a rule with `keys`: what the reference and messages call it */
    const char *expects; /* completes "expected ..." */

    vm_text_form text;
    const char *const *choices; /* ended by null */

    const vm_rule *element; /* of a list */

    const vm_key *keys;        /* of a mapping with fixed keys; the last has no name */
    const vm_key *shared_keys; /* further ones that another rule has too */
    bool alternatives_optional;

    vm_text_form names; /* the keys of a mapping where the user chooses them */
    const vm_rule *value;

    size_t least, most; /* entries of a list or such a mapping; `most` is 0 for no limit */
};

extern const vm_rule vm_description_rule, vm_type_rule;
extern const char *const vm_built_in_models[], *const vm_reserved_names[];

/* The rule's keys, own and shared; null past the last. */
const vm_key *vm_rule_key(const vm_rule *rule, size_t index);

/* Raises unless every key of the mapping is one of the rule's. */
void vm_check_keys(vm_arena *arena, const vm_rule *rule, const vm_item *mapping);

/* A copy of the item with its formulas parsed. Raises unless it obeys the rule. */
vm_item vm_check_item(vm_arena *arena, const vm_rule *rule, const vm_item *item);

/* The parts of that for one piece of text, and for a key that the user chose. */
void vm_check_text(vm_arena *arena, const vm_rule *rule, vm_item *item);
void vm_check_chosen_key(vm_arena *arena, vm_text_form form, vm_item *item);

bool vm_is_among(const char *word, const char *const *words);

#endif
