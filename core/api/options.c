/* The public functions for options and callbacks. The table of options is in run/option_table.c. */
#include "run/options.h"

const char *vermis_version(void) {
    return VERMIS_VERSION;
}

vermis_options *vermis_options_new(vermis_error *error) {
    return vm_options_new(error);
}

void vermis_options_free(vermis_options *options) {
    vm_options_free(options);
}

bool vermis_options_set(vermis_options *options, const char *name, const char *value, vermis_error *error) {
    return vm_options_set(options, name, value, error);
}

const vermis_option *vermis_option_at(size_t index) {
    return vm_option_at(index);
}

void vermis_options_on_text(vermis_options *options, vermis_listener *listen, void *context) {
    options->listen = listen;
    options->listen_context = context;
}

void vermis_options_on_progress(vermis_options *options, vermis_watcher *watch, void *context) {
    options->watch = watch;
    options->watch_context = context;
}

void vermis_options_stop_when(vermis_options *options, vermis_stopper *stop, void *context) {
    options->stop = stop;
    options->stop_context = context;
}

void vermis_options_use_ranks(vermis_options *options, vermis_ranks *ranks) {
    options->ranks = ranks;
}

int vermis_rank(const vermis_ranks *ranks) {
    return ranks ? ranks->rank : 0;
}

void vermis_broadcast(vermis_ranks *ranks, void *bytes, size_t size) {
    if (ranks && ranks->count > 1)
        ranks->operations->broadcast(ranks, bytes, size, 0);
}
