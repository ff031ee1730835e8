/* Reads a population of SONATA edges in chunks. An edge's own values lie in the group that `edge_group_id`
 * names, at the row `edge_group_index`, so each dataset is read through a direct-mapped cache of pages.
 *
 * HDF5 can crash or spin on a damaged file. So a child process rehearses the first reading. */
#include "compiler/connect/edge_file.h"

#include "base/child.h"
#include "base/collect.h"
#include "base/names.h"
#include "kernels/kernels.h"
#include "sonata/h5.h"
#include "sonata/h5_driver.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BEST_COMPRESSION = 1100, MAX_GROUP_ID = 65535, MAX_SHOWN = 12 };

static const char damaged[] =
    "is damaged, or is not a SONATA file of edges (HDF5, with /edges/POPULATION/source_node_id)";
static const char dynamics[] = "dynamics_params";

/* These stand beside the groups, with a row for each edge. Only the last may be absent. */
static const char *const own_names[] = {"source_node_id", "target_node_id", "edge_type_id"};

typedef struct page {
    uint64_t first, count;
    double *values;
} page;

typedef struct dataset {
    hid_t id;
    const char *path;
    uint64_t length, page_length;
    bool is_chunked;
    page current, *pages;
    size_t page_count;
    uint64_t loads, lookups; /* since the cache last grew */
    struct dataset *next;
} dataset;

typedef struct column {
    dataset *own, **of_group; /* one or the other; the second is indexed by id, and null where it is absent */
} column;

typedef struct reading {
    vm_arena *arena;
    vm_edge_file edges;
    const vm_edge_walk *walk; /* null while describing */
    hid_t file, driver;
    const char *root;
    const char **groups; /* their paths by id, with nulls between */
    size_t group_count;
    dataset *opened, *group_ids, *group_rows;
    column *columns;
} reading;

static _Noreturn void refuse(const reading *work, const char *problem) {
    vm_raise(work->arena, work->edges.location, "%s %s", work->edges.file->path, problem);
}

static _Noreturn void refuse_dataset(const reading *work, const char *path, const char *problem) {
    vm_raise(work->arena, work->edges.location, "%s: %s %s", work->edges.file->path, path, problem);
}

static const char *path_in(const reading *work, const char *group, const char *name) {
    return vm_format(work->arena, "%s/%s", group, name);
}

static bool exists(const reading *work, const char *path) {
    return H5Lexists(work->file, path, H5P_DEFAULT) > 0;
}

static const char **members_of(const reading *work, const char *group, size_t *count) {
    const char **names = vm_h5_members(work->arena, work->file, group, count);
    if (!names)
        refuse(work, damaged);
    return names;
}

/* Null if there is none. A page is whole chunks of HDF5, so that none is decompressed twice. */
static dataset *open_dataset(reading *work, const char *path) {
    if (!exists(work, path))
        return NULL;
    hid_t id = H5Dopen2(work->file, path, H5P_DEFAULT), type = H5Dget_type(id),
          creation = H5Dget_create_plist(id);
    H5T_class_t kind = H5Tget_class(type);
    H5D_layout_t layout = H5Pget_layout(creation);
    bool elsewhere = layout == H5D_VIRTUAL || H5Pget_external_count(creation) > 0;
    hsize_t chunk = 1;
    if (layout == H5D_CHUNKED)
        H5Pget_chunk(creation, 1, &chunk);
    H5Pclose(creation);
    H5Tclose(type);
    uint64_t length = vm_h5_length(id);
    if (id < 0 || elsewhere)
        refuse_dataset(work, path,
                       "is damaged, is no dataset, or lies in another file; store its values in this one");
    if ((kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM) || length == VM_H5_NO_LENGTH)
        refuse_dataset(work, path, "must hold one number in each row");
    if (chunk == 0 || length / BEST_COMPRESSION > work->edges.file->size)
        refuse(work, damaged);
    dataset *opened = VM_NEW(work->arena, dataset, 1);
    *opened = (dataset){.id = id,
                        .path = path,
                        .length = length,
                        .page_length = vm_min_size(vm_parts(VM_EDGE_CHUNK, chunk) * chunk, length),
                        .is_chunked = layout == H5D_CHUNKED,
                        .pages = VM_NEW(work->arena, page, 1),
                        .page_count = 1,
                        .next = work->opened};
    return work->opened = opened;
}

