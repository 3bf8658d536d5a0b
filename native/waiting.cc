#include "waiting.h"

#include <poll.h>
#include <sys/socket.h>

#include <optional>
#include <system_error>
#include <vector>

#include "interrupt.h"

namespace vimbridge {
namespace {

constexpr int kNothing = -1;
constexpr int kInterrupted = -2;

// Each of Node's environments has a thread to itself.
thread_local std::optional<InterruptTrap> trap;

void Trap(const Napi::CallbackInfo& info) {
  trap.reset();
  try {
    if (info[0].ToBoolean()) trap.emplace();
  } catch (const std::system_error& error) {
    throw Napi::Error::New(info.Env(), error.what());
  }
}

int FirstReadable(const Napi::Int32Array& fds, int timeout_ms) {
  std::vector<pollfd> watched;
  watched.reserve(fds.ElementLength() + 1);
  for (size_t i = 0; i < fds.ElementLength(); i++) watched.push_back({fds[i], POLLIN, 0});
  watched.push_back({trap ? trap->fd() : -1, POLLIN, 0});
  if (poll(watched.data(), watched.size(), timeout_ms) <= 0) return kNothing;
  if (watched.back().revents != 0) return kInterrupted;
  int index = 0;
  while (watched[index].revents == 0) index++;
  return index;
}

Napi::Value Poll(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), FirstReadable(info[0].As<Napi::Int32Array>(), info[1].As<Napi::Number>()));
}

Napi::Value Accept(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), accept4(info[0].As<Napi::Number>(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
}

}  // namespace

void ExportWaiting(Napi::Object exports) {
  exports.Set("trap", Napi::Function::New<Trap>(exports.Env()));
  exports.Set("poll", Napi::Function::New<Poll>(exports.Env()));
  exports.Set("accept", Napi::Function::New<Accept>(exports.Env()));
}

}  // namespace vimbridge
