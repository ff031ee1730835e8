/* A node type is a population. An edge type is one source of a projection: SONATA has no edges with several,
 * so a branch becomes an edge from each, and these share a `branch` number. */
#include "sonata/export.h"

#include "base/collect.h"
#include "sonata/edge_index.h"
#include "sonata/synapse_stream.h"

#include <string.h>

enum { NAME_BYTES = 1024, PIECE_EDGES = 4096, EDGE_BYTES = 64, BRANCH_EDGE_BYTES = 72 };

typedef struct exporting {
    const vm_folder *folder;
    const vm_outline *outline;
    vm_state *state;
    vm_ranks *ranks;
    vermis_error *error;
    vm_h5 h5;
    vm_output types;
    hid_t root;
    size_t type_count;
} exporting;

static bool begin_file(exporting *work, const char *kind, double bytes, const char *columns) {
    char name[NAME_BYTES];
    snprintf(name, sizeof name, "network/%s_types.csv", kind);
    if (!vm_output_open(&work->types, work->folder, name, work->error))
        return false;
    fprintf(work->types.stream, "%s_type_id population %s\n", kind, columns);
    snprintf(name, sizeof name, "network/%ss.h5", kind);
    if (!vm_h5_create_sonata(&work->h5, work->folder, name, bytes, work->error))
        return vm_output_close(&work->types, false, work->error);
    snprintf(name, sizeof name, "%ss", kind);
    work->root = vm_h5_group(&work->h5, work->h5.file, name);
    return true;
}

static bool end_file(exporting *work, bool complete) {
    return vm_output_close(&work->types, vm_h5_close(&work->h5, complete, work->error), work->error);
}

/* Collective. Only the first rank has a `group`. False if memory ran out. */
static bool write_coordinate(exporting *work, hid_t group, const vm_probe *probe) {
    vm_view view = vm_state_view(work->state, probe);
    bool writes = work->ranks->rank == 0;
    hid_t dataset =
        writes ? vm_h5_dataset(&work->h5, group, probe->name, H5T_IEEE_F64LE, probe->size) : H5I_INVALID_HID;
    size_t own = view.share.split || writes ? view.share.count * sizeof(double) : 0;
    vm_bytes all = {0};
    vm_collect(work->ranks, &(vm_bytes){.data = (char *)view.values, .size = own}, 0, own, &all);
    if (writes && !all.failed)
        vm_h5_write(&work->h5, dataset, H5T_NATIVE_DOUBLE, 0, probe->size, all.data);
    bool ok = vm_bytes_whole(&all, work->error);
    vm_bytes_free(&all);
    return ok;
}

/* Returns the group of their attributes. */
static hid_t add_nodes(exporting *work, size_t k) {
    vm_h5 *h5 = &work->h5;
    const vm_population_facts *facts = &work->outline->populations[k];
    fprintf(work->types.stream, "%zu %s %s vermis:%s\n", k, facts->name,
            strcmp(facts->model, "replay") == 0 ? "virtual" : "point_neuron", facts->model);
    hid_t group = vm_h5_group(h5, work->root, facts->name);
    vm_h5_sequence(h5, group, "node_id", H5T_STD_U64LE, facts->size, 0, 1);
    vm_h5_sequence(h5, group, "node_type_id", H5T_STD_U32LE, facts->size, k, 0);
    vm_h5_sequence(h5, group, "node_group_id", H5T_STD_U32LE, facts->size, 0, 0);
    vm_h5_sequence(h5, group, "node_group_index", H5T_STD_U64LE, facts->size, 0, 1);
    return vm_h5_group(h5, group, "0");
}

static double position_bytes(const vm_outline *outline) {
    double bytes = 0;
    for (size_t k = 0; k < outline->population_count; k++)
        bytes +=
            (double)(outline->populations[k].size * outline->populations[k].position_axes * sizeof(double));
    return bytes;
}

/* Collective. */
static bool write_nodes(exporting *work) {
    bool writes = work->ranks->rank == 0;
    if (!vm_ranks_agree(
            work->ranks,
            !writes || begin_file(work, "node", position_bytes(work->outline), "model_type model_template"),
            work->error))
        return false;
    bool ok = true;
    for (size_t k = 0; k < work->outline->population_count; k++) {
        const vm_population_facts *facts = &work->outline->populations[k];
        hid_t group = writes ? add_nodes(work, k) : H5I_INVALID_HID;
        for (size_t axis = 0; axis < facts->position_axes; axis++)
            ok &= write_coordinate(work, group, &facts->position[axis]);
    }
    return !writes || end_file(work, ok);
}

typedef struct edges {
    const vm_population_facts *from, *to;
    size_t rows_per_source;
    hid_t group, sources, targets, weights, delays;
} edges;

static void name_edges(char *name, const vm_outline *outline, size_t projection, size_t source) {
    const vm_projection_facts *facts = &outline->projections[projection];
    if (facts->name)
        snprintf(name, NAME_BYTES, "%.900s", facts->name);
    else
        snprintf(name, NAME_BYTES, "%.400s-%.400s-%zu", outline->populations[facts->sources[source]].name,
                 outline->populations[facts->target].name, projection);
    if (facts->source_count > 1)
        snprintf(name + strlen(name), 24, "-%zu", source);
}

