#include "plot/plots.h"

#include "base/text.h"
#include "formula/units.h"
#include "plot/axis.h"
#include "plot/map.h"
#include "plot/reduce.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_POINTS = 8000, MAX_CELLS_ACROSS = 600, MAX_CELLS_UP = 230 };

typedef struct plotting {
    const vm_recorded *recorded;
    const vm_plot *plot;
    vm_arena *arena;
    vm_frames **frames; /* of x, and then of each series */
    size_t width;       /* of the widest of them; narrower ones repeat */
} plotting;

static bool has_style(const vm_plot *plot, vm_style_kind style) {
    return plot->spec->style.value == style;
}

static size_t width_of(const vm_plot *plot) {
    size_t width = plot->x.rows * plot->x.size;
    for (size_t k = 0; k < plot->series_count; k++)
        width = vm_max_size(width, plot->series[k].rows * plot->series[k].size);
    return width;
}

bool vm_plot_has_history(const vm_plot *plot) {
    return width_of(plot) == 1 || has_style(plot, VM_STYLE_SHADES) ||
           (has_style(plot, VM_STYLE_MAP) && plot->spec->when);
}

static bool next_step(const plotting *work) {
    bool more = true;
    for (size_t k = 0; k <= work->plot->series_count; k++)
        more &= vm_frames_next(work->frames[k]);
    return more;
}

/* After this, next_step goes through the steps that the plot shows. Returns how many they are. */
static uint64_t start_steps(const plotting *work) {
    for (size_t k = 0; k <= work->plot->series_count; k++)
        vm_frames_rewind(work->frames[k]);
    uint64_t count = work->frames[0]->count;
    for (; count > 1 && !vm_plot_has_history(work->plot); count--)
        next_step(work);
    return count;
}

static double value_of(const plotting *work, size_t column, size_t id) {
    const vm_frames *frames = work->frames[column];
    return frames->values[id % frames->track->subset.count];
}

static double time_of(const plotting *work, double step) {
    return step * work->recorded->outline->dt;
}

static void write_rows(const plotting *work, FILE *stream) {
    uint64_t step = work->frames[0]->step;
    vm_number time = vm_number_exact(time_of(work, (double)step));
    for (size_t id = 0; id < work->width; id++) {
        fprintf(stream, "%" PRIu64 ",%s", step, time.text);
        if (work->width > 1)
            fprintf(stream, ",%zu", id);
        for (size_t k = 0; k <= work->plot->series_count; k++)
            fprintf(stream, ",%s", vm_number_exact(value_of(work, k, id)).text);
        fputc('\n', stream);
    }
}

static bool is_taken(const vm_plot *plot, const char *name, size_t own) {
    bool taken = false;
    for (size_t k = 0; k < plot->series_count; k++)
        taken |= k != own && strcmp(plot->series[k].name, name) == 0;
    return taken;
}

/* A series that has the name of a fixed column gets "y_" before it, as often as makes it distinct. */
static const char *column_name(const plotting *work, size_t series) {
    const char *name = work->plot->series[series].name;
    bool clashes = strcmp(name, "step") == 0 || strcmp(name, "t") == 0 || strcmp(name, "x") == 0 ||
                   (work->width > 1 && strcmp(name, "id") == 0);
    while (clashes) {
        name = vm_format(work->arena, "y_%s", name);
        clashes = is_taken(work->plot, name, series);
    }
    return name;
}

static bool write_numbers(const plotting *work, const vm_folder *folder, vermis_error *error) {
    const vm_plot *plot = work->plot;
    vm_output output;
    if (!vm_output_open(&output, folder, vm_format(work->arena, "plots/%s.csv", plot->spec->field->key),
                        error))
        return false;
    fputs(work->width > 1 ? "step,t,id,x" : "step,t,x", output.stream);
    for (size_t k = 0; k < plot->series_count; k++) {
        fputc(',', output.stream);
        vm_text_write_cell(output.stream, column_name(work, k));
    }
    fputc('\n', output.stream);
    for (start_steps(work); !ferror(output.stream) && next_step(work);)
        write_rows(work, output.stream);
    return vm_output_close(&output, vm_spool_check(work->recorded->spool, error), error);
}

