#include "run/source.h"

#include <sys/stat.h>

static bool open_weights(vm_source *source, const char *path, vermis_error *error) {
    struct stat status;
    if (stat(path, &status) != 0)
        return vm_refuse(error, (vm_place){.file = path},
                         "no such folder; --weights takes the results of a run");
    snprintf(source->weights_path, sizeof source->weights_path, "%s%s", path,
             S_ISDIR(status.st_mode) ? "/" VM_WEIGHTS_NAME : "");
    source->weights = vm_weights_open(source->weights_path, error);
    if (source->weights)
        source->settings.loaded = vm_weights_names(source->weights, &source->settings.loaded_count);
    return source->weights != NULL;
}

bool vm_source_open(vm_source *source, const char *file, const char *weights, const vermis_options *options,
                    vermis_error *error) {
    source->settings = vm_options_settings(options);
    if (!source->files)
        source->files = vm_files_new(error);
    if (source->files)
        source->description = vm_description_read(source->files, file, VM_NOWHERE, error);
    return source->description && (!weights || open_weights(source, weights, error));
}

void vm_source_close(vm_source *source) {
    if (source->weights)
        vm_weights_close(source->weights);
    if (source->description)
        vm_description_free(source->description);
    if (source->files)
        vm_files_free(source->files);
    *source = (vm_source){0};
}
