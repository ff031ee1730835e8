/* Reads versions 1 to 3 of NumPy's .npy format. Its header is a Python literal, which is parsed by recursive
 * descent and never evaluated. */
#include "description/csv/npy.h"

#include "description/bounds.h"

#include <math.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "little-endian values are copied as they are");

enum { MAGIC_BYTES = 6, PREFIX_BYTES = 12, MAX_AXES = 32 };

typedef struct parser {
    vm_arena *arena;
    const vm_file *file;
    const char *at;
    vm_npy array;
    size_t shape[MAX_AXES], axes;
} parser;

static _Noreturn void refuse(const parser *p, const char *problem) {
    vm_raise(p->arena, (vm_location){.file = p->file->path}, "this NumPy array %s", problem);
}

static void require(const parser *p, bool holds) {
    if (!holds)
        refuse(p, "is damaged or cut short; save it again");
}

static bool take(parser *p, const char *word) {
    p->at += strspn(p->at, " \n");
    bool found = strncmp(p->at, word, strlen(word)) == 0;
    p->at += found ? strlen(word) : 0;
    return found;
}

/* After an item of a list: whether another follows. */
static bool continues(parser *p, const char *closer) {
    bool comma = take(p, ",");
    bool closed = take(p, closer);
    require(p, comma || closed);
    return !closed;
}

static const char *take_text(parser *p) {
    if (!take(p, "'") && !take(p, "\""))
        refuse(p, "has a type that is not read; save a plain array, or a structured one without nesting");
    const char *end = strchr(p->at, p->at[-1]);
    require(p, end != NULL);
    const char *text = vm_copy_text(p->arena, p->at, (size_t)(end - p->at));
    p->at = end + 1;
    return text;
}

static size_t whole_number(const parser *p, const char **text) {
    size_t number = 0;
    require(p, **text >= '0' && **text <= '9');
    for (; **text >= '0' && **text <= '9'; ++*text) {
        number = 10 * number + (size_t)(**text - '0');
        require(p, number <= VM_DATA_FILE_BYTES);
    }
    return number;
}

static size_t take_shape(parser *p, size_t shape[MAX_AXES]) {
    size_t axes = 0;
    require(p, take(p, "("));
    for (bool more = !take(p, ")"); more; more = continues(p, ")")) {
        require(p, axes < MAX_AXES);
        shape[axes++] = whole_number(p, &p->at);
        take(p, "L");
    }
    return axes;
}

static vm_npy_column take_type(parser *p) {
    const char *type = take_text(p);
    require(p, type[0] && strchr("<>|=", type[0]) && type[1]);
    if (type[1] == 'O')
        refuse(p, "holds Python objects; convert it with astype(float) before saving");
    const char *digits = type + 2;
    size_t size = whole_number(p, &digits) * (type[1] == 'U' ? 4 : 1);
    return (vm_npy_column){.size = size, .kind = type[1], .big_endian = type[0] == '>'};
}

static void add_column(parser *p, vm_npy_column column) {
    if (p->array.column_count == VM_TABLE_COLUMNS)
        refuse(p, vm_format(p->arena, "has more than the limit of %d columns", VM_TABLE_COLUMNS));
    VM_APPEND(p->arena, p->array.columns, p->array.column_count, column);
}

/* A field of n values gives the columns name[0] to name[n - 1]. One without a name is padding. */
static void take_field(parser *p) {
    require(p, take(p, "("));
    const char *name = take_text(p);
    require(p, take(p, ",") && strlen(name) <= VM_NPY_NAME_BYTES);
    vm_npy_column column = take_type(p);
    size_t shape[MAX_AXES] = {1};
    size_t axes = 0;
    if (continues(p, ")")) {
        axes = take_shape(p, shape);
        require(p, !continues(p, ")"));
    }
    if (axes > 1)
        refuse(p, "has a field with several axes; flatten it");
    column.offset = p->array.row_stride;
    p->array.row_stride += shape[0] * column.size;
    require(p, column.size > 0 && p->array.row_stride <= VM_DATA_FILE_BYTES);
    for (size_t k = 0; *name && k < shape[0]; k++, column.offset += column.size) {
        column.name = axes ? vm_format(p->arena, "%s[%zu]", name, k) : name;
        add_column(p, column);
    }
}

static void take_dictionary(parser *p, vm_npy_column *plain) {
    require(p, take(p, "{"));
    for (bool more = true; more; more = continues(p, "}")) {
        const char *key = take_text(p);
        require(p, take(p, ":"));
        if (strcmp(key, "shape") == 0) {
            p->axes = take_shape(p, p->shape);
        } else if (strcmp(key, "fortran_order") == 0) {
            p->array.by_column = take(p, "True");
            require(p, p->array.by_column || take(p, "False"));
        } else {
            require(p, strcmp(key, "descr") == 0 && !plain->kind && !p->array.row_stride);
            if (!take(p, "["))
                *plain = take_type(p);
            for (bool fields = !plain->kind; fields; fields = continues(p, "]"))
                take_field(p);
        }
    }
}

static void lay_out_plain(parser *p, vm_npy_column column) {
    vm_npy *array = &p->array;
    size_t width = p->axes == 2 ? p->shape[1] : 1;
    if (!vm_npy_is_numeric(&column))
        refuse(p, "holds no real numbers; convert it with astype(float) before saving");
    array->by_column &= width > 1;
    array->row_stride = column.size * (array->by_column ? 1 : width);
    for (size_t k = 0; k < width; k++) {
        column.offset = k * column.size * (array->by_column ? array->rows : 1);
        add_column(p, column);
    }
}

