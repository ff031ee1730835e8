/* Files and tables that the caller hands over in memory. A table becomes the image of a structured .npy file,
 * so every reader of tables takes it, and a checkpoint carries it like any other file. Columns of ids are
 * narrowed to 16 or 32 bits where they fit, since a simulation keeps the image. */
#include "base/bytes.h"
#include "description/bounds.h"
#include "run/memory_files.h"

#include <stdlib.h>
#include <string.h>

typedef struct number_type {
    char kind; /* NumPy's letter */
    size_t size;
} number_type;

static const number_type types[] = {
    [VERMIS_FLOAT64] = {'f', 8}, [VERMIS_FLOAT32] = {'f', 4}, [VERMIS_INT64] = {'i', 8},
    [VERMIS_INT32] = {'i', 4},   [VERMIS_UINT64] = {'u', 8},  [VERMIS_UINT32] = {'u', 4}};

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

static size_t values_in_row(const vermis_column *column) {
    return column->width ? column->width : 1;
}

/* The bitwise or of integers, from both halves of a word where they have 4 bytes. */
static uint64_t used_bits(const char *values, size_t size, size_t count) {
    uint64_t all = 0, word = 0;
    size_t bytes = count * size;
#pragma GCC unroll 4
    for (size_t at = 0; at + sizeof word <= bytes; at += sizeof word) {
        memcpy(&word, values + at, sizeof word);
        all |= word;
    }
    if (bytes % sizeof word)
        memcpy(&word, values + bytes - size, size);
    all |= word;
    return size == 4 ? (uint32_t)(all | all >> 32) : all;
}

static number_type stored_type(const vermis_column *column) {
    number_type type = types[column->type];
    if (type.kind == 'f' || (double)column->rows * (double)values_in_row(column) > VM_DATA_FILE_BYTES)
        return type;
    uint64_t bits = used_bits(column->values, type.size, column->rows * values_in_row(column));
    if (bits <= UINT16_MAX)
        return (number_type){'u', 2};
    return bits <= INT32_MAX ? (number_type){'u', 4} : type;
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

static void print_header(vm_bytes *header, const vermis_column *columns, const number_type *stored,
                         size_t count) {
    vm_bytes_print(header, "{'descr': [");
    for (size_t k = 0; k < count; k++) {
        vm_bytes_print(header, "('%s', '<%c%zu'", columns[k].name, stored[k].kind, stored[k].size);
        if (columns[k].width)
            vm_bytes_print(header, ", (%zu,)", columns[k].width);
        vm_bytes_print(header, "), ");
    }
    vm_bytes_print(header, "], 'fortran_order': False, 'shape': (%zu,), }\n", columns[0].rows);
}

/* Copies the low `size` bytes of each value. Inlined with a constant size, so that each is one store. */
static inline void scatter(char *to, size_t to_stride, const char *from, size_t from_stride, size_t size,
                           size_t count) {
#pragma GCC unroll 4
    for (size_t k = 0; k < count; k++)
        memcpy(to + k * to_stride, from + k * from_stride, size);
}

static void fill_column(char *to, size_t stride, const vermis_column *column, size_t size, size_t first,
                        size_t rows) {
    size_t width = values_in_row(column), given = types[column->type].size;
    const char *from = (const char *)column->values + first * width * given;
    for (size_t k = 0; k < width; k++, to += size, from += given)
        if (size == 8)
            scatter(to, stride, from, width * given, 8, rows);
        else if (size == 4)
            scatter(to, stride, from, width * given, 4, rows);
        else
            scatter(to, stride, from, width * given, 2, rows);
}

/* A block of rows at a time, which stays in the cache while its columns are filled. */
static void interleave(char *data, size_t stride, const vermis_column *columns, const number_type *stored,
                       size_t count) {
    enum { BLOCK_BYTES = 1 << 14 };
    size_t block = 8 + BLOCK_BYTES / stride;
    for (size_t first = 0; first < columns[0].rows; first += block) {
        size_t rows = columns[0].rows - first < block ? columns[0].rows - first : block;
        char *to = data + first * stride;
        for (size_t k = 0; k < count; k++) {
            fill_column(to, stride, &columns[k], stored[k].size, first, rows);
            to += stored[k].size * values_in_row(&columns[k]);
        }
    }
}

static bool add_image(vermis_options *options, const char *path, const vermis_column *columns,
                      number_type *stored, size_t count, vermis_error *error) {
    size_t stride = 0;
    for (size_t k = 0; k < count; k++) {
        stored[k] = stored_type(&columns[k]);
        stride += stored[k].size * values_in_row(&columns[k]);
    }
    vm_bytes header = {0};
    print_header(&header, columns, stored, count);
    uint32_t length = (uint32_t)header.size;
    size_t rows = columns[0].rows;
    bool too_large = (double)rows * (double)stride > VM_DATA_FILE_BYTES;
    size_t size = too_large ? SIZE_MAX : sizeof magic + sizeof length + header.size + rows * stride;
    char *image = vm_bytes_whole(&header, error) ? vm_memory_file_add(options, path, size, error) : NULL;
    if (image) {
        char *text = mempcpy(mempcpy(image, magic, sizeof magic), &length, sizeof length);
        interleave(mempcpy(text, header.data, header.size), stride, columns, stored, count);
    }
    vm_bytes_free(&header);
    return image != NULL;
}

bool vermis_options_add_table(vermis_options *options, const char *path, const vermis_column *columns,
                              size_t column_count, vermis_error *error) {
    vm_location at = {.file = path};
    if (!columns || column_count == 0 || column_count > VM_TABLE_COLUMNS)
        return vm_refuse(error, at, "a table needs from 1 to %d columns", VM_TABLE_COLUMNS);
    for (size_t k = 0; k < column_count; k++)
        if (!check_column(columns, k, at, error))
            return false;
    number_type *stored = calloc(column_count, sizeof *stored);
    bool ok = stored ? add_image(options, path, columns, stored, column_count, error)
                     : vm_fail(error, "out of memory");
    free(stored);
    return ok;
}
