#include "interrupt.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <mutex>
#include <system_error>

namespace vimbridge {
namespace {

// A signal handler belongs to the process, so this is the one state that environments share. The signal may reach
// any thread; the pipe carries it to those that wait.
std::mutex mutex;
int traps = 0;
int wake[2] = {-1, -1};
struct sigaction earlier;
std::atomic<bool> caught{false};

void OnInterrupt(int) {
  const int saved = errno;
  [[maybe_unused]] const ssize_t written = write(wake[1], "", 1);
  caught = true;
  errno = saved;
}

}  // namespace

InterruptTrap::InterruptTrap() {
  const std::lock_guard lock(mutex);
  if (wake[0] < 0 && pipe2(wake, O_CLOEXEC | O_NONBLOCK) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot watch for SIGINT");
  }
  if (traps++ > 0) return;
  struct sigaction action {};
  action.sa_handler = OnInterrupt;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, &earlier);
}

InterruptTrap::~InterruptTrap() {
  const std::lock_guard lock(mutex);
  if (--traps > 0) return;
  struct sigaction current;
  sigaction(SIGINT, &earlier, &current);
  // Another thread set a handler while we waited. Its choice stands.
  if (current.sa_handler != OnInterrupt) sigaction(SIGINT, &current, nullptr);
  if (!caught.exchange(false)) return;
  for (char byte; read(wake[0], &byte, 1) > 0;) {
  }
  raise(SIGINT);
}

int InterruptTrap::fd() const { return wake[0]; }

}  // namespace vimbridge
