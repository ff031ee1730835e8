/* Sums of rows and matrix products, for one precision. The including file defines the types `real` and
 * `reals`, and TYPED(name) and TYPED_SET(name), which name the inline and the outer functions for them. */

enum { SPAN = sizeof(reals) / sizeof(real) };

INLINE reals load_reals(const real *from, size_t count) {
    reals x;
    if (!__builtin_constant_p(count) || count < SPAN)
        return TYPED(load_first)(from, count);
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void store_reals(real *to, reals x, size_t count) {
    if (count < SPAN)
        TYPED(store_first)(to, x, count);
    else
        memcpy(to, &x, sizeof x);
}

enum { ROW_GROUP = 8 };

INLINE void add_column(real *sums, size_t at, size_t span, const real *const *rows, const reals *gains,
                       size_t count) {
    reals sum = load_reals(sums + at, span);
    UNROLLED for (size_t k = 0; k < count; k++) sum =
        TYPED(fused)(gains[k], load_reals(rows[k] + at, span), sum);
    store_reals(sums + at, sum, span);
}

/* A few rows side by side, from end to end, are what the prefetcher follows best. */
INLINE void add_group(real *sums, size_t width, const real *const *rows, const real *gains, size_t count) {
    const real *starts[ROW_GROUP];
    reals factors[ROW_GROUP];
    UNROLLED for (size_t k = 0; k < count; k++) {
        starts[k] = rows[k];
        factors[k] = TYPED(splat)(gains[k]);
    }
    size_t at = 0;
    for (; at + SPAN <= width; at += SPAN)
        add_column(sums, at, SPAN, starts, factors, count);
    if (at < width)
        add_column(sums, at, width - at, starts, factors, count);
}

void TYPED_SET(add_rows)(real *sums, size_t width, const real *const *rows, const real *gains, size_t count) {
    size_t k = 0;
    for (; k + ROW_GROUP <= count; k += ROW_GROUP)
        add_group(sums, width, rows + k, gains + k, ROW_GROUP);
    UNROLLED for (size_t shift = 3; shift > 0; shift--) {
        size_t group = (size_t)1 << (shift - 1);
        if (count & group) {
            add_group(sums, width, rows + k, gains + k, group);
            k += group;
        }
    }
}

/* A tile of the result stays in registers while a stretch of the depth goes by. */
enum {
    TILE_ROWS = WIDTH == 8 ? 8 : 4,
    TILE_REGISTERS = 3,
    TILE_COLUMNS = TILE_REGISTERS * SPAN,
    STRETCH = 128
};

typedef struct panel {
    const vm_product *product;
    const real *left, *right;
    real *result;
    size_t right_stride, depth;
    size_t last_span; /* of the last register in a row */
    bool resumes;     /* an earlier stretch has left its sums in the result */
} panel;

INLINE void multiply_tile(const panel *p, size_t row, size_t rows, size_t registers) {
    const size_t row_stride = p->product->left_row_stride;
    const size_t depth_stride = p->product->left_depth_stride;
    const size_t result_stride = p->product->result_stride;
    const size_t last_span = p->last_span;
    real *result = p->result + row * result_stride;
    reals sums[TILE_ROWS][TILE_REGISTERS];
#define EACH_ROW UNROLLED for (size_t m = 0; m < rows; m++)
#define EACH_REGISTER UNROLLED for (size_t r = 0; r < registers; r++)
#define LOAD(from)                                                                                           \
    (r + 1 < registers ? load_reals((from) + r * SPAN, SPAN) : load_reals((from) + r * SPAN, last_span))
    EACH_ROW EACH_REGISTER sums[m][r] = TYPED(splat)(0);
    if (p->resumes) {
        EACH_ROW EACH_REGISTER sums[m][r] = LOAD(result + m * result_stride);
    }
    for (size_t k = 0; k < p->depth; k++) {
        const real *left = p->left + row * row_stride + k * depth_stride;
        reals right[TILE_REGISTERS];
        EACH_REGISTER right[r] = LOAD(p->right + k * p->right_stride);
        EACH_ROW EACH_REGISTER sums[m][r] =
            TYPED(fused)(TYPED(splat)(left[m * row_stride]), right[r], sums[m][r]);
    }
    EACH_ROW EACH_REGISTER store_reals(result + m * result_stride + r * SPAN, sums[m][r],
                                       r + 1 < registers ? SPAN : last_span);
}

INLINE void multiply_panel(const panel *p, size_t registers) {
    size_t rows = p->product->rows;
    size_t row = 0;
    for (; row + TILE_ROWS <= rows; row += TILE_ROWS)
        multiply_tile(p, row, TILE_ROWS, registers);
    for (; row + 3 <= rows; row += 3)
        multiply_tile(p, row, 3, registers);
    for (; row < rows; row++)
        multiply_tile(p, row, 1, registers);
}

static void multiply_columns(panel *p, size_t columns) {
    /* Many rows repay a copy of the right factor that is aligned and fits the first cache. */
    _Alignas(reals) real packed[STRETCH * TILE_COLUMNS];
    size_t registers = (columns + SPAN - 1) / SPAN;
    p->last_span = columns - (registers - 1) * SPAN;
    if (p->product->rows > (size_t)4 * TILE_ROWS && p->right_stride > TILE_COLUMNS) {
        for (size_t k = 0; k < p->depth; k++)
            for (size_t at = 0; at < columns; at += SPAN)
                store_reals(packed + k * TILE_COLUMNS + at,
                            load_reals(p->right + k * p->right_stride + at, lesser(columns - at, SPAN)),
                            SPAN);
        p->right = packed;
        p->right_stride = TILE_COLUMNS;
    }
    if (registers == 1)
        multiply_panel(p, 1);
    else if (registers == 2)
        multiply_panel(p, 2);
    else
        multiply_panel(p, TILE_REGISTERS);
}

void TYPED_SET(multiply)(const vm_product *product) {
    for (size_t k = 0; k == 0 || k < product->depth; k += STRETCH) {
        for (size_t column = 0; column < product->columns; column += TILE_COLUMNS) {
            panel p = {.product = product,
                       .left = (const real *)product->left + k * product->left_depth_stride,
                       .right = (const real *)product->right + k * product->right_stride + column,
                       .result = (real *)product->result + column,
                       .right_stride = product->right_stride,
                       .depth = lesser(product->depth - k, STRETCH),
                       .resumes = k > 0};
            multiply_columns(&p, lesser(product->columns - column, TILE_COLUMNS));
        }
    }
}
