/* Several files: `extends`, neuron types, and where paths lead. */
#include "support/reading.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

TestSuite(extends, .init = reading_begin, .fini = reading_end);

static const char base[] = "parameters: {a: 1, b: 2}\n"
                           "functions: {f(x): x, g(x): x}\n"
                           "time: {dt: 1 ms, steps: 10}\n"
                           "populations:\n"
                           "  p: {size: 3, variables: {x: {initial: 1, next: x}}}\n"
                           "  q: {size: 4}\n"
                           "record: [p.x, q.out]\n";

Test(extends, mappings_merge_and_all_else_replaces) {
    put_text("lib/base.yaml", base);
    put_text("lib/middle.yaml", "extends: base.yaml\nparameters: {b: 3, c: 4}\ntime: {duration: 1 s}\n");
    put_text("own/d.yaml", "extends: ..\\lib\\middle.yaml\n"
                           "parameters:\n"
                           "functions: {f(y): 2*y}\n"
                           "populations: {p: {variables: {x: {next: ~, derivative: -x}}}, q: ~}\n"
                           "record: [p.out]\n");
    const vm_description *d = read_well("own/d.yaml");
    cr_expect_eq(field_at(d, "parameters")->part_count, 3);
    cr_expect_str_eq(field_at(d, "parameters.b")->text, "3");
    cr_expect_str_eq(field_at(d, "parameters.a")->location.file, "own/../lib/base.yaml");
    cr_expect(field_at(d, "functions")->part_count == 2 && field_at(d, "functions.f(y)"));
    cr_expect(field_at(d, "time.dt") && field_at(d, "time.duration") && !field_at(d, "time.steps"));
    cr_expect(field_at(d, "populations.p.variables.x.initial") &&
              !field_at(d, "populations.p.variables.x.next"));
    cr_expect(field_at(d, "populations")->part_count == 1 && field_at(d, "record")->part_count == 1);
}

Test(extends, faults_name_the_file_that_has_them) {
    put_text("base.yaml", base);
    put_text("d.yaml", "extends: base.yaml\npopulations: {p: {variables: {x: {derivative: 1}}}}\n");
    expect_part(
        refusal_of("d.yaml"),
        "d.yaml:2:35: 'derivative' cannot stand beside 'next'; remove the inherited one with 'next: ~'");
    put_text("d.yaml", "extends: rnig\n");
    expect_part(refusal_of("d.yaml"),
                "d.yaml:1:10: there is no file or shipped description 'rnig'; did you mean 'ring'?");
    put_text("d.yaml", "extends: [base.yaml]\n");
    expect_part(refusal_of("d.yaml"), "d.yaml:1:1: expected one name or path");
}

Test(extends, a_loop_is_listed_however_its_paths_are_spelt) {
    put_text("d.yaml", "extends: a.yaml\n");
    put_text("a.yaml", "extends: b.yaml\n");
    put_text("b.yaml", "extends: ./a.yaml\n");
    expect_part(refusal_of("d.yaml"),
                "b.yaml:1:10: 'extends' goes round in a loop: a.yaml -> b.yaml -> a.yaml");
}

Test(extends, a_file_wins_over_a_shipped_name_and_a_folder_or_a_program_does_not) {
    cr_assert_eq(mkdir("ring", 0700), 0);
    expect_part(read_well("ring")->file->path, "shipped:");
    put_text("ring.yaml", "extends: ring\nparameters: {cells: 7}\n");
    cr_expect_not_null(field_at(read_well("ring.yaml"), "populations.ring"));
    put_text("coba", "\177ELF\2\1\1");
    expect_part(read_well("coba")->file->path, "shipped:");
    put_text("dense", base);
    cr_expect_not_null(field_at(read_well("dense"), "populations.q"));
    expect_part(refusal_of("."), "is a folder");
    cr_assert_eq(mkfifo("pipe", 0600), 0);
    expect_part(refusal_of("pipe"), "empty");
}