/* One with a row for each edge, or null. */
static dataset *open_own(reading *work, const char *name) {
    dataset *own = open_dataset(work, path_in(work, work->root, name));
    if (own && own->length != work->edges.edges)
        refuse_dataset(work, own->path,
                       vm_format(work->arena, "has %" PRIu64 " rows, but there are %" PRIu64 " edges",
                                 own->length, work->edges.edges));
    return own;
}

/* Where pages are loaded far more often than reading in order would need, the cache grows. So only a file
 * whose rows are shuffled is ever held whole. */
static void turn_to_page(const reading *work, dataset *set, uint64_t row) {
    if (set->loads > 2 * set->page_count && set->loads * set->page_length > 4 * set->lookups) {
        set->page_count *= 4;
        set->pages = VM_NEW(work->arena, page, set->page_count);
        set->loads = set->lookups = 0;
    }
    uint64_t number = row / set->page_length;
    page *slot = &set->pages[number % set->page_count];
    if (row - slot->first >= slot->count) {
        if (!slot->values)
            slot->values = VM_NEW(work->arena, double, set->page_length);
        slot->first = number * set->page_length;
        slot->count = vm_min_size(set->page_length, set->length - slot->first);
        set->loads++;
        vm_h5_begin();
        bool ok = vm_h5_read(set->id, H5T_NATIVE_DOUBLE, slot->first, slot->count, slot->values);
        vm_h5_end();
        if (!ok)
            refuse_dataset(work, set->path,
                           "cannot be read; it is damaged, or compressed by a filter other than gzip");
    }
    set->current = *slot;
}

static inline double value_at(const reading *work, dataset *set, uint64_t row) {
    set->lookups++;
    if (row - set->current.first >= set->current.count)
        turn_to_page(work, set, row);
    return set->current.values[row - set->current.first];
}

static void copy_rows(const reading *work, dataset *set, uint64_t first, size_t count, double *values) {
    for (size_t done = 0, taken = 0; done < count; done += taken) {
        turn_to_page(work, set, first + done);
        uint64_t start = first + done - set->current.first;
        taken = vm_min_size(count - done, set->current.count - start);
        memcpy(values + done, set->current.values + start, taken * sizeof *values);
        set->lookups += taken;
    }
}

static const char *choose_population(const reading *work) {
    size_t count = 0;
    const char **names = members_of(work, "edges", &count);
    const char *wanted = work->edges.population;
    if (count == 0)
        refuse(work, "has no population of edges");
    if (!wanted && count == 1)
        return names[0];
    const char *list = names[0];
    for (size_t k = 0; k < count; k++) {
        if (wanted && strcmp(names[k], wanted) == 0)
            return names[k];
        if (k > 0 && k <= MAX_SHOWN)
            list = vm_format(work->arena, "%s, %s", list, k < MAX_SHOWN ? names[k] : "...");
    }
    if (!wanted)
        refuse(work,
               vm_format(work->arena, "has several populations; choose one with 'population': %s", list));
    refuse(work, vm_format(work->arena, "has no population '%s'; it has %s", wanted, list));
}

static void find_groups(reading *work) {
    size_t count = 0;
    const char **names = members_of(work, work->root, &count);
    for (size_t k = 0; k < count; k++) {
        if (names[k][strspn(names[k], "0123456789")])
            continue;
        unsigned long id = strtoul(names[k], NULL, 10);
        if (id > MAX_GROUP_ID)
            refuse(work, vm_format(work->arena, "has the group %s, and the largest id is %d", names[k],
                                   MAX_GROUP_ID));
        while (work->group_count <= id)
            VM_APPEND(work->arena, work->groups, work->group_count, NULL);
        work->groups[id] = path_in(work, work->root, names[k]);
    }
}

