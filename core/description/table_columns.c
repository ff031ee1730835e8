/* Turns a column's cells into numbers. */
#include "description/table_layout.h"

#include "description/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct vm_heading {
    const char *name;
    size_t column;
} heading;

#define NO_ROW SIZE_MAX

/* How a column's numbers are written: the first row with each thing, or NO_ROW. */
typedef struct marks {
    size_t point, comma, plain;
    bool sure; /* some mark can only be a decimal one */
} marks;

static int by_name(const void *a, const void *b) {
    return vm_compare_caseless(((const heading *)a)->name, ((const heading *)b)->name, SIZE_MAX);
}

void vm_table_sort_headings(vm_arena *arena, vm_table *table) {
    table->headings = VM_NEW(arena, heading, table->header.columns);
    for (size_t k = 0; k < table->header.columns; k++)
        table->headings[k] = (heading){vm_cell(&table->cells, k), k};
    qsort(table->headings, table->header.columns, sizeof(heading), by_name);
}

static const heading *find_heading(vm_arena *arena, const vm_table *table, const char *name) {
    const heading wanted = {name, 0};
    const heading *first = bsearch(&wanted, table->headings, table->header.columns, sizeof wanted, by_name);
    if (!first)
        return NULL;
    while (first > table->headings && by_name(first - 1, &wanted) == 0)
        first--;
    const heading *exact = NULL;
    size_t alike = 0;
    size_t exact_count = 0;
    for (const heading *h = first; h < table->headings + table->header.columns && by_name(h, &wanted) == 0;
         h++, alike++)
        if (strcmp(h->name, name) == 0) {
            exact = h;
            exact_count++;
        }
    if (exact_count != 1 && alike > 1)
        vm_raise(arena, (vm_place){table->path, table->header_line, 1},
                 "%zu columns are called '%s'; rename all but one", alike, name);
    return exact ? exact : first;
}

static const char *cell_at(const vm_table *table, size_t row, size_t column) {
    return vm_cell(&table->cells, table->rows[row].first + column);
}

static vm_cell_value read_cell(vm_arena *arena, const vm_table *table, size_t row, const heading *column) {
    if (table->rows[row].count == 0)
        return (vm_cell_value){.kind = VM_CELL_MISSING, .number = NAN};
    if (column->column >= table->rows[row].count)
        vm_raise(
            arena, vm_table_place(table, row),
            "row %zu ends before the column '%.80s'; write NA for a missing value, or start a comment with #",
            row + 1, column->name);
    const char *cell = cell_at(table, row, column->column);
    vm_cell_value value = vm_cell_parse(cell);
    if (value.kind == VM_CELL_OTHER)
        vm_raise(arena, vm_table_place(table, row),
                 "'%.80s' in row %zu of the column '%.80s' is not a number; %s", cell, row + 1, column->name,
                 *cell != '#' && strpbrk(cell, "0123456789") ? "write it plainly, as in -1234.5, with no unit"
                                                             : "write NA for a missing value");
    return value;
}

static void note_mark(marks *seen, vm_cell_value value, size_t row) {
    size_t *first = &seen->plain;
    if (value.mark)
        first = value.mark == '.' ? &seen->point : &seen->comma;
    if (*first == NO_ROW)
        *first = row;
    seen->sure |= value.mark && !value.like_thousands;
}

/* 1,234 is decimal where the table shows that commas are. 1.234 is decimal unless it shows the same. */
static size_t doubtful_row(const vm_table *table, marks seen) {
    bool semicolons = table->header.separator == ';';
    if (seen.sure)
        return NO_ROW;
    if (seen.comma != NO_ROW)
        return table->has_decimal_commas || semicolons ? NO_ROW : seen.comma;
    return table->has_decimal_commas || (semicolons && seen.plain != NO_ROW) ? seen.point : NO_ROW;
}

static void check_marks(vm_arena *arena, const vm_table *table, const heading *column, marks seen) {
    if (seen.point != NO_ROW && seen.comma != NO_ROW)
        vm_raise(arena, vm_table_place(table, seen.point > seen.comma ? seen.point : seen.comma),
                 "the column '%.80s' has both '%.80s' and '%.80s'; use one decimal mark, and none between "
                 "thousands",
                 column->name, cell_at(table, seen.point, column->column),
                 cell_at(table, seen.comma, column->column));
    size_t row = doubtful_row(table, seen);
    if (row != NO_ROW)
        vm_raise(arena, vm_table_place(table, row),
                 "in '%s' (row %zu of the column '%.80s') the mark could be a decimal one or one between "
                 "thousands; "
                 "remove marks between thousands, or add a 0 after the decimals",
                 cell_at(table, row, column->column), row + 1, column->name);
}

const double *vm_table_column(vm_arena *arena, const vm_table *table, const char *name) {
    const heading *column = find_heading(arena, table, name);
    if (!column)
        return NULL;
    double *numbers = VM_NEW(arena, double, table->row_count);
    marks seen = {NO_ROW, NO_ROW, NO_ROW, false};
    for (size_t row = 0; row < table->row_count; row++) {
        vm_cell_value value = read_cell(arena, table, row, column);
        if (value.kind == VM_CELL_NUMBER)
            note_mark(&seen, value, row);
        numbers[row] = value.number;
    }
    check_marks(arena, table, column, seen);
    return numbers;
}

size_t vm_table_indexed_columns(const vm_table *table, const char *name) {
    size_t count = 0;
    for (size_t k = 0; k < table->header.columns; k++)
        count += vm_is_indexed(table->headings[k].name, name);
    return count;
}
