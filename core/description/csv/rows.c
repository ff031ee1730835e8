/* Decides which lines of a table are rows. A row that is dropped or added by mistake shifts all later steps,
 * so each doubtful line gets an error or a note. */
#include "description/csv/layout.h"

#include "description/files/encoding.h"

#include <string.h>

typedef struct row_scan {
    vm_arena *arena;
    vm_table *table;
    const char *end;
    int line;
    bool complete;
    size_t rows_before_rest;
} row_scan;

static vm_location place_of(const row_scan *scan) {
    return (vm_location){scan->table->path, scan->line, 1};
}

static size_t filled_cells(const vm_table *table, vm_row row) {
    while (row.count > 0 && !*vm_cell(&table->cells, row.first + row.count - 1))
        row.count--;
    return row.count;
}

static const char *read_cells(const row_scan *scan, const char *at, const char *end, vm_row *row) {
    vm_cells *cells = &scan->table->cells;
    *row = (vm_row){.text = at, .first = (uint32_t)cells->count, .line = scan->line};
    const char *next = vm_cells_read(cells, scan->table->header.separator, at, end);
    row->count = (uint32_t)cells->count - row->first;
    return next;
}

/* A label such as #12 in the first column looks like a comment. */
static const char *skip_comment(const row_scan *scan, const char *at) {
    const vm_table *table = scan->table;
    const char *next = strchr(at, '\n') + 1;
    vm_row row;
    if (strchr(at, '#')[1] != ' ' && read_cells(scan, at, next, &row) && row.count >= table->header.columns &&
        vm_cell_parse(vm_cell(&table->cells, row.first + table->header.key)).kind == VM_CELL_NUMBER)
        vm_raise(
            scan->arena, place_of(scan),
            "this could be a comment or a row; for a comment put a space after the #, and for a row put the "
            "first cell in quotes");
    return next;
}

static void check_width(const row_scan *scan, vm_row row) {
    const vm_header *header = &scan->table->header;
    size_t filled = filled_cells(scan->table, row);
    if (header->absent && filled > header->columns)
        vm_raise(scan->arena, place_of(scan),
                 "this row has %zu cells, but the first has %zu; make them equal", filled, header->columns);
    if (header->separator == ' ' && row.count != header->columns)
        vm_raise(scan->arena, place_of(scan),
                 "split at its spaces, this row has %u cells and the header has %zu; write NA for a missing "
                 "value, "
                 "and put names that hold a space in quotes",
                 row.count, header->columns);
    if (filled > header->columns)
        vm_raise(scan->arena, place_of(scan), "this row has %zu cells, but the header names only %zu; %s",
                 filled, header->columns,
                 header->separator == ','
                     ? "if numbers have decimal commas, separate the cells with ; or tabs"
                     : "give every column a name");
}

/* Only the end of the file shows which filled row is the last, so each is left to the next part until another
 * follows it. */
static void add_row(row_scan *scan, vm_row row, const char *text) {
    vm_table *table = scan->table;
    bool quoted_empty = text[strspn(text, " ")] == '"' && table->header.columns == 1;
    if (filled_cells(table, row) > 0 || quoted_empty) {
        check_width(scan, row);
        scan->rows_before_rest = table->row_count;
        table->rest = text;
        table->rest_line = row.line;
        table->rows[table->row_count++] = row;
    } else if (table->header.all_wanted && (table->header.columns == 1 || row.count > 1)) {
        table->rows[table->row_count++] = (vm_row){.text = text, .line = row.line};
    }
}

static void read_rows(row_scan *scan, const char *at) {
    while (at < scan->end) {
        const char *next = NULL;
        if (strncmp(at, "```", 3) == 0)
            vm_raise(scan->arena, place_of(scan),
                     "this is a fence of Markdown, not a row; remove the lines with ```");
        if (vm_is_comment_line(at)) {
            next = skip_comment(scan, at);
        } else {
            vm_row row;
            next = read_cells(scan, at, scan->end, &row);
            if (!next && !scan->complete)
                return;
            if (!next)
                vm_raise(scan->arena, place_of(scan),
                         "the quotes in this row do not pair; put quotes around a whole cell, and double "
                         "those inside it");
            add_row(scan, row, at);
        }
        scan->line += (int)vm_count_letter(at, next, '\n');
        at = next;
    }
}

