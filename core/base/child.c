#include "base/child.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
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

/* The answer is a byte in a pipe, since a process that ignores SIGCHLD gets no exit status. */
bool vm_child_survives(size_t bytes, void (*work)(void *), void *context) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return true;
    char sign = 0;
    pid_t child = vm_child_start();
    if (child == 0) {
        vm_child_confine(bytes, ends[1]);
        work(context);
        _exit(write(ends[1], &sign, 1) != 1);
    }
    close(ends[1]);
    ssize_t got = 1;
    while (child > 0 && (got = read(ends[0], &sign, 1)) < 0 && errno == EINTR)
        continue;
    close(ends[0]);
    while (child > 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    return got == 1;
}
