#include "run/parallel/machine.h"

#include "base/folder.h"
#include "base/launcher.h"

#include <math.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static FILE *open_in(const char *folder, const char *name) {
    char path[2 * VM_PATH_BYTES];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return fopen(path, "re");
}

/* The number after `key` at the start of a line. */
static double read_number(const char *folder, const char *name, const char *key) {
    FILE *file = open_in(folder, name);
    if (!file)
        return INFINITY;
    double number = INFINITY;
    char line[256];
    while (isinf(number) && fgets(line, sizeof line, file)) {
        if (strncmp(line, key, strlen(key)) != 0)
            continue;
        char *end = NULL;
        unsigned long long value = strtoull(line + strlen(key), &end, 10);
        if (end > line + strlen(key))
            number = (double)value;
    }
    fclose(file);
    return number;
}

static double memory_limit(const char *folder) {
    return fmin(read_number(folder, "memory.max", ""), read_number(folder, "memory.limit_in_bytes", ""));
}

/* In cores. cgroup v2 has "QUOTA PERIOD" or "max PERIOD" in one file; v1 has two files, and -1 for no limit.
 */
static double cpu_limit(const char *folder) {
    double quota = read_number(folder, "cpu.cfs_quota_us", "");
    double period = read_number(folder, "cpu.cfs_period_us", "");
    FILE *file = open_in(folder, "cpu.max");
    char line[64];
    if (file && fgets(line, sizeof line, file)) {
        char *end = NULL;
        quota = (double)strtoull(line, &end, 10);
        period = (double)strtoull(end, NULL, 10);
    }
    if (file)
        fclose(file);
    return quota > 0 && period > 0 && isfinite(period) ? quota / period : INFINITY;
}

typedef double limit_reader(const char *folder);

/* The least limit of a cgroup and its ancestors. A limit binds all cgroups below it, and a container sees its
 * own as the root. `controller` is "" for cgroup v2. */
static double least_limit(const char *root, const char *controller, const char *group, limit_reader *read) {
    char folder[VM_PATH_BYTES];
    int top = snprintf(folder, sizeof folder, "%.900s/sys/fs/cgroup/%.20s", root, controller);
    snprintf(folder + top, sizeof folder - (size_t)top, "%.3000s", group);
    double least = read(folder);
    for (char *slash; (slash = strrchr(folder + top, '/'));) {
        *slash = '\0';
        least = fmin(least, read(folder));
    }
    return least;
}

/* A line of /proc/self/cgroup is "NUMBER:CONTROLLER,...:GROUP". */
static double group_limit(const char *root, const char *controller, limit_reader *read) {
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file)
        return INFINITY;
    double least = INFINITY;
    char line[VM_PATH_BYTES];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *group = line;
        strsep(&group, ":");
        char *controllers = strsep(&group, ":");
        while (group && controllers) {
            const char *name = strsep(&controllers, ",");
            if (!*name || strcmp(name, controller) == 0)
                least = fmin(least, least_limit(root, name, group, read));
        }
    }
    fclose(file);
    return least;
}

/* A quota is rounded down: threads that use more are all stopped for the rest of its period. */
int vm_machine_cores(const char *root) {
    cpu_set_t mask[8]; /* for 8192 cores */
    int allowed = sched_getaffinity(0, sizeof mask, mask) == 0 ? CPU_COUNT_S(sizeof mask, mask) : 1;
    return (int)fmax(1, fmin(allowed, group_limit(root, "cpu", cpu_limit)));
}

/* With this one. /proc/loadavg has "0.52 0.58 0.59 RUNNABLE/ALL PID". */
static long runnable_tasks(const char *root) {
    FILE *file = open_in(root, "proc/loadavg");
    char line[128];
    char *slash = file && fgets(line, sizeof line, file) ? strchr(line, '/') : NULL;
    if (file)
        fclose(file);
    if (slash)
        *slash = '\0';
    const char *space = slash ? strrchr(line, ' ') : NULL;
    return space ? strtol(space, NULL, 10) : 1;
}

/* The least of a few samples, since the shell that started this process may not have gone to sleep yet. */
int vm_idle_cores(const char *root) {
    long tasks = runnable_tasks(root);
    for (int sample = 0; sample < 2 && tasks > 1; sample++) {
        nanosleep(&(struct timespec){.tv_nsec = 500000}, NULL);
        long now = runnable_tasks(root);
        tasks = now < tasks ? now : tasks;
    }
    return (int)fmax(1, (double)sysconf(_SC_NPROCESSORS_ONLN) + 1 - fmax(1, (double)tasks));
}

bool vm_is_launched(void) {
    return vm_launcher_find().variable || getenv("PMIX_RANK");
}

vm_memory vm_machine_memory(const char *root) {
    struct rlimit limit;
    bool limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return (vm_memory){.host = fmin(1024 * read_number(root, "proc/meminfo", "MemAvailable:"),
                                    group_limit(root, "memory", memory_limit)),
                       .process = limited ? (double)limit.rlim_cur : INFINITY};
}

double vm_resident_bytes(void) {
    char line[256] = "";
    FILE *pages = fopen("/proc/self/statm", "re");
    if (!pages)
        return 0;
    char *rest = fgets(line, sizeof line, pages) ? line : NULL;
    fclose(pages);
    return rest && strtol(line, &rest, 10) > 0 ? (double)strtol(rest, NULL, 10) * (double)getpagesize() : 0;
}

vm_number vm_size_text(double bytes) {
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
    size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < VM_COUNT(units); unit++)
        bytes /= 1000;
    vm_number size;
    snprintf(size.text, sizeof size.text, "%.30s %.5s", vm_number_rounded(bytes, 3).text, units[unit]);
    return size;
}