static void count_empty_rows(vm_table *table) {
    for (size_t k = 0; k < table->row_count; k++)
        if (table->rows[k].count == 0 && table->empty_rows++ == 0)
            table->first_empty_line = table->rows[k].line;
}

/* Empty rows before the last filled one are missing values; those after it are no rows. */
static void settle_empty_rows(vm_arena *arena, vm_table *table) {
    size_t all = table->row_count;
    while (table->row_count > 0 && table->rows[table->row_count - 1].count == 0)
        table->row_count--;
    count_empty_rows(table);
    size_t inner = table->empty_rows;
    if (inner > 0)
        table->note = vm_format(arena,
                                "%s:%d: an empty row counts as a missing value (%zu in all); write NA to say "
                                "so, or delete the row",
                                table->path, table->first_empty_line, inner);
    if (all > table->row_count)
        table->note = vm_format(
            arena, "%s%s%s:%d: empty rows at the end are left out (%zu in all); write NA for a missing value",
            inner ? table->note : "", inner ? ". " : "", table->path, table->rows[table->row_count].line,
            all - table->row_count);
}

static void refuse_summary_row(vm_arena *arena, const vm_table *table) {
    static const char *const labels[] = {"total", "totals", "grand total", "sum", "mean", "average"};
    if (table->row_count == 0 || table->rows_before + table->row_count < 2)
        return;
    vm_row last = table->rows[table->row_count - 1];
    const char *label = vm_cell(&table->cells, last.first);
    for (size_t k = 0; k < VM_COUNT(labels); k++)
        if (vm_compare_caseless(label, labels[k], SIZE_MAX) == 0)
            vm_raise(arena, (vm_location){table->path, last.line, 1},
                     "the row '%s' looks like a summary, not data; delete it, or start it with '# '", label);
}

static bool finds_decimal_commas(const vm_table *table) {
    if (!memchr(table->cells.text, ',', table->cells.used))
        return false;
    for (size_t k = 0; k < table->cells.count; k++) {
        const char *cell = vm_cell(&table->cells, k);
        vm_cell_value value = strchr(cell, ',') ? vm_cell_parse(cell) : (vm_cell_value){0};
        if (value.kind == VM_CELL_NUMBER && !value.like_thousands)
            return true;
    }
    return false;
}

void vm_table_cut(vm_arena *arena, vm_table *table, const char *text, bool complete) {
    const vm_header *header = &table->header;
    const char *end = text + strlen(text);
    size_t header_bytes = (size_t)(header->end - header->start);
    size_t lines = vm_count_letter(text, end, '\n');
    size_t cells = lines + vm_count_letter(text, end, header->separator) +
                   (header->separator == ' ' ? vm_count_letter(text, end, '\t') : 0);
    if (header->absent) {
        vm_table_make_headings(arena, table, (size_t)(end - text), cells);
    } else {
        table->cells = vm_cells_new(arena, header_bytes + (size_t)(end - text), header_bytes + cells);
        vm_cells_read(&table->cells, header->own_separator, header->start, header->end);
    }
    table->rows = VM_NEW(arena, vm_row, lines);
    table->rest = text;
    vm_table_sort_headings(arena, table, table->headings);

    row_scan scan = {arena, table, end, table->rest_line, complete, 0};
    read_rows(&scan, text);
    table->has_decimal_commas = table->has_decimal_commas || finds_decimal_commas(table);
    if (complete) {
        table->rest = NULL;
        settle_empty_rows(arena, table);
        refuse_summary_row(arena, table);
    } else {
        table->row_count = scan.rows_before_rest;
        count_empty_rows(table);
    }
}
