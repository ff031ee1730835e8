/* A table cut into cells: what reading its rows hands to reading its columns. */
#ifndef VM_DESCRIPTION_TABLE_LAYOUT_H
#define VM_DESCRIPTION_TABLE_LAYOUT_H

#include "description/table.h"
#include "description/table_header.h"

typedef struct vm_row {
    uint32_t first, count; /* cells; none where the row is empty, which makes every value missing */
    int line;
} vm_row;

struct vm_table {
    const char *path, *note;
    vm_header header;
    int header_line;
    vm_cells cells; /* the header's come first */
    vm_row *rows;
    size_t row_count;
    struct vm_heading *headings; /* sorted, so that a column for each of many neurons is found quickly */
    bool has_decimal_commas;
};

void vm_table_sort_headings(vm_arena *arena, vm_table *table);

#endif
