#include "base/hash.h"
#include "sonata/h5.h"
#include "sonata/spike_input.h"
#include "support/reading.h"

#include <math.h>

TestSuite(spike_input, .init = reading_begin, .fini = reading_end);

typedef struct spike_request {
    char bytes[1 << 14];
    vm_file file;
    const char *population;
    vm_spike_list spikes;
    vermis_error error;
} spike_request;

/* In HDF5's oldest layout, as other programs write it, in which nothing has a checksum. */
static void make_file(spike_request *asked, double time, double id, const char *unit) {
    vm_h5_begin();
    vm_h5 h5 = {.file = H5Fcreate("in.h5", H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT)};
    hid_t parent = vm_h5_group(&h5, h5.file, "spikes"), group = vm_h5_group(&h5, parent, "cells");
    hid_t times = vm_h5_dataset(&h5, group, "timestamps", H5T_IEEE_F32BE, 2);
    hid_t ids = vm_h5_dataset(&h5, group, "node_ids", H5T_STD_I64LE, 2);
    vm_h5_write(&h5, times, H5T_NATIVE_DOUBLE, 0, 2, (double[]){2.5, time});
    vm_h5_write(&h5, ids, H5T_NATIVE_DOUBLE, 0, 2, (double[]){7, id});
    if (unit)
        vm_h5_set_text(&h5, times, "units", unit);
    H5Fflush(h5.file, H5F_SCOPE_GLOBAL);
    ssize_t size = H5Fget_file_image(h5.file, asked->bytes, sizeof asked->bytes);
    cr_assert(size > 0 && !h5.failure);
    asked->file = (vm_file){.path = "in.h5", .bytes = asked->bytes, .size = (size_t)size};
    const hid_t opened[] = {ids, times, group, parent, h5.file};
    for (size_t k = 0; k < VM_COUNT(opened); k++)
        H5Idec_ref(opened[k]);
    vm_h5_end();
}

static void read_spikes(void *context) {
    spike_request *asked = context;
    asked->spikes =
        vm_sonata_spikes(reading_arena(), &asked->file, asked->population, (vm_location){"a.yaml", 3, 5});
}

static bool is_read(spike_request *asked) {
    return vm_attempt(reading_arena(), &asked->error, read_spikes, asked);
}

static void expect_refusal(spike_request *asked, const char *part) {
    cr_assert_not(is_read(asked));
    cr_assert_eq(asked->error.status, VERMIS_BAD_INPUT);
    expect_part(asked->error.message, "a.yaml:3:5: in.h5 ");
    expect_part(asked->error.message, part);
}

Test(spike_input, any_type_of_number_is_read_in_its_unit) {
    static const char *const units[] = {NULL, "ms", "s"};
    for (size_t k = 0; k < VM_COUNT(units); k++) {
        spike_request asked = {.population = k ? "cells" : NULL};
        make_file(&asked, 0.25, 4e9, units[k]);
        cr_assert(is_read(&asked), "%s", asked.error.message);
        cr_assert(asked.spikes.count == 2 && asked.spikes.ids[0] == 7 && asked.spikes.ids[1] == 4000000000);
        cr_assert_eq(asked.spikes.times_ms[1], k == 2 ? 250 : 0.25);
    }
}

Test(spike_input, what_cannot_be_replayed_is_refused_with_the_cause) {
    spike_request asked = {.population = "cell"};
    make_file(&asked, 1, 1, "ms");
    expect_refusal(&asked, "has no population 'cell'; it has cells");
    asked.population = NULL;
    make_file(&asked, -1, 1, "ms");
    expect_refusal(&asked, "negative or not finite, at index 1");
    make_file(&asked, NAN, 1, "ms");
    expect_refusal(&asked, "negative or not finite");
    make_file(&asked, 1, -1, "ms");
    expect_refusal(&asked, "node id");
    make_file(&asked, 1, 5e9, "ms");
    expect_refusal(&asked, "node id");
    make_file(&asked, 1, 1, "ticks");
    expect_refusal(&asked, "'ticks'");
    for (; asked.file.size > 0; expect_refusal(&asked, "damaged"))
        asked.file.size /= 3;
}

Test(spike_input, damage_anywhere_gives_spikes_or_a_refusal) {
    spike_request asked = {0};
    make_file(&asked, 1, 1, NULL);
    size_t refused = 0;
    for (uint64_t k = 0; refused < 40; k++) {
        cr_assert_lt(k, 2000);
        spike_request damaged = asked;
        damaged.file.bytes = damaged.bytes;
        for (uint64_t hit = 0; hit < 4; hit++)
            damaged.bytes[vm_hash(k, hit) % asked.file.size] = (char)vm_hash(hit, k);
        if (is_read(&damaged))
            continue;
        cr_assert_eq(damaged.error.status, VERMIS_BAD_INPUT, "%s", damaged.error.message);
        refused++;
    }
}
