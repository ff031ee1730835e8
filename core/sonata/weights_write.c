/* Each projection is a group /weights/NAME that holds a matrix in compressed sparse rows (CSR). The
 * variables of its synapses lie under variables/, in the order of the weights. */
#include "sonata/weights.h"

#include "sonata/h5.h"
#include "sonata/synapse_stream.h"

typedef struct matrix {
    hid_t group, row_starts, targets, weights;
} matrix;

static bool is_saved(const vm_projection_facts *facts) {
    return facts->name && facts->has_weights;
}

static matrix add_matrix(vm_h5 *h5, hid_t parent, const vm_outline *outline,
                         const vm_synapse_stream *stream) {
    const vm_projection_facts *facts = stream->facts;
    uint64_t shape[VM_COUNT(facts->sources) + 1];
    hid_t group = vm_h5_group(h5, parent, facts->name);
    vm_h5_set(h5, group, "shape", H5T_NATIVE_UINT64, vm_weights_shape(outline, facts, shape), shape);
    matrix added = {.group = group};
    added.row_starts = vm_h5_dataset(h5, group, "row_starts", H5T_STD_U64LE, facts->rows + 1);
    added.targets = vm_h5_dataset(h5, group, "targets", H5T_STD_U32LE, stream->total);
    added.weights = vm_h5_dataset(h5, group, "weights", H5T_IEEE_F64LE, stream->total);
    vm_h5_write(h5, added.row_starts, H5T_NATIVE_UINT64, 0, 1, &(uint64_t){0});
    return added;
}

size_t vm_weights_shape(const vm_outline *outline, const vm_projection_facts *facts, uint64_t *shape) {
    for (size_t k = 0; k < facts->source_count; k++)
        shape[k] = outline->populations[facts->sources[k]].size;
    shape[facts->source_count] = outline->populations[facts->target].size;
    return facts->source_count + 1;
}

/* `stream` is one that has not begun. */
static bool write_variable(vm_h5 *h5, hid_t group, vm_synapse_stream stream, size_t column,
                           vermis_error *error) {
    const char *name = stream.facts->columns[column].name;
    hid_t values = stream.ranks->rank == 0 ? vm_h5_dataset(h5, group, name, H5T_IEEE_F64LE, stream.total)
                                           : H5I_INVALID_HID;
    stream.column = column + 1;
    while (vm_synapse_stream_next(&stream))
        vm_h5_write(h5, values, H5T_NATIVE_DOUBLE, stream.chunk.first, stream.chunk.count,
                    stream.chunk.weights);
    return vm_synapse_stream_close(&stream, error);
}

static bool write_projection(vm_h5 *h5, hid_t parent, const vm_outline *outline, vm_synapse_stream stream,
                             vermis_error *error) {
    matrix added = stream.ranks->rank == 0 ? add_matrix(h5, parent, outline, &stream) : (matrix){0};
    const vm_projection_facts *facts = stream.facts;
    bool has_states = facts->column_count && facts->columns[0].is_state;
    hid_t variables =
        has_states && stream.ranks->rank == 0 ? vm_h5_group(h5, added.group, "variables") : H5I_INVALID_HID;
    bool ok = true;
    for (size_t k = 0; k < facts->column_count && facts->columns[k].is_state; k++)
        ok &= write_variable(h5, variables, stream, k, error);
    for (const vm_synapse_chunk *chunk = &stream.chunk; vm_synapse_stream_next(&stream);) {
        vm_h5_write(h5, added.row_starts, H5T_NATIVE_UINT64, chunk->first_row + 1, chunk->rows, chunk->ends);
        vm_h5_write(h5, added.targets, H5T_NATIVE_UINT32, chunk->first, chunk->count, chunk->targets);
        vm_h5_write(h5, added.weights, H5T_NATIVE_DOUBLE, chunk->first, chunk->count, chunk->weights);
    }
    vm_h5_end_part(h5, parent);
    return vm_synapse_stream_close(&stream, error) && ok;
}

bool vm_weights_write(const vm_folder *folder, const vm_outline *outline, vm_state *state, vm_ranks *ranks,
                      vermis_error *error) {
    double bytes = 0;
    for (size_t k = 0; k < outline->projection_count; k++)
        if (is_saved(&outline->projections[k]))
            bytes += 8.0 * (double)(outline->projections[k].rows + 1);
    if (bytes == 0)
        return true;
    vm_h5 h5 = {0};
    bool first = ranks->rank == 0;
    if (!vm_ranks_agree(ranks, !first || vm_h5_create(&h5, folder, VM_WEIGHTS_NAME, bytes, error), error))
        return false;
    hid_t parent = first ? vm_h5_group(&h5, h5.file, "weights") : H5I_INVALID_HID;
    bool ok = true;
    for (size_t k = 0; k < outline->projection_count; k++)
        if (is_saved(&outline->projections[k]))
            ok &= write_projection(&h5, parent, outline, vm_synapse_stream_open(outline, state, ranks, k),
                                   error);
    return vm_ranks_agree(ranks, vm_h5_close(&h5, ok, error), error);
}
