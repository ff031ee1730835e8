/* Finds the columns that nothing reads, and the names that they may be meant for. */
#include "compiler/table_report.h"

#include "description/files/encoding.h"

#include <string.h>

enum { MAX_SHOWN = 8, MAX_COMPARED = 200 };

void vm_report_line(vm_compiler *compiler, const char *line) {
    const char *report = compiler->outline->input_report ? compiler->outline->input_report : "";
    if (!strstr(report, line))
        compiler->outline->input_report = vm_format(compiler->arena, "%s%s\n", report, line);
}

static bool holds_word(const char *text, const char *word) {
    size_t length = strlen(word);
    for (const char *at = text; *at; at += *at != '\0') {
        size_t part = strcspn(at, "_ .-");
        if (vm_compare_caseless(at, word, length) == 0 &&
            (strchr("_ .-", at[length]) || strcmp(at + length, "s") == 0))
            return true;
        at += part;
    }
    return false;
}

/* Whether the heading may be meant for that name: a misspelling, an abbreviation, or a longer form. */
static bool is_near(const char *heading, const char *name) {
    vm_suggestion suggestion = {.word = heading};
    if (strlen(name) > 2)
        vm_suggestion_offer(&suggestion, name);
    bool abbreviates = strlen(heading) > 2 && vm_compare_caseless(heading, name, strlen(heading)) == 0;
    return suggestion.nearest || abbreviates || holds_word(heading, name);
}

size_t vm_warn_of_near_columns(vm_compiler *compiler, const vm_table *table, const char *const *names,
                               size_t count) {
    size_t found = 0;
    size_t compared = 0;
    for (size_t column = 0; column < vm_table_width(table) && found < MAX_SHOWN; column++) {
        const char *heading = vm_table_heading(table, column);
        if (vm_table_was_read(table, column) || !*heading || compared++ > MAX_COMPARED)
            continue;
        for (size_t k = 0; k < count; k++) {
            if (!is_near(heading, names[k]))
                continue;
            vm_note_at(compiler, vm_table_cell_location(table, SIZE_MAX, column),
                       vm_format(compiler->arena, "the column '%.80s' is not read; did you mean '%s'?",
                                 heading, names[k]));
            found++;
            break;
        }
    }
    return found;
}

const char *vm_used_columns(vm_arena *arena, const vm_table *table) {
    const char *list = "";
    size_t count = 0;
    for (size_t k = 0; k < vm_table_width(table); k++)
        if (vm_table_was_read(table, k) && count++ < MAX_SHOWN)
            list = vm_format(arena, "%s%s'%s'", list, *list ? ", " : "", vm_table_heading(table, k));
    return count > MAX_SHOWN ? vm_format(arena, "%s and %zu more", list, count - MAX_SHOWN) : list;
}

void vm_report_unread_columns(vm_compiler *compiler, const vm_table *table, const char *outcome) {
    vm_arena *arena = compiler->arena;
    const char *unread = vm_table_heading_list(arena, table, true);
    if (*unread)
        vm_report_line(compiler, vm_format(arena, "%s: used the columns %s, and not %s%s",
                                           vm_table_location(table, 0).file, vm_used_columns(arena, table),
                                           unread, outcome));
}
