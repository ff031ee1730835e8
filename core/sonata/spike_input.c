/* HDF5 trusts a file's own structure, and can crash or spin on a damaged one. So a child process reads the
 * file, and sends back an `answer` and then, if all went well, the times and the ids. The shared library
 * never forks, and reads the file itself. */
#include "sonata/spike_input.h"

#include "base/child.h"
#include "description/files/encoding.h"
#include "sonata/h5.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_SPIKES = 500000000, BEST_COMPRESSION = 1100 };

static const char damaged[] =
    "is damaged, or is not a SONATA spike file (HDF5, with /spikes/POPULATION/timestamps)";

typedef struct answer {
    vermis_error error;
    uint64_t count;
} answer;

typedef struct reading {
    vm_arena *arena;
    const vm_file *file;
    const char *population;
    vm_location location;
    int pipe;
    hid_t image;
    vm_spike_list spikes;
} reading;

static _Noreturn void refuse(const reading *work, const char *problem) {
    vm_raise(work->arena, work->location, "%s %s", work->file->path, problem);
}

static hid_t open_image(const vm_file *file) {
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_fapl_core(access, 1 << 16, false);
    H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
    bool ok = file->size > 0 && H5Pset_file_image(access, (void *)file->bytes, file->size) >= 0;
    /* HDF5 wants a name that no file on the disk has. */
    hid_t image = ok ? H5Fopen("/dev/null/spikes", H5F_ACC_RDONLY, access) : H5I_INVALID_HID;
    H5Pclose(access);
    return image;
}

/* Early SONATA files have no populations: /spikes holds `gids` and `timestamps` itself. */
static bool has_old_layout(hid_t file) {
    return H5Dopen2(file, "spikes/timestamps", H5P_DEFAULT) >= 0;
}

static hid_t open_ids(hid_t group) {
    return H5Dopen2(group, H5Lexists(group, "node_ids", H5P_DEFAULT) > 0 ? "node_ids" : "gids", H5P_DEFAULT);
}

static double milliseconds_in(const reading *work, const char *unit) {
    static const struct {
        const char *name;
        double milliseconds;
    } units[] = {{"", 1},
                 {"ms", 1},
                 {"msec", 1},
                 {"millisecond", 1},
                 {"milliseconds", 1},
                 {"s", 1e3},
                 {"sec", 1e3},
                 {"second", 1e3},
                 {"seconds", 1e3},
                 {"us", 1e-3},
                 {"usec", 1e-3},
                 {"microsecond", 1e-3},
                 {"microseconds", 1e-3}};
    size_t length = strlen(unit);
    while (length > 0 && unit[length - 1] == ' ')
        length--;
    for (size_t k = 0; k < VM_COUNT(units); k++)
        if (strlen(units[k].name) == length && vm_compare_caseless(unit, units[k].name, length) == 0)
            return units[k].milliseconds;
    refuse(work, vm_format(work->arena, "gives its times in '%.20s'; they must be in ms, s or us", unit));
}

static const char *choose_population(const reading *work, hid_t file) {
    size_t count = 0;
    const char **names = vm_h5_members(work->arena, file, "spikes", &count);
    if (!names || count == 0)
        refuse(work, damaged);
    if (!work->population && count == 1)
        return names[0];
    const char *list = names[0];
    for (size_t k = 0; k < count; k++) {
        if (work->population && strcmp(names[k], work->population) == 0)
            return names[k];
        if (k > 0 && k < 12)
            list = vm_format(work->arena, "%s, %s", list, names[k]);
    }
    if (!work->population)
        refuse(work,
               vm_format(work->arena, "has several populations; choose one with 'population': %s", list));
    refuse(work, vm_format(work->arena, "has no population '%s'; it has %s", work->population, list));
}

static double milliseconds_in_unit(const reading *work, hid_t times) {
    if (H5Aexists(times, "units") == 0)
        return 1;
    hid_t attribute = H5Aopen(times, "units", H5P_DEFAULT), type = H5Aget_type(attribute);
    char fixed[64] = "", *unit = fixed;
    bool variable = H5Tis_variable_str(type) > 0;
    hid_t space = H5Aget_space(attribute);
    bool ok = H5Tget_class(type) == H5T_STRING && H5Sget_simple_extent_npoints(space) == 1 &&
              H5Tget_size(type) < sizeof fixed &&
              H5Aread(attribute, type, variable ? (void *)&unit : fixed) >= 0 && unit;
    H5Sclose(space);
    H5Tclose(type);
    if (!ok)
        refuse(work, damaged);
    if (variable) {
        snprintf(fixed, sizeof fixed, "%s", unit);
        H5free_memory(unit);
        unit = fixed;
    }
    return milliseconds_in(work, unit);
}

