#include "sonata/edge_index.h"

#include "base/collect.h"

#include <errno.h>
#include <stdlib.h>

enum { PIECE_EDGES = 1 << 14, RANGES_IN_A_PASS = 1 << 22 };

typedef struct range {
    uint64_t first, end;
} range;

typedef struct indexing {
    vm_h5 *h5;
    hid_t ids;
    range *of_node; /* rows of the ranges of edges; `end` grows as they are found */
    /* The current pass keeps the ranges of these nodes, if there is anywhere to keep them. */
    size_t first_node, end_node;
    range *kept;
} indexing;

static void note_run(indexing *work, uint32_t node, range edges) {
    if (node < work->first_node || node >= work->end_node)
        return;
    uint64_t row = work->of_node[node].end++;
    if (work->kept)
        work->kept[row - work->of_node[work->first_node].first] = edges;
}

static void find_runs(indexing *work) {
    uint32_t ids[PIECE_EDGES], node = 0;
    uint64_t count = vm_h5_length(work->ids), first = 0;
    for (uint64_t done = 0; done < count; done += PIECE_EDGES) {
        size_t taken = vm_min_size(PIECE_EDGES, count - done);
        if (!vm_h5_read(work->ids, H5T_NATIVE_UINT32, done, taken, ids)) {
            work->h5->failure = EIO;
            return;
        }
        for (size_t k = 0; k < taken; k++) {
            if (ids[k] != node && done + k > 0) {
                note_run(work, node, (range){first, done + k});
                first = done + k;
            }
            node = ids[k];
        }
    }
    if (count > 0)
        note_run(work, node, (range){first, count});
}

static void write_pass(indexing *work, hid_t dataset, size_t nodes) {
    uint64_t first_row = work->of_node[work->first_node].first, rows = 0;
    for (; work->end_node < nodes && rows < RANGES_IN_A_PASS; work->end_node++)
        rows = work->of_node[work->end_node + 1].first - first_row;
    work->kept = calloc(rows + 1, sizeof *work->kept);
    if (!work->kept) {
        work->h5->failure = ENOMEM;
        return;
    }
    find_runs(work);
    vm_h5_write(work->h5, dataset, H5T_NATIVE_UINT64, first_row, rows, work->kept);
    free(work->kept);
}

void vm_write_edge_index(vm_h5 *h5, hid_t indices, const char *name, hid_t ids, size_t nodes) {
    if (h5->failure)
        return;
    indexing work = {h5, ids, calloc(nodes + 1, sizeof(range)), .end_node = nodes};
    if (!work.of_node) {
        h5->failure = ENOMEM;
        return;
    }
    find_runs(&work);
    for (uint64_t node = 0, rows = 0; node <= nodes; node++) {
        uint64_t own = work.of_node[node].end;
        work.of_node[node] = (range){rows, rows};
        rows += own;
    }
    hid_t group = vm_h5_group(h5, indices, name);
    hid_t ranges = vm_h5_matrix(h5, group, "range_to_edge_id", H5T_STD_U64LE, work.of_node[nodes].first, 2);
    for (work.end_node = 0; work.first_node < nodes && !h5->failure; work.first_node = work.end_node)
        write_pass(&work, ranges, nodes);
    vm_h5_write(h5, vm_h5_matrix(h5, group, "node_id_to_ranges", H5T_STD_U64LE, nodes, 2), H5T_NATIVE_UINT64,
                0, nodes, work.of_node);
    vm_h5_alias(h5, group, "node_id_to_ranges", "node_id_to_range");
    free(work.of_node);
}
