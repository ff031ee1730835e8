/* The public interface of libvermis. No function here prints or ends the process.
 * SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef VERMIS_H
#define VERMIS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The values are the program's exit statuses. */
typedef enum vermis_status { VERMIS_OK = 0, VERMIS_FAILED = 1, VERMIS_BAD_INPUT = 2 } vermis_status;

typedef struct vermis_error {
    vermis_status status;
    char message[2048]; /* "FILE:LINE:COLUMN: what is wrong", with the likely mend */
} vermis_error;

#ifdef __cplusplus
}
#endif

#endif