static void add_name(reading *work, vm_names *known, const char *name) {
    if (vm_names_find(known, name))
        return;
    vm_names_add(work->arena, known, name, work);
    VM_APPEND(work->arena, work->edges.names, work->edges.name_count, name);
}

static void add_names_of_group(reading *work, vm_names *known, const char *group) {
    size_t count = 0, inner_count = 0;
    const char **names = members_of(work, group, &count);
    for (size_t k = 0; k < count; k++) {
        const char **inner =
            strcmp(names[k], dynamics) == 0
                ? vm_h5_members(work->arena, work->file, path_in(work, group, dynamics), &inner_count)
                : NULL;
        for (size_t j = 0; inner && j < inner_count; j++)
            add_name(work, known, vm_format(work->arena, "%s.%s", dynamics, inner[j]));
        if (!inner && names[k][0] != '@')
            add_name(work, known, names[k]);
    }
}

static void describe_population(reading *work) {
    vm_names known = {0};
    for (size_t k = 0; k < VM_COUNT(own_names); k++) {
        const char *path = path_in(work, work->root, own_names[k]);
        const dataset *own = open_dataset(work, path);
        if (!own && k + 1 < VM_COUNT(own_names))
            refuse_dataset(work, path, "is missing, and every population of edges needs it");
        if (own)
            add_name(work, &known, own_names[k]);
        if (k == 0)
            work->edges.edges = own->length;
    }
    for (size_t id = 0; id < work->group_count; id++)
        if (work->groups[id])
            add_names_of_group(work, &known, work->groups[id]);
}

static column open_column(reading *work, const char *name) {
    for (size_t k = 0; k < VM_COUNT(own_names); k++)
        if (strcmp(name, own_names[k]) == 0 && exists(work, path_in(work, work->root, name)))
            return (column){.own = open_own(work, name)};
    size_t length = strlen(dynamics);
    if (strncmp(name, dynamics, length) == 0 && name[length] == '.')
        name = path_in(work, dynamics, name + length + 1);
    column opened = {.of_group = VM_NEW(work->arena, dataset *, work->group_count)};
    for (size_t id = 0; id < work->group_count; id++) {
        if (!work->groups[id])
            continue;
        const char *path = path_in(work, work->groups[id], name);
        if (exists(work, vm_format(work->arena, "%s/@library/%s", work->groups[id], name)))
            refuse_dataset(work, path, "stands for texts, and only numbers are read");
        opened.of_group[id] = open_dataset(work, path);
    }
    return opened;
}

static void open_population(void *context) {
    reading *work = context;
    work->file = vm_h5_open_input(work->edges.file, &work->driver);
    vm_h5_check_format(work->arena, work->file, work->edges.file->path);
    if (!work->walk)
        work->edges.population = choose_population(work);
    work->root = path_in(work, "/edges", work->edges.population);
    find_groups(work);
    if (!work->walk) {
        describe_population(work);
        return;
    }
    bool has_groups = false;
    work->columns = VM_NEW(work->arena, column, work->walk->name_count);
    for (size_t k = 0; k < work->walk->name_count; k++) {
        work->columns[k] = open_column(work, work->walk->names[k]);
        has_groups |= !work->columns[k].own;
    }
    work->group_ids = has_groups ? open_own(work, "edge_group_id") : NULL;
    work->group_rows = has_groups ? open_own(work, "edge_group_index") : NULL;
    if (has_groups && (!work->group_ids || !work->group_rows) && work->group_count > 1)
        refuse_dataset(work, work->root,
                       "has a group other than 0, and so needs edge_group_id and edge_group_index");
}

static inline bool is_below(double number, double end) {
    return number >= 0 && number < end && number <= (double)(int64_t)number;
}

static void gather(const reading *work, const column *from, const double *ids, const double *rows,
                   const vm_edge_chunk *chunk, double *values) {
    for (size_t k = 0; k < chunk->count; k++) {
        dataset *set = is_below(ids[k], (double)work->group_count) ? from->of_group[(int64_t)ids[k]] : NULL;
        if (set && !is_below(rows[k], (double)set->length))
            refuse_dataset(work, set->path,
                           vm_format(work->arena,
                                     "has %" PRIu64 " rows, but edge %zu has the edge_group_index %.17g",
                                     set->length, chunk->index * VM_EDGE_CHUNK + k, rows[k]));
        values[k] = set ? value_at(work, set, (uint64_t)(int64_t)rows[k]) : NAN;
    }
}

