// Lets SIGINT end a blocking wait.
#pragma once

namespace vimbridge {

// Catches SIGINT while it lives. When the process's last trap ends, the earlier handler is put back, and a signal
// that was caught is raised again. Any thread may hold one.
class InterruptTrap {
 public:
  InterruptTrap();
  ~InterruptTrap();
  InterruptTrap(const InterruptTrap&) = delete;
  InterruptTrap& operator=(const InterruptTrap&) = delete;

  // Readable once the signal has come.
  int fd() const;
};

}  // namespace vimbridge
