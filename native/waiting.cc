#include "waiting.h"

#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <optional>
#include <system_error>
#include <utility>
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

// The descriptors, and last that of the trap.
std::vector<pollfd> Watched(const Napi::Int32Array& fds) {
  std::vector<pollfd> watched;
  watched.reserve(fds.ElementLength() + 1);
  for (size_t i = 0; i < fds.ElementLength(); i++) watched.push_back({fds[i], POLLIN, 0});
  watched.push_back({trap ? trap->fd() : -1, POLLIN, 0});
  return watched;
}

int FirstReadable(std::vector<pollfd>& watched, int timeout_ms) {
  if (poll(watched.data(), watched.size(), timeout_ms) <= 0) return kNothing;
  if (watched.back().revents != 0) return kInterrupted;
  int index = 0;
  while (watched[index].revents == 0) index++;
  return index;
}

Napi::Value Poll(const Napi::CallbackInfo& info) {
  std::vector<pollfd> watched = Watched(info[0].As<Napi::Int32Array>());
  return Napi::Number::New(info.Env(), FirstReadable(watched, info[1].As<Napi::Number>()));
}

Napi::Value Spin(const Napi::CallbackInfo& info) {
  using Clock = std::chrono::steady_clock;
  std::vector<pollfd> watched = Watched(info[0].As<Napi::Int32Array>());
  const auto end = Clock::now() + std::chrono::duration<double, std::milli>(info[1].As<Napi::Number>().DoubleValue());
  int index = FirstReadable(watched, 0);
  while (index == kNothing) {
    // Vim, or anybody else, may be waiting for this very core.
    sched_yield();
    if (Clock::now() > end) break;
    index = FirstReadable(watched, 0);
  }
  return Napi::Number::New(info.Env(), index);
}

Napi::Value Accept(const Napi::CallbackInfo& info) {
  const int fd = accept4(info[0].As<Napi::Number>(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
  return Napi::Number::New(info.Env(), fd);
}

// Only Deno needs this function and the next two: see src/transport/sockets.ts.
Napi::Value Connect(const Napi::CallbackInfo& info) {
  const std::string path = info[0].As<Napi::String>();
  sockaddr_un address{AF_UNIX, {}};
  const bool fits = path.copy(address.sun_path, sizeof address.sun_path - 1) == path.size();
  int fd = fits ? socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0) : -1;
  if (fd >= 0 && connect(fd, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    close(std::exchange(fd, -1));
  }
  return Napi::Number::New(info.Env(), fd);
}

// A count of bytes, or else the negated `errno`, as libuv gives it.
Napi::Value SizeOrError(Napi::Env env, ssize_t size) { return Napi::Number::New(env, size < 0 ? -errno : size); }

Napi::Value Read(const Napi::CallbackInfo& info) {
  auto bytes = info[1].As<Napi::Uint8Array>();
  return SizeOrError(info.Env(), recv(info[0].As<Napi::Number>(), bytes.Data(), bytes.ByteLength(), MSG_DONTWAIT));
}

Napi::Value Write(const Napi::CallbackInfo& info) {
  const auto bytes = info[1].As<Napi::Uint8Array>();
  const int flags = MSG_DONTWAIT | MSG_NOSIGNAL;
  return SizeOrError(info.Env(), send(info[0].As<Napi::Number>(), bytes.Data(), bytes.ByteLength(), flags));
}

}  // namespace

void ExportWaiting(Napi::Object exports) {
  exports.Set("trap", Napi::Function::New<Trap>(exports.Env()));
  exports.Set("poll", Napi::Function::New<Poll>(exports.Env()));
  exports.Set("spin", Napi::Function::New<Spin>(exports.Env()));
  exports.Set("accept", Napi::Function::New<Accept>(exports.Env()));
  exports.Set("connect", Napi::Function::New<Connect>(exports.Env()));
  exports.Set("read", Napi::Function::New<Read>(exports.Env()));
  exports.Set("write", Napi::Function::New<Write>(exports.Env()));
}

}  // namespace vimbridge
