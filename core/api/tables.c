/* Files and tables that the caller hands over in memory. A table becomes the image of a structured .npy file,
 * so every reader of tables takes it, and a checkpoint carries it like any other file. */
#include "base/bytes.h"
#include "description/bounds.h"
#include "run/memory_files.h"

#include <string.h>

static const struct {
    const char *code;
    size_t size;
} types[] = {[VERMIS_FLOAT64] = {"<f8", 8}, [VERMIS_FLOAT32] = {"<f4", 4}, [VERMIS_INT64] = {"<i8", 8},
             [VERMIS_INT32] = {"<i4", 4},   [VERMIS_UINT64] = {"<u8", 8},  [VERMIS_UINT32] = {"<u4", 4}};

static const char magic[8] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 2, 0};

bool vermis_options_add_file(vermis_options *options, const char *path, const void *bytes, size_t size,
                             vermis_error *error) {
    if (size && !bytes)
        return vm_refuse(error, (vm_location){.file = path}, "its bytes are null");
    char *copy = vm_memory_file_add(options, path, size, error);
    if (copy && size)
        memcpy(copy, bytes, size);
    return copy != NULL;
}

static size_t row_bytes(const vermis_column *column) {
    return types[column->type].size * (column->width ? column->width : 1);
}

static bool check_column(const vermis_column *columns, size_t k, vm_location at, vermis_error *error) {
    const vermis_column *column = &columns[k];
    const char *name = column->name;
    if (!name || !*name || strlen(name) > VM_NPY_NAME_BYTES || strpbrk(name, "'\\\n\r"))
        return vm_refuse(error, at,
                         "column %zu needs a name of 1 to %d bytes, on one line and without ' or \\", k,
                         VM_NPY_NAME_BYTES);
    if ((size_t)column->type >= VM_COUNT(types))
        return vm_refuse(error, at, "the type of '%s' is no vermis_column_type", name);
    if (column->rows != columns[0].rows)
        return vm_refuse(error, at, "'%s' has %zu rows, but '%s' has %zu; give all columns one length", name,
                         column->rows, columns[0].name, columns[0].rows);
    if (column->rows && !column->values)
        return vm_refuse(error, at, "the values of '%s' are null", name);
    return column->width <= VM_TABLE_COLUMNS ||
           vm_refuse(error, at, "'%s' has more than the limit of %d columns", name, VM_TABLE_COLUMNS);
}

static void print_header(vm_bytes *header, const vermis_column *columns, size_t count) {
    vm_bytes_print(header, "{'descr': [");
    for (const vermis_column *column = columns; column < columns + count; column++) {
        vm_bytes_print(header, "('%s', '%s'", column->name, types[column->type].code);
        if (column->width)
            vm_bytes_print(header, ", (%zu,)", column->width);
        vm_bytes_print(header, "), ");
    }
    vm_bytes_print(header, "], 'fortran_order': False, 'shape': (%zu,), }\n", columns[0].rows);
}

/* Inlined with a constant size, so that each value is one store. */
static inline void scatter(char *to, size_t stride, const char *from, size_t size, size_t count) {
    for (size_t k = 0; k < count; k++)
        memcpy(to + k * stride, from + k * size, size);
}

/* A block of rows at a time, which stays in the cache while its columns are filled. */
static void interleave(char *data, size_t stride, const vermis_column *columns, size_t count) {
    enum { BLOCK_ROWS = 1024 };
    for (size_t first = 0; first < columns[0].rows; first += BLOCK_ROWS) {
        size_t rows = columns[0].rows - first < BLOCK_ROWS ? columns[0].rows - first : BLOCK_ROWS;
        char *to = data + first * stride;
        for (const vermis_column *column = columns; column < columns + count; column++) {
            size_t size = row_bytes(column);
            const char *from = (const char *)column->values + first * size;
            if (size == 8)
                scatter(to, stride, from, 8, rows);
            else if (size == 4)
                scatter(to, stride, from, 4, rows);
            else
                scatter(to, stride, from, size, rows);
            to += size;
        }
    }
}

bool vermis_options_add_table(vermis_options *options, const char *path, const vermis_column *columns,
                              size_t column_count, vermis_error *error) {
    vm_location at = {.file = path};
    if (!columns || column_count == 0 || column_count > VM_TABLE_COLUMNS)
        return vm_refuse(error, at, "a table needs from 1 to %d columns", VM_TABLE_COLUMNS);
    size_t stride = 0;
    for (size_t k = 0; k < column_count; k++) {
        if (!check_column(columns, k, at, error))
            return false;
        stride += row_bytes(&columns[k]);
    }
    vm_bytes header = {0};
    print_header(&header, columns, column_count);
    uint32_t length = (uint32_t)header.size;
    size_t rows = columns[0].rows;
    bool too_large = (double)rows * (double)stride > VM_DATA_FILE_BYTES;
    size_t size = too_large ? SIZE_MAX : sizeof magic + sizeof length + header.size + rows * stride;
    char *image = vm_bytes_whole(&header, error) ? vm_memory_file_add(options, path, size, error) : NULL;
    if (image) {
        char *text = mempcpy(mempcpy(image, magic, sizeof magic), &length, sizeof length);
        interleave(mempcpy(text, header.data, header.size), stride, columns, column_count);
    }
    vm_bytes_free(&header);
    return image != NULL;
}
