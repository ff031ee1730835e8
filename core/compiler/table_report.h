/* Tells the user what became of a table's columns. A column that is passed over in silence gives wrong
 * numbers. */
#ifndef VM_COMPILER_TABLE_REPORT_H
#define VM_COMPILER_TABLE_REPORT_H

#include "compiler/model.h"
#include "description/csv/table.h"

/* Adds a line to what the run says of its tables, unless it is there. It is no warning. */
void vm_report_line(vm_compiler *compiler, const char *line);

/* Warns of each unread column that is near one of the `names` which the table lacks. Returns how many are. */
size_t vm_warn_of_near_columns(vm_compiler *compiler, const vm_table *table, const char *const *names,
                               size_t count);

/* Reports the unread columns, if there are any. `outcome` may be empty, and otherwise starts with "; ". */
void vm_report_unread_columns(vm_compiler *compiler, const vm_table *table, const char *outcome);

/* The headings of the columns that were read, for a message. */
const char *vm_used_columns(vm_arena *arena, const vm_table *table);

#endif
