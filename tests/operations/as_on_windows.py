"""Runs the `couplingdesk` command without the modules and calls that Python lacks on Windows."""

import os
import select
import signal
import socket
import sys
import time
import zoneinfo

_ABSENT = {
    os: "fork forkpty register_at_fork killpg setsid getpgid setpgid getuid geteuid getgid chown fchown nice "
    "mkfifo wait3 wait4 sched_getaffinity getloadavg sysconf statvfs uname pread pwrite fchmod O_NOFOLLOW",
    select: "poll epoll",
    signal: "SIGKILL SIGHUP SIGALRM SIGUSR1 SIGUSR2 SIGPIPE SIGQUIT SIGCHLD alarm setitimer",
    socket: "AF_UNIX",
    time: "tzset clock_gettime",
}

# The standard library takes this for Linux, and needs the calls while it loads.
for name in ("asyncio", "ctypes", "multiprocessing.connection", "platform", "random", "subprocess", "uuid"):
    __import__(name)
sys.modules["platform"].uname()
# numpy would ask for the kernel's version, as it does on Linux only.
os.environ["NUMPY_MADVISE_HUGEPAGE"] = "0"

for module, names in _ABSENT.items():
    for name in names.split():
        if hasattr(module, name):
            delattr(module, name)
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pwd", "pty", "resource", "termios", "tty", "syslog"]))
# Windows has no time zone files of its own.
zoneinfo.reset_tzpath([])

from couplingdesk.cli.main import main  # noqa: E402

main()
