/* The command line itself, and the pages that must follow it. */
#include "description/files/shipped.h"
#include "support/program.h"

#include <string.h>

PROGRAM_SUITE(commands);

Test(commands, the_version_and_the_help_go_to_standard_output) {
    cr_expect_str_eq(run_well(1, "--version").out, "vermis " VERMIS_VERSION "\n");
    expect_part(run_well(1, "--help").out, "--same-network");
    const char *check = run_well(1, "check --help").out;
    cr_expect(strstr(check, "--ranks N") && !strstr(check, "--out"));
    expect_failure(run_vermis(1, "list >/dev/full"), 1, "standard output");
}

Test(commands, bad_arguments_are_refused_with_a_suggested_fix) {
    static const char *const cases[][2] = {
        {"", "give a command"},
        {"rnu ring", "the commands are run,"},
        {"my.yaml", "`vermis run my.yaml`"},
        {"run", "vermis run FILE"},
        {"run ring --trails 3", "did you mean 'trials'"},
        {"run ring -n 3", "two dashes"},
        {"--seed 3 run ring", "comes before"},
        {"run ring --set rate=20 Hz", "put quotes around a value with a space"},
        {"run ring --trials 0", "from 1 to 9223372036854775807, not '0'"},
        {"run ring --seed 9223372036854775808", "from 0 to 9223372036854775807, not"},
        {"run ring --trials 1.5", "not '1.5'"},
        {"run ring --seed -1", "not '-1'"},
        {"run ring --seed=99999999999999999999", "--seed takes"},
        {"run ring --out --quiet", "--out needs a value"},
        {"run ring --rates=yes", "takes no value"},
        {"run ring --set cells", "NAME=VALUE"},
        {"run ring --set cells=3 spikes=4", "its own --set"},
        {"run ring --kernels sse", "avx512|avx2|portable"},
        {"run ring --split N", "--split takes"},
        {"run ring --split 2 --threads 3", "does not divide"},
        {"run ring --checkpoint-every soon", "15min"},
        {"run ring --record-trial 1", "--trials 2"},
        {"run ring --no-record --export-network", "cannot go with"},
        {"run ring --sweep cells=1,,2", "empty value"},
        {"run ring --sweep cells=1 --sweep cells=2", "swept twice"},
        {"run ring --weights nowhere", "nowhere"},
        {"check ring --trials 3", "does not take --trials"},
        {"show cerebelum", "did you mean 'cerebellum'"},
        {"resume .", "not the folder of a run"},
        {"report .", "not the folder of a run"},
    };
    for (size_t k = 0; k < VM_COUNT(cases); k++)
        expect_refusal(cases[k][1], "%s", cases[k][0]);
    cr_expect_str_eq(shell("ls").out, "");
}

Test(commands, shipped_descriptions_are_listed_and_shown) {
    const char *list = run_well(1, "list").out;
    for (size_t k = 0; vm_shipped_description(k); k++)
        expect_part(list, formatted("\n  %s", vm_shipped_description(k)->name));
    const char *ring = file_text(VERMIS_SOURCE_DIR "/examples/networks/ring.yaml");
    cr_expect_str_eq(run_well(1, "show ring").out, ring);
    cr_expect_str_eq(run_well(1, "show examples/ring.yaml").out, ring); /* its path in release 0.1.0 */
    json_t *schema = json_loads(run_well(1, "schema").out, 0, NULL);
    cr_expect(json_object_get(schema, "$schema"));
    json_decref(schema);
}

Test(commands, check_counts_and_draws_without_running) {
    const char *text = run_well(1, "check ring --set cells=300 --rates --diagram ring.svg").out;
    expect_part(text, "301 neurons and 90000 synapses");
    expect_part(text, "memory: ");
    cr_expect_str_eq(shell("ls").out, "ring.svg\n");
    put_text("counts.csv", "count\n1\n2\n3\n");
    expect_part(run_well(1, "check thalamus --input world=counts.csv").out, "3 steps of 1 ms");
}

Test(commands, progress_comes_from_one_rank_covers_building_and_is_plain_in_a_pipe) {
    put_busy_network();
    outcome result = run_well(2, "run busy.yaml --out r --trials 2");
    cr_expect_eq(count_parts(result.err, "building   0%\n"), 1, "%s", result.err);
    expect_part(result.err, "running");
    expect_part(result.err, " s left\n");
    expect_part(result.err, "2 ranks: ");
    cr_expect(!strpbrk(result.err, "\r\b\033") && !strstr(result.out, "left"));
    cr_expect_eq(count_parts(result.out, "results are in"), 1);

    result = run_well(1, "run busy.yaml --out q --quiet");
    cr_expect_str_eq(formatted("%s%s", result.out, result.err), "");
}

static void expect_options_in(const char *text, const char *before, const char *after, const char *dash) {
    size_t count = 0;
    for (; vermis_option_at(count); count++) {
        const char *name = "";
        for (const char *letter = vermis_option_at(count)->name; *letter; letter++)
            name = formatted("%s%s", name, *letter == '-' ? dash : formatted("%c", *letter));
        cr_expect(strstr(text, formatted("%s%s%s", before, name, after)) ||
                      strstr(text, formatted("%s%s ", before, name)),
                  "--%s is missing", name);
    }
    cr_expect_eq(count_parts(text, before), count, "there is an option that the program lacks");
}

Test(commands, the_manual_page_and_the_reference_have_exactly_the_programs_options) {
    expect_options_in(file_text(VERMIS_SOURCE_DIR "/cli/vermis.1"), ".TP\n.BI \\-\\-", "\n", "\\-");
    expect_options_in(file_text(VERMIS_SOURCE_DIR "/docs/commands.md"), "\n| `--", "`", "-");
}

static const char *completions(const char *words) {
    put_text("try", formatted(". '" VERMIS_SOURCE_DIR "/cli/vermis.bash'; COMP_WORDS=(\"$VERMIS\" %s)\n"
                              "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _vermis; echo \"${COMPREPLY[*]}\"",
                              words));
    return succeeded(shell("bash try")).out;
}

Test(commands, the_shell_completes_commands_options_values_and_names) {
    cr_expect_str_eq(completions("re"), "resume report\n");
    cr_expect_str_eq(completions("run --spike-format ''"), "csv gdf\n");
    cr_expect_str_eq(completions("run ring --split ''"), "auto network trials\n");
    cr_expect_str_eq(completions("run ring --record-trial ''"), "all\n");
    cr_expect_str_eq(completions("show thal"), "thalamus\n");
    put_text("thaw.yaml", "");
    cr_expect_str_eq(completions("run tha"), "thalamus thaw.yaml\n");
    const char *offered = completions("run --");
    for (size_t k = 0; vermis_option_at(k); k++) {
        const vermis_option *option = vermis_option_at(k);
        cr_expect_eq(strstr(offered, formatted("--%s ", option->name)) != NULL,
                     (option->uses & VERMIS_FOR_RUN) != 0, "%s", option->name);
    }
}
