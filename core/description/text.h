/* Text files in the encodings that editors and spreadsheets save. */
#ifndef VM_DESCRIPTION_TEXT_H
#define VM_DESCRIPTION_TEXT_H

#include "description/files.h"

typedef struct vm_text {
    char *text;
    bool guessed; /* some bytes were not Unicode, and were taken as Windows-1252 */
} vm_text;

/* The file as UTF-8 with no byte-order mark, in which every line, the last too, ends in \n alone, and spaces
 * of other widths are plain ones. Raises if the file is no
 * text. */
vm_text vm_text_decode(vm_arena *arena, const vm_file *file);

/* Where `at` stands, given that `from` stands at `place`. Columns count characters. */
vm_place vm_text_place(vm_place place, const char *from, const char *at);

/* Orders as strncmp does, but blind to the case of A to Z, in any locale. */
int vm_compare_caseless(const char *a, const char *b, size_t most);

#endif