static const char *header_text(parser *p) {
    unsigned char prefix[PREFIX_BYTES];
    require(p, p->file->size > sizeof prefix);
    vm_file_copy(p->arena, p->file, 0, sizeof prefix, (char *)prefix, &(uint64_t){0});
    if (prefix[MAGIC_BYTES] < 1 || prefix[MAGIC_BYTES] > 3)
        refuse(p, "has a version of the format other than 1 to 3; save it again");
    size_t start = prefix[MAGIC_BYTES] == 1 ? PREFIX_BYTES - 2 : PREFIX_BYTES;
    uint32_t length = 0;
    memcpy(&length, prefix + MAGIC_BYTES + 2, start - MAGIC_BYTES - 2);
    require(p, length <= VM_TABLE_HEADER_BYTES && start + length <= p->file->size);
    p->array.data_offset = start + length;
    char *text = VM_NEW(p->arena, char, p->array.data_offset + 1);
    vm_file_copy(p->arena, p->file, 0, p->array.data_offset, text, &(uint64_t){0});
    return text + start;
}

vm_npy vm_npy_read_header(vm_arena *arena, const vm_file *file) {
    parser p = {.arena = arena, .file = file, .shape = {1}};
    p.at = header_text(&p);
    vm_npy_column plain = {0};
    take_dictionary(&p, &plain);
    if (p.axes > (plain.kind ? 2 : 1))
        refuse(&p, vm_format(arena, "has %zu axes; reshape it to rows and columns", p.axes));
    p.array.rows = p.shape[0];
    if (plain.kind)
        lay_out_plain(&p, plain);
    else
        p.array.by_column = false;
    if (p.array.column_count == 0)
        refuse(&p, "has no columns");
    size_t bytes = p.array.rows * p.array.row_stride * (p.array.by_column ? p.array.column_count : 1);
    if (bytes < file->size - p.array.data_offset)
        refuse(&p, "is followed by more data; save one array to a file");
    require(&p, bytes == file->size - p.array.data_offset);
    return p.array;
}

bool vm_npy_is_numeric(const vm_npy_column *column) {
    size_t size = column->size;
    bool usual = size == 1 || size == 2 || size == 4 || size == 8;
    return usual && strchr("fiub", column->kind) && !(column->kind == 'f' && size == 1);
}

static double from_half(uint64_t bits) {
    int exponent = (int)(bits >> 10 & 31);
    double fraction = (double)(bits & 1023);
    double size = ldexp(exponent ? fraction + 1024 : fraction, (exponent ? exponent : 1) - 25);
    if (exponent == 31)
        size = fraction == 0 ? INFINITY : NAN;
    return bits >> 15 ? -size : size;
}

static inline double number_of(uint64_t bits, char kind, size_t size) {
    if (kind == 'i')
        return (double)((int64_t)(bits << (64 - 8 * size)) >> (64 - 8 * size));
    if (kind != 'f')
        return (double)bits;
    double wide = 0;
    float narrow = 0;
    memcpy(&wide, &bits, sizeof wide);
    memcpy(&narrow, &bits, sizeof narrow);
    if (size == sizeof wide)
        return wide;
    return size == sizeof narrow ? (double)narrow : from_half(bits);
}

/* Inlined with a constant size, so that each value is one load. */
static inline __attribute__((always_inline)) void convert(vm_npy_column column, size_t size, const char *data,
                                                          size_t stride, size_t count, double *numbers) {
#pragma GCC unroll 4
    for (size_t k = 0; k < count; k++) {
        uint64_t bits = 0;
        memcpy(&bits, data + column.offset + k * stride, size);
        if (column.big_endian)
            bits = __builtin_bswap64(bits) >> (64 - 8 * size);
        numbers[k] = number_of(bits, column.kind, size);
    }
}

void vm_npy_convert(const vm_npy_column *column, const char *data, size_t row_stride, size_t count,
                    double *numbers) {
    /* The usual types get loops without a branch. */
    size_t size = column->big_endian ? 0 : column->size;
    vm_npy_column reals = {.offset = column->offset, .kind = 'f'};
    vm_npy_column integers = {.offset = column->offset, .kind = 'i'};
    vm_npy_column ids = {.offset = column->offset, .kind = 'u'};
    if (size == 8 && column->kind == 'f')
        convert(reals, 8, data, row_stride, count, numbers);
    else if (size == 4 && column->kind == 'f')
        convert(reals, 4, data, row_stride, count, numbers);
    else if (size == 8 && column->kind == 'i')
        convert(integers, 8, data, row_stride, count, numbers);
    else if (size == 4 && column->kind == 'i')
        convert(integers, 4, data, row_stride, count, numbers);
    else if (size == 4 && column->kind == 'u')
        convert(ids, 4, data, row_stride, count, numbers);
    else if (size == 2 && column->kind == 'u')
        convert(ids, 2, data, row_stride, count, numbers);
    else if (column->size == 8)
        convert(*column, 8, data, row_stride, count, numbers);
    else if (column->size == 4)
        convert(*column, 4, data, row_stride, count, numbers);
    else if (column->size == 2)
        convert(*column, 2, data, row_stride, count, numbers);
    else
        convert(*column, 1, data, row_stride, count, numbers);
}
