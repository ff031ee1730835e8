#include "run/results/traces.h"

#include "base/number.h"

void vm_traces_format(vm_bytes *text, const vm_outline *outline, uint64_t trial,
                      const vm_observed *observed) {
    uint64_t every = outline->record_every ? outline->record_every : 1;
    for (uint64_t k = (every - observed->first_step % every) % every; k < observed->steps; k += every) {
        char *end = vm_bytes_reserve(text, (3 + outline->trace_count) * VM_NUMBER_BYTES);
        if (!end)
            return;
        uint64_t step = observed->first_step + k;
        end = vm_write_whole(end, trial);
        *end++ = ',';
        end = vm_write_whole(end, step);
        *end++ = ',';
        end = vm_write_double(end, (double)step * outline->dt);
        for (size_t column = 0; column < outline->trace_count; column++) {
            *end++ = ',';
            end = vm_write_double(end, observed->columns[outline->traces[column].column][k]);
        }
        *end++ = '\n';
        text->size = (size_t)(end - text->data);
    }
}

bool vm_traces_create(vm_ordered_file *traces, const vm_folder *folder, const vm_outline *outline,
                      vermis_error *error) {
    traces->has_rows = true;
    if (!vm_ordered_create(traces, folder, VM_TRACES_NAME, error))
        return false;
    vm_bytes header = {0};
    vm_bytes_print(&header, "trial,step,t");
    for (size_t k = 0; k < outline->trace_count; k++)
        vm_bytes_print(&header, ",%s", outline->traces[k].name);
    vm_bytes_print(&header, "\n");
    bool ok = vm_bytes_whole(&header, error) && vm_ordered_append(traces, header.data, header.size, error);
    vm_bytes_free(&header);
    return ok;
}

bool vm_traces_reopen(vm_ordered_file *traces, const vm_folder *folder, vm_file_mark mark,
                      vermis_error *error) {
    traces->has_rows = true;
    return vm_ordered_reopen(traces, folder, VM_TRACES_NAME, mark, error);
}
