/* Any number of ranks gives the same files, and a failure on one ends them all. */
#include "support/program.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

PROGRAM_SUITE(ranks);

#define HEAD "format: 1\nparameters: {length: 20}\ntime: {dt: 1 ms, steps: length}\n"

static void expect_same_on(int ranks, const char *split, const char *arguments) {
    if (!file_exists("one"))
        run_well(1, "run %s --out one", arguments);
    const char *folder = formatted("%d-%s", ranks, split);
    run_well(ranks, "run %s --out %s --split %s", arguments, folder, split);
    cr_expect_eq(summary_number(folder, "layout.ranks"), ranks);
    expect_same_results("one", folder);
}

Test(ranks, drawn_attributes_weights_and_spikes_give_the_same_files_in_every_layout) {
    put_busy_network();
    const char *arguments = "busy.yaml --trials 5 --record-trial 3 --export-network --spike-format gdf";
    for (int ranks = 2; ranks <= 4; ranks++)
        expect_same_on(ranks, "network", arguments);
    expect_same_on(3, "trials", arguments);
    expect_same_on(4, "2", arguments);
    cr_expect_gt(summary_number("one", "rates_hz.hubs"), 1);
    cr_expect_eq(summary_number("4-2", "layout.ranks_per_network"), 2);
    cr_expect_gt(summary_number("4-network", "timing.exchanging_s"), 0);
    cr_expect_eq(summary_number("one", "timing.exchanging_s"), 0);
}

/* Only some neurons fire or are stiff, so those that are stepped together differ with the split. */
Test(ranks, the_adaptive_method_gives_the_same_files_also_across_a_checkpoint) {
    put_text("n.yaml", HEAD
             "populations:\n"
             "  axons: {model: hodgkin_huxley, method: adaptive, size: 150,\n"
             "          attributes: {bias: 'uniform(0, 1.5 nA)'}}\n"
             "  followers:\n"
             "    size: 200\n"
             "    method: adaptive\n"
             "    attributes: {tau: 'if(mod(i, 67) == 3, 1e-9 s, 5 ms)'}\n"
             "    variables: {x: {derivative: (sin(input + i) - x^3 - x)/tau}}\n"
             "projections: [{from: axons, to: followers.input, connect: {indegree: 9}, delay: 1 ms}]\n"
             "record: [axons.spikes, followers.x]\nmeasures: {v: mean(axons.v), x: mean(followers.x)}\n");
    expect_same_on(3, "network", "n.yaml");
    cr_expect_gt(summary_number("one", "rates_hz.axons"), 10);
    run_well(2, "run n.yaml --out r --split network --stop-after 7");
    run_well(3, "resume r --split network");
    expect_same_results("one", "r");
}

Test(ranks, huge_inputs_from_three_ranks_cancel_as_on_one) {
    put_text("n.yaml",
             HEAD "populations:\n  a: {size: 192, rate: (i == 0)*1e16 + (i == 64) - (i == 128)*1e16}\n"
                  "  b: {rate: input}\nprojections: [{to: b.input, from: a}]\n"
                  "measures: {delivered: b.out, summed: sum(a.out)}\n");
    expect_same_on(3, "network", "n.yaml --no-record");
}

Test(ranks, two_projections_add_up_and_a_split_pool_normalises_also_when_silent) {
    put_text("n.yaml",
             HEAD "populations:\n  a: {rate: step > 10}\n"
                  "  b: {size: 256, variables: {drive: input}, rate: share}\n"
                  "  pool: {model: normalizer, divides: b}\n"
                  "projections: [{to: b.input, from: a, weight: post.i}, {to: b.input, from: a, weight: 2}]\n"
                  "measures: {pooled: pool.out, first: sum(b.share * (b.i == 0)), all: sum(b.share)}\n");
    expect_same_on(3, "network", "n.yaml --no-record");
    double pooled = 255.0 * 256 / 2 + 2 * 256;
    cr_expect_eq(summary_number("3-network", "measures.pooled.mean"), pooled / 2);
    cr_expect_float_eq(summary_number("3-network", "measures.first.mean"), (1.0 / 256 + 2 / pooled) / 2,
                       1e-15);
    cr_expect_float_eq(summary_number("3-network", "measures.all.mean"), 1, 1e-14);
}

Test(ranks, two_neurons_without_synapses_finish_on_four) {
    put_text("n.yaml",
             HEAD "populations: {p: {model: poisson, size: 2, rate: 500 Hz}}\nrecord: [p.spikes, p.out]\n");
    expect_same_on(4, "network", "n.yaml");
    expect_same_on(4, "trials", "n.yaml");
}

Test(ranks, many_small_trials_are_shared_out_and_written_in_order) {
    put_text("n.yaml", HEAD
             "populations: {p: {variables: {x: 'normal(0, 1)'}}}\nrecord: [p.x]\nmeasures: {m: p.x^2}\n");
    expect_same_on(3, "auto", "n.yaml --trials 10000 --record-trial 7777");
    cr_expect_eq(summary_number("3-auto", "layout.ranks_per_network"), 1);
}