static void visit_chunks(void *context) {
    const reading *work = context;
    const vm_edge_walk *walk = work->walk;
    double **values = VM_NEW(work->arena, double *, walk->name_count);
    for (size_t k = 0; k < walk->name_count; k++)
        values[k] = VM_NEW(work->arena, double, VM_EDGE_CHUNK + VM_BLOCK);
    double *ids = VM_NEW(work->arena, double, VM_EDGE_CHUNK),
           *rows = VM_NEW(work->arena, double, VM_EDGE_CHUNK);
    for (uint64_t first = 0; first < work->edges.edges; first += VM_EDGE_CHUNK) {
        vm_edge_chunk chunk = {first / VM_EDGE_CHUNK, vm_min_size(VM_EDGE_CHUNK, work->edges.edges - first),
                               values};
        if (walk->wants && !walk->wants(walk->context, chunk.index))
            continue;
        if (work->group_ids)
            copy_rows(work, work->group_ids, first, chunk.count, ids);
        if (work->group_rows)
            copy_rows(work, work->group_rows, first, chunk.count, rows);
        for (size_t k = 0; !work->group_rows && k < chunk.count; k++)
            rows[k] = (double)(first + k);
        for (size_t k = 0; k < walk->name_count; k++)
            if (work->columns[k].own)
                copy_rows(work, work->columns[k].own, first, chunk.count, values[k]);
            else
                gather(work, &work->columns[k], ids, rows, &chunk, values[k]);
        walk->visit(walk->context, work->arena, &chunk);
    }
}

/* All that could make HDF5 fail. Past its first page, a dataset without chunks is only bytes. */
static void touch_datasets(void *context) {
    const reading *work = context;
    for (dataset *set = work->walk ? work->opened : NULL; set; set = set->next)
        for (uint64_t row = 0; row < set->length && (row == 0 || set->is_chunked); row += set->page_length) {
            turn_to_page(work, set, row);
            set->lookups += set->page_length;
        }
}

/* Other threads are kept out of HDF5 only while `then` loads a page. */
static bool with_population(reading *work, void (*then)(void *), vermis_error *error) {
    vm_h5_begin();
    bool ok = vm_attempt(work->arena, error, open_population, work);
    vm_h5_end();
    ok = ok && (!then || vm_attempt(work->arena, error, then, work));
    vm_h5_begin();
    H5Fclose(work->file);
    H5FDunregister(work->driver);
    vm_h5_end();
    return ok;
}

static void rehearse(void *context, vermis_error *error) {
    with_population(context, touch_datasets, error);
}

static bool passes_rehearsal(reading *work, vermis_error *error) {
    vm_h5_begin();
    bool survived = vm_child_survives(work->edges.file->size, rehearse, work, error);
    vm_h5_end();
    if (!survived)
        return vm_refuse(error, work->edges.location, "%s %s", work->edges.file->path, damaged);
    return error->status == VERMIS_OK;
}

static void describe_edges(vm_arena *arena, vm_edge_file *edges) {
    vermis_error error;
    reading work = {.arena = arena, .edges = *edges};
    if (!passes_rehearsal(&work, &error) || !with_population(&work, NULL, &error))
        vm_raise_error(arena, &error);
    *edges = work.edges;
}

static void walk_edges(vm_arena *arena, const vm_edge_file *edges, const vm_edge_walk *walk) {
    vermis_error error;
    reading work = {.arena = vm_arena_new(&error), .edges = *edges, .walk = walk};
    bool ok = work.arena && (walk->wants || passes_rehearsal(&work, &error)) &&
              with_population(&work, visit_chunks, &error);
    vm_arena_free(work.arena);
    if (!ok)
        vm_raise_error(arena, &error);
}

const vm_edge_file_reader vm_sonata_edges = {describe_edges, walk_edges};