static vm_chart plain_chart(const plotting *work) {
    const vm_plot *plot = work->plot;
    const char *x = vm_text_or(plot->spec->x, work->width > 1 ? "neuron" : "t");
    return (vm_chart){
        .x_label = vm_text_or(plot->spec->x_label, strcmp(x, "t") == 0 ? "time (s)" : x),
        .y_label = vm_text_or(plot->spec->y_label, vm_text_or(plot->spec->y.field, NULL)),
        .log_x = vm_is_true(plot->spec->log_x),
        .log_y = vm_is_true(plot->spec->log_y),
        .whole_x = work->width > 1 && !plot->spec->x,
    };
}

typedef struct plot_point {
    double x, y;
} plot_point;

/* Any order that is total will do for NaN. */
static int compare(double a, double b) {
    return isnan(a) || isnan(b) ? !!isnan(a) - !!isnan(b) : (a > b) - (a < b);
}

static int by_x(const void *left, const void *right) {
    const plot_point *a = left, *b = right;
    return compare(a->x, b->x) ? compare(a->x, b->x) : compare(a->y, b->y);
}

/* Each copy of a population gets a curve of its own. */
static void add_curves(const plotting *work, size_t series, plot_point *points, size_t size,
                       vm_thinning *thinning) {
    for (size_t first = 0; first + size <= work->width; first += size) {
        for (size_t k = 0; k < size; k++)
            points[k] = (plot_point){value_of(work, 0, first + k), value_of(work, series + 1, first + k)};
        qsort(points, size, sizeof *points, by_x);
        for (size_t k = 0; k < size; k++)
            vm_thinning_add(thinning, points[k].x, points[k].y);
        if (size < work->width)
            vm_thinning_add(thinning, NAN, NAN);
    }
}

static size_t curve_size(const plotting *work) {
    size_t size = work->plot->x.size;
    for (size_t k = 0; k < work->plot->series_count; k++)
        size = vm_max_size(size, work->plot->series[k].size);
    return size > 1 ? size : work->width;
}

/* A label that the user wrote may name a unit of its own. Its axis then stays in SI and unmarked. */
static bool may_name_unit(const vm_field *label) {
    const char *text = vm_text_or(label, "");
    bool found = strpbrk(text, "([/%") != NULL;
    for (size_t length = 0; *text && !found; text += length + (text[length] != '\0')) {
        char word[8] = "";
        length = strcspn(text, " _,");
        memcpy(word, text, length < sizeof word ? length : 0);
        found = vm_is_unit(word) || strcmp(word, "in") == 0 || strcmp(word, "per") == 0;
    }
    return found;
}

static const char *x_unit(const vm_plot *plot) {
    bool is_time = strcmp(vm_text_or(plot->spec->x, "t"), "t") == 0;
    return is_time || may_name_unit(plot->spec->x_label) ? NULL : plot->x.unit;
}

/* That of the series from `first` to before `end`, if they have the same. */
static const char *y_unit(const vm_plot *plot, size_t first, size_t end) {
    for (size_t k = first; k < end; k++)
        if (!plot->series[k].unit || strcmp(plot->series[k].unit, plot->series[first].unit) != 0)
            return NULL;
    return may_name_unit(plot->spec->y_label) ? NULL : plot->series[first].unit;
}

/* Adds the unit to the label, and returns the factor for the values. */
static double add_unit(const plotting *work, const char **label, const char *unit, vm_range range) {
    if (!unit)
        return 1;
    vm_shown_unit shown = vm_show_unit(unit, range);
    *label = *label ? vm_format(work->arena, "%s (%s)", *label, shown.text)
                    : vm_format(work->arena, "%s", shown.text);
    return shown.scale;
}

static void show_units(const plotting *work, vm_chart *chart, vm_thinning *thinnings) {
    const vm_plot *plot = work->plot;
    vm_range x = VM_NO_RANGE, y = VM_NO_RANGE;
    for (const vm_thinning *line = thinnings; line < thinnings + plot->series_count; line++)
        for (size_t k = 0; k < line->series.count; k++) {
            vm_range_include(&x, line->x[k]);
            vm_range_include(&y, line->y[k]);
        }
    double x_scale = add_unit(work, &chart->x_label, x_unit(plot), x);
    double y_scale = add_unit(work, &chart->y_label, y_unit(plot, 0, plot->series_count), y);
    for (vm_thinning *line = thinnings; line < thinnings + plot->series_count; line++)
        for (size_t k = 0; k < line->series.count; k++) {
            line->x[k] *= x_scale;
            line->y[k] *= y_scale;
        }
}

