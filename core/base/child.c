#include "base/child.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { BYTES_IN_A_SECOND = 1 << 21 };

pid_t vm_child_start(void) {
#ifdef VM_SHARED_LIBRARY
    errno = ENOSYS;
    return -1;
#else
    return fork();
#endif
}

void vm_child_confine(size_t bytes, int pipe) {
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGILL};
    for (size_t k = 0; k < VM_COUNT(faults); k++)
        signal(faults[k], SIG_DFL);
    rlim_t seconds = 2 + bytes / BYTES_IN_A_SECOND;
    setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds});
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    if (pipe != STDERR_FILENO)
        close(STDERR_FILENO);
}

_Static_assert(sizeof(vermis_error) <= PIPE_BUF, "a pipe passes the answer on in one piece");

bool vm_child_survives(size_t bytes, void (*work)(void *, vermis_error *), void *context,
                       vermis_error *error) {
    *error = (vermis_error){.status = VERMIS_OK};
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return true;
    pid_t child = vm_child_start();
    if (child == 0) {
        vm_child_confine(bytes, ends[1]);
        work(context, error);
        _exit(write(ends[1], error, sizeof *error) < 0);
    }
    close(ends[1]);
    ssize_t got = sizeof *error;
    while (child > 0 && (got = read(ends[0], error, sizeof *error)) < 0 && errno == EINTR)
        continue;
    close(ends[0]);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    error->message[sizeof error->message - 1] = '\0';
    return got == sizeof *error;
}
