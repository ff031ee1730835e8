#include "sonata/h5.h"

#include "base/collect.h"
#include "sonata/h5_driver.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum {
    METADATA_BYTES = 1 << 15,
    CONVERSION_BYTES = 1 << 15,
    METADATA_CACHE_BYTES = 1 << 18,
    SONATA_MAGIC = 0x0a7a,
    CHUNK_VALUES = 1 << 15
};

/* NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables): HDF5's own state is global. */
static pthread_mutex_t library_lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local int depth;
static struct {
    unsigned is_version_2;
    H5E_auto2_t print;
#ifndef H5_NO_DEPRECATED_SYMBOLS
    H5E_auto1_t print_version_1;
#endif
    void *context;
} host;
/* NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables) */

void vm_h5_begin(void) {
    if (depth++ > 0)
        return;
    pthread_mutex_lock(&library_lock);
    H5Eauto_is_v2(H5E_DEFAULT, &host.is_version_2);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (!host.is_version_2) {
        H5Eget_auto1(&host.print_version_1, &host.context);
        H5Eset_auto1(NULL, NULL);
        return;
    }
#endif
    H5Eget_auto2(H5E_DEFAULT, &host.print, &host.context);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

void vm_h5_end(void) {
    if (--depth > 0)
        return;
    H5Eclear2(H5E_DEFAULT);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (!host.is_version_2)
        H5Eset_auto1(host.print_version_1, host.context);
#endif
    if (host.is_version_2)
        H5Eset_auto2(H5E_DEFAULT, host.print, host.context);
    pthread_mutex_unlock(&library_lock);
}

static hid_t checked(vm_h5 *h5, hid_t result) {
    if (result < 0 && !h5->failure)
        h5->failure = errno ? errno : EIO;
    return result;
}

static int lack_of_room(const char *folder, double bytes) {
    struct statvfs disk;
    struct rlimit limit;
    if (statvfs(folder, &disk) == 0 && disk.f_blocks && bytes > (double)disk.f_bfree * (double)disk.f_frsize)
        return ENOSPC;
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > (double)limit.rlim_cur ? EFBIG : 0;
}

/* Times of creation would make the files of equal runs differ. */
static hid_t timeless(hid_t kind) {
    hid_t properties = H5Pcreate(kind);
    H5Pset_obj_track_times(properties, false);
    return properties;
}

/* HDF5 measures this cache by the sizes on the disk, and an entry takes some twenty times that in memory. */
static void limit_metadata_cache(hid_t access) {
    H5AC_cache_config_t cache = {.version = H5AC__CURR_CACHE_CONFIG_VERSION};
    H5Pget_mdc_config(access, &cache);
    cache.set_initial_size = true;
    cache.initial_size = cache.min_size = cache.max_size = METADATA_CACHE_BYTES;
    H5Pset_mdc_config(access, &cache);
}

static bool create(vm_h5 *h5, const vm_folder *folder, const char *name, double bytes, vermis_error *error) {
    h5->file = H5I_INVALID_HID;
    if (!vm_folder_claim(folder, name, h5->path, error))
        return false;
    h5->failure = lack_of_room(folder->path, bytes + METADATA_BYTES);
    if (h5->failure)
        return vm_fail(error, "%s: cannot be written: %s; it would take about %.0f MB", h5->path,
                       strerror(h5->failure), ceil((bytes + METADATA_BYTES) / 1e6));
    vm_h5_begin();
    hid_t creation = timeless(H5P_FILE_CREATE), access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
    limit_metadata_cache(access);
    h5->driver = vm_h5_use_driver(access, &h5->failure);
    /* From 1.8 on a file's structure carries checksums, and from 1.10 on so does an index of chunks. */
    H5F_libver_t version = h5->checksummed ? H5F_LIBVER_V110 : H5F_LIBVER_V18;
    H5Pset_libver_bounds(access, version, version);
    errno = 0;
    h5->file = checked(h5, H5Fcreate(h5->path, H5F_ACC_TRUNC, creation, access));
    H5Pclose(creation);
    H5Pclose(access);
    if (h5->file < 0) {
        H5FDunregister(h5->driver);
        vm_h5_end();
        unlink(h5->path);
        return vm_fail_to_write(error, h5->path, h5->failure);
    }
    vm_h5_set(h5, h5->file, "vermis_format", H5T_NATIVE_UINT32, 0, &(uint32_t){VM_H5_FORMAT});
    return true;
}

bool vm_h5_create(vm_h5 *h5, const vm_folder *folder, const char *name, double bytes, vermis_error *error) {
    h5->checksummed = true;
    return create(h5, folder, name, bytes, error);
}

bool vm_h5_create_sonata(vm_h5 *h5, const vm_folder *folder, const char *name, double bytes,
                         vermis_error *error) {
    h5->checksummed = false;
    if (!create(h5, folder, name, bytes, error))
        return false;
    vm_h5_set(h5, h5->file, "magic", H5T_NATIVE_UINT32, 0, &(uint32_t){SONATA_MAGIC});
    vm_h5_set(h5, h5->file, "version", H5T_NATIVE_UINT32, 2, (uint32_t[]){0, 1});
    return true;
}

bool vm_h5_close(vm_h5 *h5, bool complete, vermis_error *error) {
    if (h5->file <= 0)
        return complete;
    checked(h5, H5Fflush(h5->file, H5F_SCOPE_LOCAL));
    checked(h5, H5Fclose(h5->file));
    H5FDunregister(h5->driver);
    vm_h5_end();
    h5->file = H5I_INVALID_HID;
    if (complete && !h5->failure)
        return true;
    unlink(h5->path);
    return complete && vm_fail_to_write(error, h5->path, h5->failure);
}

void vm_h5_end_part(vm_h5 *h5, hid_t parent) {
    hid_t opened[64];
    ssize_t count = h5->file > 0
                        ? H5Fget_obj_ids(h5->file, H5F_OBJ_DATASET | H5F_OBJ_GROUP, VM_COUNT(opened), opened)
                        : 0;
    for (ssize_t k = 0; k < count; k++)
        if (opened[k] != parent)
            checked(h5, H5Oclose(opened[k]));
}

hid_t vm_h5_group(vm_h5 *h5, hid_t parent, const char *name) {
    hid_t creation = timeless(H5P_GROUP_CREATE);
    hid_t group = checked(h5, H5Gcreate2(parent, name, H5P_DEFAULT, creation, H5P_DEFAULT));
    H5Pclose(creation);
    return group;
}

void vm_h5_alias(vm_h5 *h5, hid_t group, const char *name, const char *alias) {
    checked(h5, H5Lcreate_hard(group, name, group, alias, H5P_DEFAULT, H5P_DEFAULT));
}

static hid_t add_dataset(vm_h5 *h5, hid_t group, const char *name, hid_t type, int dimensions, uint64_t rows,
                         uint64_t columns) {
    hid_t creation = timeless(H5P_DATASET_CREATE);
    hid_t space = H5Screate_simple(dimensions, (hsize_t[]){rows, columns}, NULL);
    if (h5->checksummed && rows > 0) {
        /* HDF5 renews these checksums in any program that edits the file. */
        uint64_t chunks = vm_parts(rows, vm_parts(CHUNK_VALUES, vm_max_size(columns, 1)));
        H5Pset_chunk(creation, dimensions, (hsize_t[]){vm_parts(rows, chunks), columns});
        H5Pset_fletcher32(creation);
    } else {
        /* So that the file's bytes do not depend on the chunks that it is written in. */
        H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    }
    hid_t dataset = checked(h5, H5Dcreate2(group, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
    H5Sclose(space);
    H5Pclose(creation);
    return dataset;
}

hid_t vm_h5_dataset(vm_h5 *h5, hid_t group, const char *name, hid_t type, uint64_t length) {
    return add_dataset(h5, group, name, type, 1, length, 0);
}

hid_t vm_h5_matrix(vm_h5 *h5, hid_t group, const char *name, hid_t type, uint64_t rows, uint64_t columns) {
    return add_dataset(h5, group, name, type, 2, rows, columns);
}

typedef struct selection {
    hid_t in_file, in_memory;
} selection;

static selection select_rows(hid_t dataset, uint64_t first_row, uint64_t rows) {
    selection chosen = {H5Dget_space(dataset), H5I_INVALID_HID};
    int dimensions = H5Sget_simple_extent_ndims(chosen.in_file);
    if (dimensions != 1 && dimensions != 2)
        return chosen;
    hsize_t shape[2] = {0, 0};
    H5Sget_simple_extent_dims(chosen.in_file, shape, NULL);
    shape[0] = rows;
    if (H5Sselect_hyperslab(chosen.in_file, H5S_SELECT_SET, (hsize_t[]){first_row, 0}, NULL, shape, NULL) >=
        0)
        chosen.in_memory = H5Screate_simple(dimensions, shape, NULL);
    return chosen;
}

static void release_selection(selection chosen) {
    H5Sclose(chosen.in_file);
    H5Sclose(chosen.in_memory);
}

void vm_h5_write(vm_h5 *h5, hid_t dataset, hid_t type, uint64_t first_row, uint64_t rows,
                 const void *values) {
    if (rows == 0 || h5->failure)
        return;
    selection chosen = select_rows(dataset, first_row, rows);
    checked(h5, H5Dwrite(dataset, type, chosen.in_memory, chosen.in_file, H5P_DEFAULT, values));
    release_selection(chosen);
}

bool vm_h5_read(hid_t dataset, hid_t type, uint64_t first_row, uint64_t rows, void *values) {
    if (rows == 0)
        return true;
    selection chosen = select_rows(dataset, first_row, rows);
    /* To convert types, HDF5 would otherwise clear a megabyte in each call. */
    hid_t transfer = H5Pcreate(H5P_DATASET_XFER);
    H5Pset_buffer(transfer, CONVERSION_BYTES, NULL, NULL);
    bool done = H5Dread(dataset, type, chosen.in_memory, chosen.in_file, transfer, values) >= 0;
    H5Pclose(transfer);
    release_selection(chosen);
    return done;
}

hid_t vm_h5_sequence(vm_h5 *h5, hid_t group, const char *name, hid_t type, uint64_t count, uint64_t first,
                     uint64_t stride) {
    hid_t dataset = vm_h5_dataset(h5, group, name, type, count);
    uint64_t values[8192];
    for (uint64_t done = 0; done < count; done += VM_COUNT(values)) {
        size_t taken = vm_min_size(count - done, VM_COUNT(values));
        for (size_t k = 0; k < taken; k++)
            values[k] = first + (done + k) * stride;
        vm_h5_write(h5, dataset, H5T_NATIVE_UINT64, done, taken, values);
    }
    return dataset;
}

void vm_h5_set(vm_h5 *h5, hid_t object, const char *name, hid_t type, size_t count, const void *values) {
    hid_t space = count ? H5Screate_simple(1, (hsize_t[]){count}, NULL) : H5Screate(H5S_SCALAR);
    hid_t attribute = checked(h5, H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    checked(h5, H5Awrite(attribute, type, values));
    H5Aclose(attribute);
    H5Sclose(space);
}

void vm_h5_set_text(vm_h5 *h5, hid_t object, const char *name, const char *text) {
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    vm_h5_set(h5, object, name, type, 0, &text);
    H5Tclose(type);
}