static vm_chart *series_chart(const plotting *work) {
    const vm_plot *plot = work->plot;
    size_t size = curve_size(work), gaps = size < work->width ? work->width / size : 0;
    uint64_t total = start_steps(work) * (work->width + gaps);
    bool dots = has_style(plot, VM_STYLE_POINTS), labelled = !vm_text_or(plot->spec->y.field, NULL);
    vm_thinning *thinnings = VM_NEW(work->arena, vm_thinning, plot->series_count);
    for (size_t k = 0; k < plot->series_count; k++) {
        vm_series style = {.label = labelled ? plot->series[k].name : NULL, .line = !dots, .points = dots};
        thinnings[k] = vm_thinning_new(work->arena, style, total, MAX_POINTS);
    }
    plot_point *points = VM_NEW(work->arena, plot_point, size);
    while (next_step(work))
        for (size_t k = 0; k < plot->series_count; k++)
            add_curves(work, k, points, size, &thinnings[k]);

    vm_series *series = VM_NEW(work->arena, vm_series, plot->series_count);
    for (size_t k = 0; k < plot->series_count; k++)
        series[k] = thinnings[k].series;
    vm_chart *chart = VM_NEW(work->arena, vm_chart, 1);
    *chart = plain_chart(work);
    show_units(work, chart, thinnings);
    chart->series = series;
    chart->series_count = plot->series_count;
    chart->note = total ? NULL : "\u2018when\u2019 held in no step";
    return chart;
}

/* Where the cells of an image lie. Along x, that is after taking the logarithm if the axis does. */
typedef struct layout {
    bool log;
    double first_x, cell_x;
    size_t columns;
    vm_bins frames;
    double first_step, step_stride;
    bool evenly_timed;
} layout;

static double across(const plotting *work, const layout *cells, size_t id) {
    return cells->log ? log10(value_of(work, 0, id)) : value_of(work, 0, id);
}

static layout lay_out(const plotting *work) {
    layout cells = {.log = vm_is_true(work->plot->spec->log_x), .step_stride = 1, .evenly_timed = true};
    cells.frames = vm_bins_for(start_steps(work), MAX_CELLS_UP);
    vm_range range = VM_NO_RANGE;
    for (size_t frame = 0; next_step(work); frame++) {
        double step = (double)work->frames[0]->step;
        if (frame == 0)
            cells.first_step = step;
        if (frame == 1)
            cells.step_stride = step - cells.first_step;
        cells.evenly_timed &= step == cells.first_step + (double)frame * cells.step_stride;
        for (size_t id = 0; id < work->width; id++)
            vm_range_include(&range, across(work, &cells, id));
    }
    bool spread = range.high > range.low;
    cells.columns = spread ? vm_min_size(curve_size(work), MAX_CELLS_ACROSS) : 1;
    cells.first_x = isfinite(range.low) ? range.low : 0;
    cells.cell_x = spread ? (range.high - range.low) / (double)(cells.columns - 1) : 1;
    return cells;
}

/* Unevenly spaced neurons leave some columns without any. Those take after the nearest that has one. */
static void fill_gaps(vm_arena *arena, const vm_grid *grid, float *means) {
    bool *used = VM_NEW(arena, bool, grid->columns);
    for (size_t k = 0; k < grid->rows * grid->columns; k++)
        used[k % grid->columns] |= grid->counts[k] > 0;
    for (size_t column = 0; column < grid->columns; column++) {
        size_t nearest = column;
        for (size_t distance = 1; !used[nearest] && distance < grid->columns; distance++)
            nearest = column >= distance && used[column - distance]
                          ? column - distance
                          : vm_min_size(column + distance, grid->columns - 1);
        for (size_t row = 0; row < grid->rows; row++)
            means[row * grid->columns + column] = means[row * grid->columns + nearest];
    }
}

static float *shade_values(const plotting *work, const layout *cells, size_t series) {
    vm_grid grid = vm_grid_new(work->arena, cells->frames.count, cells->columns);
    bool log = vm_is_true(work->plot->spec->log_y);
    start_steps(work);
    for (size_t frame = 0; next_step(work); frame++)
        for (size_t id = 0; id < work->width; id++) {
            double column = round((across(work, cells, id) - cells->first_x) / cells->cell_x);
            double value = value_of(work, series + 1, id);
            if (column >= 0 && column < (double)cells->columns)
                vm_grid_add(&grid, frame / cells->frames.width, (size_t)column, log ? log10(value) : value);
        }
    float *means = vm_grid_means(work->arena, &grid);
    fill_gaps(work->arena, &grid, means);
    return means;
}

