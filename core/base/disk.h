/* Whole reads and writes at an offset. On failure errno tells why, and is 0 where a file ended early. */
#ifndef VM_BASE_DISK_H
#define VM_BASE_DISK_H

#include "base/error.h"

bool vm_write_at(int file, const void *bytes, size_t size, uint64_t offset);
bool vm_read_at(int file, void *bytes, size_t size, uint64_t offset);

/* CRC-32. Both go on from the checksum of what came before, which is 0 at the start. */
uint64_t vm_checksum(uint64_t checksum, const void *bytes, size_t size);
bool vm_checksum_file(int file, uint64_t offset, uint64_t size, uint64_t *checksum);

bool vm_copy_file(int source, int target);

/* Waits until a file's bytes, or a folder's names, are on the disk. */
bool vm_sync_path(const char *path);

/* The one message for a file that could not be written; `code` is an errno, or 0. Returns false. */
bool vm_fail_to_write(vermis_error *error, const char *path, int code);

#endif