static double *read_numbers(const reading *work, hid_t dataset, uint64_t count) {
    if (count == VM_H5_NO_LENGTH || vm_h5_length(dataset) != count ||
        count / BEST_COMPRESSION > work->file->size || (count > 0 && H5Dget_storage_size(dataset) == 0))
        refuse(work, damaged);
    if (count > MAX_SPIKES)
        refuse(work,
               vm_format(work->arena, "has %" PRIu64 " spikes, and the limit is %d", count, MAX_SPIKES));
    double *numbers = VM_NEW(work->arena, double, count);
    if (!vm_h5_read(dataset, H5T_NATIVE_DOUBLE, 0, count, numbers))
        refuse(work, damaged);
    return numbers;
}

static void read_spikes(void *context) {
    reading *work = context;
    hid_t file = work->image = open_image(work->file);
    uint64_t trials = 0;
    if (vm_h5_check_format(work->arena, file, work->file->path))
        vm_h5_get(file, "trial_count", H5T_NATIVE_UINT64, 1, &trials);
    if (trials > 1)
        refuse(work, vm_format(work->arena,
                               "holds the spikes of %" PRIu64 " trials, which would all be replayed at once; "
                               "take spikes.h5, whose trial --record-trial chooses",
                               trials));
    const char *path =
        has_old_layout(file) ? "spikes" : vm_format(work->arena, "spikes/%s", choose_population(work, file));
    hid_t group = H5Gopen2(file, path, H5P_DEFAULT);
    hid_t stamps = H5Dopen2(group, "timestamps", H5P_DEFAULT);
    uint64_t count = vm_h5_length(stamps);
    double *times = read_numbers(work, stamps, count), unit = milliseconds_in_unit(work, stamps);
    const double *numbers = read_numbers(work, open_ids(group), count);
    uint32_t *ids = VM_NEW(work->arena, uint32_t, count);
    for (size_t k = 0; k < count; k++) {
        times[k] *= unit;
        if (!(times[k] >= 0 && isfinite(times[k])))
            refuse(work,
                   vm_format(work->arena, "has a time that is negative or not finite, at index %zu", k));
        if (!(numbers[k] >= 0 && numbers[k] <= UINT32_MAX) || numbers[k] != floor(numbers[k]))
            refuse(work, vm_format(work->arena, "has a node id that no neuron can have, at index %zu", k));
        ids[k] = (uint32_t)numbers[k];
    }
    work->spikes = (vm_spike_list){ids, times, count};
}

static bool transfer(int pipe, void *bytes, size_t size, bool sending) {
    for (size_t done = 0; done < size;) {
        char *rest = (char *)bytes + done;
        ssize_t moved = sending ? write(pipe, rest, size - done) : read(pipe, rest, size - done);
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno != EINTR)
            return false;
    }
    return true;
}

static bool transfer_spikes(const reading *work, bool sending) {
    const vm_spike_list *spikes = &work->spikes;
    return transfer(work->pipe, (void *)spikes->times_ms, spikes->count * sizeof(double), sending) &&
           transfer(work->pipe, (void *)spikes->ids, spikes->count * sizeof(uint32_t), sending);
}

static _Noreturn void serve(reading *work) {
    vm_child_confine(work->file->size, work->pipe);
    answer result = {0};
    vm_attempt(work->arena, &result.error, read_spikes, work);
    result.count = work->spikes.count;
    _exit(transfer(work->pipe, &result, sizeof result, true) && transfer_spikes(work, true) ? 0 : 1);
}

static void receive(void *context) {
    reading *work = context;
    answer result;
    if (!transfer(work->pipe, &result, sizeof result, false) || result.count > MAX_SPIKES)
        refuse(work, damaged);
    result.error.message[sizeof result.error.message - 1] = '\0';
    if (result.error.status != VERMIS_OK)
        vm_raise_error(work->arena, &result.error);
    work->spikes = (vm_spike_list){VM_NEW(work->arena, uint32_t, result.count),
                                   VM_NEW(work->arena, double, result.count), result.count};
    if (!transfer_spikes(work, false))
        refuse(work, damaged);
}

static bool read_here(reading *work, vermis_error *error) {
    bool ok = vm_attempt(work->arena, error, read_spikes, work);
    H5Fclose(work->image);
    return ok;
}

static bool read_in_child(reading *work, vermis_error *error) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return vm_fail(error, "%s cannot be read: %s", work->file->path, strerror(errno));
    pid_t child = vm_child_start();
    int failure = errno;
    work->pipe = ends[child == 0];
    close(ends[child != 0]);
    if (child == 0)
        serve(work);
    bool received = false;
    if (child > 0)
        received = vm_attempt(work->arena, error, receive, work);
    else if (failure == ENOSYS)
        received = read_here(work, error);
    else
        vm_fail(error, "%s cannot be read: %s", work->file->path, strerror(failure));
    close(work->pipe);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return received;
}

vm_spike_list vm_sonata_spikes(vm_arena *arena, const vm_file *file, const char *population,
                               vm_location location) {
    reading work = {.arena = arena, .file = file, .population = population, .location = location};
    vermis_error error;
    vm_h5_begin();
    bool ok = read_in_child(&work, &error);
    vm_h5_end();
    if (!ok)
        vm_raise_error(arena, &error);
    return work.spikes;
}