static void show_shade_units(const plotting *work, vm_chart *chart, vm_shades *shades, float *values,
                             size_t series) {
    double x_scale =
        add_unit(work, &chart->x_label, x_unit(work->plot), (vm_range){shades->left, shades->right});
    shades->left *= x_scale;
    shades->right *= x_scale;
    vm_range range = VM_NO_RANGE; /* stays empty for logarithms, which are of SI values */
    for (size_t k = 0; !chart->log_y && k < shades->rows * shades->columns; k++)
        vm_range_include(&range, values[k]);
    double scale = add_unit(work, &shades->label, y_unit(work->plot, series, series + 1), range);
    for (size_t k = 0; k < shades->rows * shades->columns; k++)
        values[k] = (float)(values[k] * scale);
}

static vm_chart shade_chart(const plotting *work, const layout *cells, size_t series) {
    vm_chart chart = plain_chart(work);
    const char *label = chart.y_label ? chart.y_label : work->plot->series[series].name;
    double left = cells->first_x - cells->cell_x / 2, right = left + (double)cells->columns * cells->cell_x;
    double each = cells->evenly_timed ? time_of(work, cells->step_stride) : 1;
    double bottom = (cells->evenly_timed ? time_of(work, cells->first_step) : 0) - each / 2;
    float *values = shade_values(work, cells, series);
    vm_shades *shades = VM_NEW(work->arena, vm_shades, 1);
    *shades = (vm_shades){
        .label = chart.log_y ? vm_format(work->arena, "log10 of %s", label) : label,
        .values = values,
        .rows = cells->frames.count,
        .columns = cells->columns,
        .left = cells->log ? pow(10, left) : left,
        .right = cells->log ? pow(10, right) : right,
        .bottom = bottom,
        .top = bottom + (double)(cells->frames.count * cells->frames.width) * each,
    };
    show_shade_units(work, &chart, shades, values, series);
    chart.shades = shades;
    chart.title = work->plot->series_count > 1 ? work->plot->series[series].name : NULL;
    chart.y_label = cells->evenly_timed ? "time (s)" : "chosen step, in order";
    chart.y_range = (vm_range){bottom, bottom + (double)cells->frames.items * each};
    chart.log_y = false;
    return chart;
}

static vm_figure map_figure(const plotting *work, const char *title) {
    const vm_plot *plot = work->plot;
    const vm_plot_spec *spec = plot->spec;
    vm_map map = {.x = work->frames[0],
                  .y = work->frames[2],
                  .values = work->frames[1],
                  .title = title,
                  .x_label = vm_text_or(spec->x_label, NULL),
                  .unit = plot->x.unit,
                  .only_last = !vm_plot_has_history(plot),
                  .value_label = vm_text_or(spec->y_label, spec->y.field->text),
                  .value_unit = y_unit(plot, 0, 1),
                  .dt = work->recorded->outline->dt,
                  .log = vm_is_true(spec->log_y)};
    return vm_map_figure(work->arena, &map);
}

static vm_figure figure_of(const plotting *work) {
    const vm_plot *plot = work->plot;
    vm_figure figure = {
        .title = vm_text_or(plot->spec->title, plot->spec->field->key), .count = 1, .shared_x = true};
    if (has_style(plot, VM_STYLE_MAP) && work->frames[0]->count > 0)
        return map_figure(work, figure.title);
    if (work->width == 1 || !has_style(plot, VM_STYLE_SHADES) || work->frames[0]->count == 0) {
        figure.charts = series_chart(work);
        return figure;
    }
    layout cells = lay_out(work);
    vm_chart *charts = VM_NEW(work->arena, vm_chart, plot->series_count);
    for (size_t k = 0; k < plot->series_count; k++)
        charts[k] = shade_chart(work, &cells, k);
    figure.charts = charts;
    figure.count = plot->series_count;
    return figure;
}

bool vm_write_plot(vm_arena *arena, const vm_recorded *recorded, const vm_plot *plot,
                   const vm_array_track *tracks, const vm_folder *folder, unsigned formats,
                   vermis_error *error) {
    plotting work = {recorded, plot, arena, .width = width_of(plot)};
    work.frames = VM_NEW(work.arena, vm_frames *, plot->series_count + 1);
    for (size_t k = 0; k <= plot->series_count; k++)
        work.frames[k] = vm_frames_open(work.arena, &tracks[k], work.recorded->spool);
    if (!write_numbers(&work, folder, error))
        return false;
    if (!formats)
        return true;
    vm_figure figure = figure_of(&work);
    return vm_figure_write(folder, vm_format(work.arena, "plots/%s", plot->spec->field->key), formats,
                           &figure, error);
}