Test(ranks, the_points_of_a_sweep_are_shared_out) {
    put_busy_network();
    expect_same_on(4, "2", "busy.yaml --trials 3 --sweep gain=0,1,2 --sweep length=20,50");
}

Test(ranks, one_large_network_is_split_without_being_asked) {
    run_well(2, "run dense --out r --no-record --stop-after 1");
    run_well(2, "resume r --stop-after 2");
    expect_part(file_text(".err"), "the network is split");
}

static void expect_prompt_end(outcome result, int status, const char *part) {
    expect_failure(result, status, part);
    cr_expect_lt(result.seconds - run_well(2, "--version").seconds, 5);
}

Test(ranks, a_fault_in_a_neuron_of_rank_1_ends_the_job_with_one_message) {
    put_text("n.yaml", HEAD
             "populations: {p: {model: poisson, size: 128, rate: 'if(i == 100 and step > 5, -1, 1)'}}\n");
    outcome alone = run_vermis(1, "run n.yaml --set length=1e12 --no-record --quiet");
    expect_part(alone.err, "100");
    expect_prompt_end(run_vermis(2, "run n.yaml --set length=1e12 --no-record --split network"), alone.status,
                      alone.err);
}

Test(ranks, a_fault_of_rank_1_is_told_and_kept_while_the_endless_trial_of_rank_0_goes_on) {
    put_text("n.yaml",
             HEAD "populations:\n  p:\n    model: poisson\n    attributes: {doomed: bernoulli(0.5)}\n"
                  "    rate: 1 - 2*doomed*(step > 5)\n");
    int seed = 0;
    while (!strstr(run_vermis(1, "run n.yaml --trials 2 --no-record --seed %d", seed).err, "(in trial 1)"))
        cr_assert_lt(++seed, 50);
    process running = start_vermis(
        2, "run n.yaml --out r --trials 2 --no-record --split trials --set length=1e12 --seed %d", seed);
    cr_assert(await_text(running, ".err", "(in trial 1)"));
    kill(running.id, SIGUSR1);
    expect_failure(finish(running), 1, "interrupted after");
    run_well(1, "resume r --stop-after 1");
    cr_expect_str_eq(shell("grep -aoF '(in trial 1)' r/checkpoint").out, "(in trial 1)\n");
}

Test(ranks, a_file_that_rank_1_lacks_or_has_otherwise_ends_the_job_with_one_message) {
    const char *command = "mpirun -n 1 \"$VERMIS\" run n.yaml : -n 1 -wdir elsewhere \"$VERMIS\" run n.yaml";
    put_text("n.yaml", HEAD "populations: {p: {size: 200, rate: 1}}\n");
    put_text("elsewhere/other", "");
    expect_prompt_end(shell("%s", command), 2, "n.yaml");
    put_text("elsewhere/n.yaml", HEAD "populations: {p: {size: 900, rate: 1}}\n");
    expect_prompt_end(shell("%s", command), 2, "rank 1 has other files");
}

/* Two hosts, each a network namespace with its own name, inside one that leads nowhere else. */
Test(ranks, hosts_that_share_no_memory_work_over_tcp) {
    put_text(
        "hosts",
        "set -e\nmount -t tmpfs none /run\nhostname near\nip link set lo up\nip netns add far\n"
        "ip link add wire type veth peer name wire netns far\n"
        "ip address add 192.0.2.1/24 dev wire\nip link set wire up\n"
        "ip -n far address add 192.0.2.2/24 dev wire\nip -n far link set wire up\nip -n far link set lo up\n"
        "\"$@\"\nsed -n 's/ *wire: *//p' /proc/net/dev >traffic\n");
    put_text("remote",
             "#!/bin/sh\nshift\nexec ip netns exec far unshare --uts --ipc sh -c \"hostname far; $*\"\n");
    const char *inside = "chmod +x remote; unshare --net --uts --mount sh hosts";
    outcome trying = shell("%s true", inside);
    if (trying.status != 0)
        cr_skip_test("network namespaces cannot be made here: %s", trying.err);
    put_busy_network();
    run_well(1, "run busy.yaml --out one --trials 2");
    succeeded(shell(
        "%s mpirun --host 192.0.2.1:2,192.0.2.2:2 --mca plm_rsh_agent \"$PWD/remote\" --mca btl self,tcp "
        "--mca btl_tcp_if_include wire --mca oob_tcp_if_include wire -x LSAN_OPTIONS "
        "\"$VERMIS\" run busy.yaml --out two --trials 2 --split network",
        inside));
    expect_same_results("one", "two");
    cr_expect_gt(strtod(file_text("traffic"), NULL), 1e5,
                 "the recording of the far host did not cross the wire");
}
