/* The schema as a JSON Schema (draft 7), for editors. */
#ifndef VM_DESCRIPTION_JSON_SCHEMA_H
#define VM_DESCRIPTION_JSON_SCHEMA_H

#include "base/error.h"

/* Text without a final line end, which the caller frees. It covers descriptions and neuron types. A file may
 * lean on another for any key outside a list, so only inside lists are keys required. */
char *vm_json_schema(vermis_error *error);

#endif