static edges add_edges(exporting *work, const vm_synapse_stream *stream, size_t source) {
    const vm_projection_facts *facts = stream->facts;
    const vm_population_facts *populations = work->outline->populations;
    edges added = {&populations[facts->sources[source]], &populations[facts->target], .rows_per_source = 1};
    for (size_t later = source + 1; later < facts->source_count; later++)
        added.rows_per_source *= populations[facts->sources[later]].size;
    char name[NAME_BYTES];
    name_edges(name, work->outline, stream->projection, source);
    fprintf(work->types.stream, "%zu %s %s\n", work->type_count, name, facts->input);

    vm_h5 *h5 = &work->h5;
    uint64_t count = stream->total;
    added.group = vm_h5_group(h5, work->root, name);
    added.sources = vm_h5_dataset(h5, added.group, "source_node_id", H5T_STD_U64LE, count);
    added.targets = vm_h5_dataset(h5, added.group, "target_node_id", H5T_STD_U64LE, count);
    vm_h5_set_text(h5, added.sources, "node_population", added.from->name);
    vm_h5_set_text(h5, added.targets, "node_population", added.to->name);
    vm_h5_sequence(h5, added.group, "edge_type_id", H5T_STD_U32LE, count, work->type_count++, 0);
    vm_h5_sequence(h5, added.group, "edge_group_id", H5T_STD_U32LE, count, 0, 0);
    vm_h5_sequence(h5, added.group, "edge_group_index", H5T_STD_U64LE, count, 0, 1);
    hid_t values = vm_h5_group(h5, added.group, "0");
    added.delays = vm_h5_dataset(h5, values, "delay", H5T_IEEE_F64LE, count);
    if (facts->has_weights)
        added.weights = vm_h5_dataset(h5, values, "syn_weight", H5T_IEEE_F64LE, count);
    if (facts->source_count > 1)
        vm_h5_sequence(h5, values, "branch", H5T_STD_U64LE, count, 0, 1);
    return added;
}

static void write_chunk(exporting *work, const edges *added, const vm_synapse_chunk *chunk) {
    vm_h5 *h5 = &work->h5;
    vm_h5_write(h5, added->targets, H5T_NATIVE_UINT32, chunk->first, chunk->count, chunk->targets);
    if (added->weights)
        vm_h5_write(h5, added->weights, H5T_NATIVE_DOUBLE, chunk->first, chunk->count, chunk->weights);
    uint64_t sources[PIECE_EDGES];
    double delays_ms[PIECE_EDGES];
    for (size_t done = 0, row = 0; done < chunk->count; done += PIECE_EDGES) {
        size_t taken = vm_min_size(PIECE_EDGES, chunk->count - done);
        for (size_t k = 0; k < taken; k++) {
            while (chunk->ends[row] <= chunk->first + done + k)
                row++;
            sources[k] = (chunk->first_row + row) / added->rows_per_source % added->from->size;
            delays_ms[k] = 1000 * chunk->delays[done + k];
        }
        vm_h5_write(h5, added->sources, H5T_NATIVE_UINT64, chunk->first + done, taken, sources);
        vm_h5_write(h5, added->delays, H5T_NATIVE_DOUBLE, chunk->first + done, taken, delays_ms);
    }
}

static bool write_projection(exporting *work, vm_synapse_stream stream) {
    edges added[VM_COUNT(stream.facts->sources)];
    size_t sources = stream.ranks->rank == 0 ? stream.facts->source_count : 0;
    for (size_t k = 0; k < sources; k++)
        added[k] = add_edges(work, &stream, k);
    while (vm_synapse_stream_next(&stream))
        for (size_t k = 0; k < sources; k++)
            write_chunk(work, &added[k], &stream.chunk);
    for (size_t k = 0; k < sources; k++) {
        hid_t indices = vm_h5_group(&work->h5, added[k].group, "indices");
        vm_write_edge_index(&work->h5, indices, "source_to_target", added[k].sources, added[k].from->size);
        vm_write_edge_index(&work->h5, indices, "target_to_source", added[k].targets, added[k].to->size);
    }
    vm_h5_end_part(&work->h5, work->root);
    return vm_synapse_stream_close(&stream, work->error);
}

bool vm_export_network(const vm_folder *folder, const vm_outline *outline, vm_state *state, vm_ranks *ranks,
                       vermis_error *error) {
    exporting work = {.folder = folder, .outline = outline, .state = state, .ranks = ranks, .error = error};
    double bytes = 0;
    for (size_t k = 0; k < outline->projection_count; k++)
        bytes += (double)vm_state_synapse_count(state, k) * (double)outline->projections[k].source_count *
                 (outline->projections[k].source_count > 1 ? BRANCH_EDGE_BYTES : EDGE_BYTES);
    bool ok = write_nodes(&work) && (ranks->rank != 0 || begin_file(&work, "edge", bytes, "input"));
    if (!vm_ranks_agree(ranks, ok, error))
        return false;
    for (size_t k = 0; k < outline->projection_count; k++)
        ok &= write_projection(&work, vm_synapse_stream_open(outline, state, ranks, k));
    return vm_ranks_agree(ranks, end_file(&work, ok), error);
}
