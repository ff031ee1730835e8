/* Recordings, measures and plots. */
#ifndef VM_DESCRIPTION_SPEC_OUTPUTS_H
#define VM_DESCRIPTION_SPEC_OUTPUTS_H

#include "description/spec/field.h"

/* A list of ids, a range, or a table. */
typedef struct vm_neurons_spec {
    VM_LIST_OF(vm_field);
    const vm_field *first;
    const vm_field *last;
    const vm_field *every;
    const vm_field *table;
} vm_neurons_spec;

typedef struct vm_recording_spec {
    const vm_field *field;
    const vm_field *of; /* null where `field` itself names what is recorded */
    vm_neurons_spec neurons;
    const vm_field *sort_by;
} vm_recording_spec;

typedef struct vm_recording_specs {
    VM_LIST_OF(vm_recording_spec);
} vm_recording_specs;

typedef enum vm_take_kind { VM_TAKE_MEAN, VM_TAKE_SUM, VM_TAKE_LAST, VM_TAKE_MIN, VM_TAKE_MAX } vm_take_kind;

typedef struct vm_take_spec {
    const vm_field *field;
    vm_take_kind value;
} vm_take_spec;

typedef struct vm_measure_spec {
    const vm_field *field;
    const vm_field *of; /* null where `field` itself is the formula */
    const vm_field *when;
    vm_take_spec take;
} vm_measure_spec;

typedef struct vm_measure_specs {
    VM_LIST_OF(vm_measure_spec);
} vm_measure_specs;

typedef enum vm_style_kind { VM_STYLE_LINE, VM_STYLE_POINTS, VM_STYLE_SHADES, VM_STYLE_MAP } vm_style_kind;

typedef struct vm_style_spec {
    const vm_field *field;
    vm_style_kind value;
} vm_style_spec;

typedef struct vm_plot_spec {
    const vm_field *field;
    const vm_field *title;
    const vm_field *x;
    vm_field_list y; /* one formula in `field`, or else several by label */
    const vm_field *x_label;
    const vm_field *y_label;
    const vm_field *when;
    vm_style_spec style;
    const vm_field *log_x;
    const vm_field *log_y;
} vm_plot_spec;

typedef struct vm_plot_specs {
    VM_LIST_OF(vm_plot_spec);
} vm_plot_specs;

#endif
