/* A virtual file driver that lays a file out as HDF5's default one does, but hides failed writes from HDF5.
 * HDF5 cannot close a file whose disk is full, and then crashes in its clean-up when the process ends. A
 * second one reads a vm_file. */
#include "sonata/h5_driver.h"

#include "base/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

typedef struct driver_file {
    H5FD_t base;
    int descriptor;
    int *failure;
    const vm_file *input;
    haddr_t allocated, written; /* the ends of both */
} driver_file;

static herr_t note(const driver_file *file, bool ok) {
    if (!ok && !*file->failure)
        *file->failure = errno ? errno : EIO;
    return 0;
}

/* HDF5 first asks for an existing file, which ours never is. */
static H5FD_t *open_file(const char *path, unsigned flags, hid_t access, haddr_t max_address) {
    (void)max_address;
    driver_file *file = flags & H5F_ACC_CREAT ? calloc(1, sizeof *file) : NULL;
    if (!file)
        return NULL;
    file->failure = *(int *const *)H5Pget_driver_info(access);
    file->descriptor = open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (file->descriptor >= 0)
        return &file->base;
    note(file, false);
    free(file);
    return NULL;
}

static herr_t close_file(H5FD_t *base) {
    driver_file *file = (driver_file *)base;
    note(file, close(file->descriptor) == 0);
    free(file);
    return 0;
}

static herr_t query(const H5FD_t *base, unsigned long *features) {
    (void)base;
    *features = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_DATA_SIEVE |
                H5FD_FEAT_AGGREGATE_SMALLDATA;
    return 0;
}

static haddr_t get_allocated(const H5FD_t *base, H5FD_mem_t kind) {
    (void)kind;
    return ((const driver_file *)base)->allocated;
}

static herr_t set_allocated(H5FD_t *base, H5FD_mem_t kind, haddr_t end) {
    (void)kind;
    ((driver_file *)base)->allocated = end;
    return 0;
}

static haddr_t get_written(const H5FD_t *base, H5FD_mem_t kind) {
    (void)kind;
    return ((const driver_file *)base)->written;
}

/* Past its end, a file reads as zeros. */
static herr_t read_bytes(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t at, size_t size,
                         void *bytes) {
    (void)kind;
    (void)transfer;
    const driver_file *file = (driver_file *)base;
    memset(bytes, 0, size);
    return note(file, vm_read_at(file->descriptor, bytes, size, at) || errno == 0);
}

static herr_t write_bytes(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t at, size_t size,
                          const void *bytes) {
    (void)kind;
    (void)transfer;
    driver_file *file = (driver_file *)base;
    file->written = at + size > file->written ? at + size : file->written;
    return note(file, vm_write_at(file->descriptor, bytes, size, at));
}

static herr_t fit_length(H5FD_t *base, hid_t transfer, hbool_t closing) {
    (void)transfer;
    (void)closing;
    driver_file *file = (driver_file *)base;
    bool ok = file->written == file->allocated || ftruncate(file->descriptor, (off_t)file->allocated) == 0;
    file->written = file->allocated;
    return note(file, ok);
}

hid_t vm_h5_use_driver(hid_t access, int *failure) {
    static const H5FD_class_t operations = {
#if H5_VERSION_GE(1, 13, 2)
        .version = H5FD_CLASS_VERSION,
        .value = 511, /* the last of those that need no registration */
#endif
        .name = "vermis",
        .maxaddr = INT64_MAX,
        .fc_degree = H5F_CLOSE_STRONG,
        .fapl_size = sizeof failure,
        .open = open_file,
        .close = close_file,
        .query = query,
        .get_eoa = get_allocated,
        .set_eoa = set_allocated,
        .get_eof = get_written,
        .read = read_bytes,
        .write = write_bytes,
        .truncate = fit_length,
        .fl_map = H5FD_FLMAP_DICHOTOMY
    };
    hid_t driver = H5FDregister(&operations);
    H5Pset_driver(access, driver, (const void *)&failure);
    return driver;
}

static const char input_name[] = "/dev/null/input";

static H5FD_t *open_input(const char *path, unsigned flags, hid_t access, haddr_t max_address) {
    (void)flags;
    (void)max_address;
    driver_file *file = strcmp(path, input_name) == 0 ? calloc(1, sizeof *file) : NULL;
    if (!file)
        return NULL;
    file->input = *(const vm_file *const *)H5Pget_driver_info(access);
    file->written = file->input->size;
    return &file->base;
}

static herr_t close_input(H5FD_t *base) {
    free(base);
    return 0;
}

/* HDF5 guesses the size of a header, and so may read past the end. */
static herr_t read_input(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t at, size_t size,
                         void *bytes) {
    (void)kind;
    (void)transfer;
    const vm_file *input = ((driver_file *)base)->input;
    if (at > input->size)
        return -1;
    size_t present = size < input->size - at ? size : input->size - at;
    memset((char *)bytes + present, 0, size - present);
    if (!input->bytes)
        return vm_read_at(input->descriptor, bytes, present, input->offset + at) ? 0 : -1;
    memcpy(bytes, input->bytes + at, present);
    return 0;
}

static herr_t refuse_write(H5FD_t *base, H5FD_mem_t kind, hid_t transfer, haddr_t at, size_t size,
                           const void *bytes) {
    (void)base, (void)kind, (void)transfer, (void)at, (void)size, (void)bytes;
    return -1;
}

hid_t vm_h5_open_input(const vm_file *input, hid_t *driver) {
    static const H5FD_class_t operations = {
#if H5_VERSION_GE(1, 13, 2)
        .version = H5FD_CLASS_VERSION,
        .value = 510,
#endif
        .name = "vermis input",
        .maxaddr = INT64_MAX,
        .fc_degree = H5F_CLOSE_STRONG,
        .fapl_size = sizeof(const vm_file *),
        .open = open_input,
        .close = close_input,
        .get_eoa = get_allocated,
        .set_eoa = set_allocated,
        .get_eof = get_written,
        .read = read_input,
        .write = refuse_write,
        .fl_map = H5FD_FLMAP_DICHOTOMY
    };
    *driver = H5FDregister(&operations);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_driver(access, *driver, (const void *)&input);
    hid_t file = H5Fopen(input_name, H5F_ACC_RDONLY, access);
    H5Pclose(access);
    return file;
}
