/* A chart with one pair of axes. */
#ifndef VM_PLOT_CHART_H
#define VM_PLOT_CHART_H

#include "plot/picture.h"

/* A point that is not finite, or not positive on a logarithmic axis, leaves a gap. */
typedef struct vm_series {
    const char *label; /* for the legend; may be null */
    const double *x, *y;
    const double *errors; /* half the height of each error bar; may be null */
    size_t count;
    bool line, points;
    bool ticks; /* an upright stroke, one unit of y high, at each point */
} vm_series;

/* Equal cells that fill a rectangle. Row 0 is at the bottom, and NaN is left blank. */
typedef struct vm_shades {
    const char *label; /* of the colour bar */
    const float *values;
    size_t rows, columns;
    double left, right, bottom, top;
    bool from_zero; /* 0 is white, and the highest few cells share the last colour */
} vm_shades;

typedef struct vm_range {
    double low, high;
} vm_range;

/* Any text may be null. */
typedef struct vm_chart {
    const char *title, *x_label, *y_label;
    const vm_series *series;
    size_t series_count;
    const vm_shades *shades;   /* or null */
    vm_range x_range, y_range; /* where one is empty, the data set it */
    bool log_x, log_y;
    bool whole_x, whole_y; /* only whole numbers are marked */
    const double *y_keys;  /* ascending, one for each row from 0 up; they then label y. May be null. */
    size_t y_key_count;
    const char *note; /* stands in the middle */
    size_t first_colour;
} vm_chart;

/* Charts that stand one above another. */
typedef struct vm_figure {
    const char *title, *footnote;
    const vm_chart *charts;
    size_t count;
    bool shared_x; /* only the last has numbers along x */
    bool tiled;    /* they are maps, which stand side by side instead, and share one scale of colours */
} vm_figure;

/* Both write STEM.png and so on, for each of a set of vm_picture_format. */
bool vm_figure_write(const vm_folder *folder, const char *stem, unsigned formats, const vm_figure *figure,
                     vermis_error *error);
bool vm_charts_write(const vm_folder *folder, const char *stem, unsigned formats, const vm_chart *charts,
                     size_t count, vermis_error *error);

#endif
