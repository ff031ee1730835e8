/* Formulas outside any network. */
#ifndef VM_FORMULA_EVALUATE_H
#define VM_FORMULA_EVALUATE_H

#include "formula/syntax.h"

typedef struct vm_named_number {
    const char *name;
    double value;
} vm_named_number;

/* A formula of numbers, functions and the given names alone. A name may hold a dot. */
bool vm_evaluate(const vm_syntax *formula, const vm_named_number *names, size_t name_count, double *value,
                 vermis_error *error);

#endif
