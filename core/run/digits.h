/* Numbers as text, quickly enough for a table with a row for every step. */
#ifndef VM_RUN_DIGITS_H
#define VM_RUN_DIGITS_H

#include <stdint.h>

enum { VM_DIGITS_ROOM = 40 };

/* Each writes fewer than VM_DIGITS_ROOM bytes, with no zero byte, and returns their end. A double reads back
 * as itself. */
char *vm_write_whole(char *text, uint64_t value);
char *vm_write_double(char *text, double value);

#endif