Test(extends, a_population_is_merged_over_its_types) {
    put_text("types/leaky.yaml",
             "neuron:\n  model: spiking\n  attributes: {tau: 1 s, rest: 0}\n  refractory: 1 s\n");
    put_text("types/quick.yml", "format: 1\nneuron: {model: leaky.yaml, attributes: {tau: 1 ms}}\n");
    put_text("PLAIN.YAML", "neuron: {rate: 1}\n");
    put_text("d.yaml", "time: {dt: 1 ms}\npopulations:\n"
                       "  a: {model: types/quick.yml, attributes: {rest: 5}, refractory: ~}\n"
                       "  b: {model: types/leaky.yaml}\n"
                       "  c: {model: PLAIN.YAML}\n");
    const vm_description *d = read_well("d.yaml");
    cr_expect_str_eq(field_at(d, "populations.a.model")->text, "spiking");
    cr_expect_str_eq(field_at(d, "populations.a.attributes.tau")->text, "1 ms");
    cr_expect_str_eq(field_at(d, "populations.a.attributes.rest")->text, "5");
    cr_expect(!field_at(d, "populations.a.refractory") && field_at(d, "populations.b.refractory"));
    cr_expect_str_eq(field_at(d, "populations.b.attributes.rest")->text, "0");
    cr_expect_str_eq(field_at(d, "populations.c.model")->text, "rate");

    expect_part(refusal_of("PLAIN.YAML"), "named by a population's 'model'");
    put_text("PLAIN.YAML", "neuron: {model: PLAIN.YAML}\n");
    expect_part(refusal_of("d.yaml"), "'model' goes round in a loop: PLAIN.YAML -> PLAIN.YAML");
    put_text("PLAIN.YAML", "about: nothing\n");
    expect_part(refusal_of("d.yaml"), "needs the key 'neuron'");
    cr_assert_eq(remove("PLAIN.YAML"), 0);
    expect_part(refusal_of("d.yaml"), "d.yaml:5:14: there is no file 'PLAIN.YAML'");
}

typedef struct opening {
    vm_files *files;
    const char *path;
    vm_location location;
    const vm_file *file;
} opening;

static void open_file(void *context) {
    opening *o = context;
    o->file = vm_files_open(reading_arena(), o->files, o->path, o->location);
}

static const vm_file *opened(vm_files *files, const char *path, vm_location location) {
    opening o = {files, path, location, NULL};
    vermis_error error;
    vm_attempt(reading_arena(), &error, open_file, &o);
    return o.file;
}

Test(extends, a_shipped_file_reads_shipped_files_beside_it) {
    const vm_description *ring = read_well("ring");
    put_text("examples/networks/dense.yaml", "not this one");
    const vm_file *file = opened(ring->files, "../networks/./dense.yaml", ring->spec->field->location);
    cr_assert_not_null(file);
    expect_part(file->path, "shipped:");
    expect_part(file->bytes, "populations:");
    cr_expect_null(opened(ring->files, "../../absent.csv", ring->spec->field->location));
}

Test(extends, packed_files_answer_without_the_disk) {
    put_text("own/d.yaml", "extends: ring\nparameters: {cells: 7}\n");
    put_bytes("own/data.bin", "a\0b", 3);
    const vm_description *first = read_well("own/d.yaml");
    cr_assert_not_null(opened(first->files, "data.bin", first->spec->field->location));
    vermis_error error;
    size_t size = 0;
    char *packed = vm_files_pack(first->files, &size, &error);
    cr_assert(remove("own/d.yaml") == 0 && remove("own/data.bin") == 0);
    put_text("own/ring", "a file that has come since");

    vm_files *files = vm_files_unpack(packed, size, &error);
    vm_description *again = vm_description_read(files, "own/d.yaml", VM_NO_LOCATION, &error);
    cr_assert_not_null(again, "%s", error.message);
    cr_expect_not_null(field_at(again, "populations.ring"));
    const vm_file *data = opened(files, "data.bin", again->spec->field->location);
    cr_expect(data && data->size == 3 && memcmp(data->bytes, "a\0b", 3) == 0);
    vm_description_free(again);
    vm_files_free(files);

    size_t accepted = 0;
    for (size_t cut = 0; cut < size; cut++) {
        files = vm_files_unpack(packed, cut, &error);
        accepted += files != NULL;
        vm_files_free(files);
    }
    cr_expect_eq(accepted, 3, "only a cut between two files leaves a whole pack");
    free(packed);
}

