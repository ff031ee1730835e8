/* A chart with one pair of axes. */
#ifndef VM_IO_CHART_H
#define VM_IO_CHART_H

#include "io/picture.h"

/* A point that is not finite, or not positive on a logarithmic axis, leaves a gap. */
typedef struct vm_series {
    const char *label; /* for the legend; may be null */
    const double *x, *y;
    const double *errors; /* half the height of each error bar; may be null */
    size_t count;
    bool line, points;
} vm_series;

/* Equal cells that fill a rectangle. Row 0 is at the bottom, and NaN is left blank. */
typedef struct vm_shades {
    const char *label; /* of the colour bar */
    const float *values;
    size_t rows, columns;
    double left, right, bottom, top;
} vm_shades;

/* Any text may be null. */
typedef struct vm_chart {
    const char *title, *x_label, *y_label;
    bool log_x, log_y;
    const vm_series *series;
    size_t series_count;
    const vm_shades *shades; /* or null */
} vm_chart;

/* Writes STEM.png and so on, for each of a set of vm_picture_format. Several charts stand one above another.
 */
bool vm_charts_write(const vm_folder *folder, const char *stem, unsigned formats, const vm_chart *charts,
                     size_t count, vermis_error *error);

#endif
