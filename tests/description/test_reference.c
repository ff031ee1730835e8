/* Holds the docs to the schema. With VERMIS_WRITE_DOCS set, it rewrites the tables of keys instead. */
#include "description/schema.h"
#include "support/reading.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

TestSuite(reference, .init = reading_begin, .fini = reading_end);

static const char page_path[] = VERMIS_SOURCE_DIR "/docs/format.md";

static const char *read_page(void) {
    enum { CAPACITY = 1 << 18 };
    char *page = VM_NEW(reading_arena(), char, CAPACITY + 1);
    FILE *file = fopen(page_path, "r");
    cr_assert(file && fread(page, 1, CAPACITY, file) > 0 && fclose(file) == 0);
    return page;
}

/* The rule's alternative keys, as "`a`, `b` and `c`". */
static const char *alternatives(const vm_rule *rule) {
    const char *list = "";
    const char *last = NULL;
    const vm_key *key = NULL;
    for (size_t k = 0; (key = vm_rule_key(rule, k)); k++) {
        if (!key->alternative)
            continue;
        if (last)
            list = vm_format(reading_arena(), "%s%s`%s`", list, *list ? ", " : "", last);
        last = key->name;
    }
    return vm_format(reading_arena(), "%s and `%s`", list, last);
}

static const char *conditions(const vm_key *key) {
    vm_arena *arena = reading_arena();
    const char *text = key->required ? " Required." : "";
    if (key->needs)
        text = vm_format(arena, "%s Only with `%s`.", text, key->needs);
    if (key->excludes)
        text = vm_format(arena, "%s Not with `%s`.", text, key->excludes);
    return text;
}

static const char *table_of(const vm_rule *rule) {
    const char *table = "| key | value | meaning |\n|---|---|---|\n";
    const vm_key *key = NULL;
    bool has_alternatives = false;
    for (size_t k = 0; (key = vm_rule_key(rule, k)); k++) {
        table = vm_format(reading_arena(), "%s| `%s` | %s | %s%s |\n", table, key->name, key->rule->expects,
                          key->about, conditions(key));
        has_alternatives |= key->alternative;
    }
    if (!has_alternatives)
        return table;
    return vm_format(reading_arena(), "%s\nGive %s one of %s.\n", table,
                     rule->alternatives_optional ? "at most" : "exactly", alternatives(rule));
}

/* The page with the table under each rule's mark made anew. */
static const char *refreshed(const char *page, const vm_rule *rule) {
    if (!rule)
        return page;
    if (rule->keys) {
        const char *mark = vm_format(reading_arena(), "<!-- keys: %s -->\n", rule->title);
        const char *start = strstr(page, mark);
        cr_assert_not_null(start, "docs/format.md lacks %s", mark);
        start += strlen(mark);
        const char *end = start;
        while (*end == '|' || strncmp(end, "\nGive ", 6) == 0 || strncmp(end, "Give ", 5) == 0)
            end = strchr(end, '\n') + 1;
        page = vm_format(reading_arena(), "%.*s%s%s", (int)(start - page), page, table_of(rule), end);
    }
    for (size_t k = 0; vm_rule_key(rule, k); k++)
        page = refreshed(page, vm_rule_key(rule, k)->rule);
    return refreshed(refreshed(page, rule->element), rule->value);
}

Test(reference, the_tables_of_keys_match_the_schema) {
    const char *page = read_page();
    const char *wanted = refreshed(refreshed(page, &vm_description_rule), &vm_type_rule);
    if (getenv("VERMIS_WRITE_DOCS"))
        put_text(page_path, wanted);
    else
        cr_expect(strcmp(page, wanted) == 0,
                  "docs/format.md is out of date; run this test with VERMIS_WRITE_DOCS=1");
    for (const char *const *name = vm_reserved_names; *name; name++)
        expect_part(page, vm_format(reading_arena(), "`%s`", *name));
}