Test(extends, checks_may_stand_in_a_file_of_their_own) {
    put_text("lib/tests.yaml", "one: {figure: 1, band: [0, 2]}\nchecks: {figure: 2, band: [0, 2]}\n");
    put_text("lib/base.yaml", vm_format(reading_arena(), "%schecks: tests.yaml\n", base));
    put_text("d.yaml", "extends: lib/base.yaml\nchecks: {one: {trials: 7}}\n");
    const vm_description *d = read_well("d.yaml");
    cr_expect(d->spec->checks.count == 2 && field_at(d, "checks.one.trials"));
    cr_expect_str_eq(field_at(d, "checks.one.band")->location.file, "lib/tests.yaml");
    put_text("more.yaml", "one: {trials: 5}\nchecks: ~\ntwo: {figure: 3, band: [0, 4]}\n");
    put_text("d.yaml", "extends: lib/base.yaml\nchecks: more.yaml\n");
    d = read_well("d.yaml");
    cr_expect(d->spec->checks.count == 2 && field_at(d, "checks.one.trials") && field_at(d, "checks.two"));
    put_text("d.yaml", "extends: lib/base.yaml\nchecks: ~\n");
    cr_expect_eq(read_well("d.yaml")->spec->checks.count, 0);
    put_text("d.yaml", "format: 1\nextends: lib/base.yaml\nchecks: d.yaml\n");
    expect_part(refusal_of("d.yaml"), "d.yaml:3:9: 'd.yaml' has no mapping under 'checks'");
    put_text("d.yaml", "extends: lib/base.yaml\nchecks: absent.yaml\n");
    expect_part(refusal_of("d.yaml"), "d.yaml:2:9: there is no file");
    put_text("d.yaml", "extends: _cerebellum-checks\n");
    d = read_well("d.yaml");
    cr_expect(field_at(d, "populations.world") && field_at(d, "checks.rates"));
}

Test(extends, copies_of_shipped_files_find_their_neighbours) {
    const vm_description *shipped = read_well("cerebellum");
    put_text("copy/cerebellum.yaml", shipped->file->bytes);
    cr_expect_null(read_well("copy/cerebellum.yaml")->note);
    put_text("copy/_growth-world.yaml", "time: {dt: 7 ms, steps: 3}\n");
    cr_expect_str_eq(read_well("copy/cerebellum.yaml")->spec->time.dt->text, "7 ms");
    put_text("copy/d.yaml", "extends: ring.yaml\n");
    expect_part(read_well("copy/d.yaml")->note, "there is no file 'ring.yaml' here");
}

Test(extends, a_file_that_is_passed_over_is_named) {
    put_text("own/d.yaml", "extends: ring\n");
    cr_expect_null(read_well("own/d.yaml")->note);
    put_text("own/ring.yaml", "extends: ring\nparameters: {cells: 7}\n");
    cr_expect_null(read_well("own/ring.yaml")->note);
    expect_part(read_well("own/d.yaml")->note,
                "own/d.yaml:1:10: this takes the shipped 'ring', not the file own/ring.yaml");
    put_text("d.yaml", "time: {dt: 1 ms, steps: 1}\npopulations: {p: {model: lif}}\n");
    put_text("lif.yaml", base);
    cr_expect_null(read_well("d.yaml")->note);
    put_text("lif.yaml", "neuron: {rate: 1}\n");
    expect_part(read_well("d.yaml")->note, "write 'lif.yaml' to use the file");
}

Test(extends, a_population_called_functions_merges_like_any_other) {
    put_text("base.yaml", "time: {dt: 1 ms}\npopulations: {functions: {variables: {x: 1, y: 1}}}\n");
    put_text("d.yaml", "extends: base.yaml\npopulations: {functions: {variables: {y: 2}}}\n");
    cr_expect_eq(field_at(read_well("d.yaml"), "populations.functions.variables")->part_count, 2);
}
