// Has the host's event loop call us when a descriptor can be read.
#pragma once

#include <napi.h>
#include <uv.h>

#include <functional>
#include <memory>
#include <thread>

namespace vimbridge {

// Node-API cannot watch a descriptor, so a thread does that and tells the event loop. Node also lends out its libuv,
// which saves that step for each message. Bun and Deno end the process when it is called.
//
// A watcher does not keep the process alive. It may be destroyed from inside its own callback.
class Watcher {
 public:
  Watcher(Napi::Env env, int fd, bool use_libuv, std::function<void()> callback);
  ~Watcher();
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;

  // Has the event loop run the callback soon, even though the descriptor is quiet.
  void Wake();

 private:
  class Mailbox;

  void StartLibuv(Napi::Env env, int fd);
  void StartThread(int fd);
  void Stop();

  std::shared_ptr<Mailbox> mailbox_;
  uv_poll_t* libuv_poll_ = nullptr;
  std::thread thread_;
  // The thread stops when this pipe can be read.
  int stop_[2] = {-1, -1};
};

}  // namespace vimbridge
