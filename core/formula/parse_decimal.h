/* Decimal numbers, correctly rounded and in any locale. */
#ifndef VM_FORMULA_PARSE_DECIMAL_H
#define VM_FORMULA_PARSE_DECIMAL_H

#include <stdbool.h>
#include <stddef.h>

static inline bool vm_is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

/* The bytes of a minus sign at `text`, typed or pasted from print; 0 if there is none. */
size_t vm_minus_length(const char *text);

/* The bytes of the number at `text`, which has no sign and has `point` as its decimal mark; 0 if there is
 * none. */
size_t vm_decimal_length(const char *text, char point);

/* The number that vm_decimal_length found, times 10^power, rounded once. */
double vm_decimal_value(const char *text, size_t length, int power);

#endif
