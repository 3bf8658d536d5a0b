#include "watcher.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>
#include <uv.h>

#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <utility>

// So that the addon also loads in a host that has no libuv.
#pragma weak uv_close
#pragma weak uv_poll_init
#pragma weak uv_poll_start
#pragma weak uv_unref

namespace vimbridge {
namespace {

constexpr const char* kCannotWatch = "cannot watch the connection";

}  // namespace

// Carries a wake-up from any thread to the event loop. The loop holds it too, as it may outlive its watcher.
class Watcher::Mailbox {
 public:
  static std::shared_ptr<Mailbox> Open(Napi::Env env, std::function<void()> callback) {
    const auto mailbox = std::make_shared<Mailbox>();
    mailbox->callback_ = std::move(callback);
    auto held = std::make_unique<std::shared_ptr<Mailbox>>(mailbox);
    const Napi::String name = Napi::String::New(env, "vimbridge:watcher");
    const napi_status status = napi_create_threadsafe_function(
        env, nullptr, nullptr, name, 0, 1, held.get(), OnFinalize, mailbox.get(), OnDelivery, &mailbox->function_);
    NAPI_THROW_IF_FAILED(env, status, nullptr);
    held.release();
    napi_unref_threadsafe_function(env, mailbox->function_);
    return mailbox;
  }

  void RunCallback() {
    // A copy, because the callback may destroy the watcher, and with it this mailbox.
    const auto callback = callback_;
    callback();
  }

  void Post() {
    const std::lock_guard lock(mutex_);
    PostLocked();
  }

  // Returns once the callback has run, or else false when the mailbox is closed.
  bool PostAndWait() {
    std::unique_lock lock(mutex_);
    const unsigned before = deliveries_;
    PostLocked();
    // A plain `wait` from GCC 12 needs GLIBCXX_3.4.30, which RHEL 9 and Amazon Linux 2023 do not have.
    constexpr auto kNever = std::chrono::steady_clock::time_point::max();
    changed_.wait_until(lock, kNever, [&] { return !function_ || deliveries_ != before; });
    return function_ != nullptr;
  }

  void Close() {
    if (const auto function = TakeFunction()) napi_release_threadsafe_function(function, napi_tsfn_release);
  }

 private:
  void PostLocked() {
    if (!function_ || std::exchange(posted_, true)) return;
    napi_call_threadsafe_function(function_, nullptr, napi_tsfn_nonblocking);
  }

  napi_threadsafe_function TakeFunction() {
    const std::lock_guard lock(mutex_);
    changed_.notify_all();
    return std::exchange(function_, nullptr);
  }

  static void OnDelivery(napi_env env, napi_value, void* context, void*) {
    // With no environment, the host is only emptying its queue.
    if (!env) return;
    auto& self = *static_cast<Mailbox*>(context);
    std::unique_lock lock(self.mutex_);
    if (!self.function_) return;
    self.posted_ = false;
    lock.unlock();
    self.RunCallback();
    lock.lock();
    self.deliveries_++;
    self.changed_.notify_all();
  }

  // After `Close`, or sooner when a worker is ended.
  static void OnFinalize(napi_env, void* data, void*) {
    const std::unique_ptr<std::shared_ptr<Mailbox>> held(static_cast<std::shared_ptr<Mailbox>*>(data));
    (*held)->TakeFunction();
  }

  std::function<void()> callback_;
  std::mutex mutex_;
  std::condition_variable changed_;
  napi_threadsafe_function function_ = nullptr;
  bool posted_ = false;
  unsigned deliveries_ = 0;
};

Watcher::Watcher(Napi::Env env, int fd, bool use_libuv, std::function<void()> callback)
    : mailbox_(Mailbox::Open(env, std::move(callback))) {
  try {
    if (use_libuv && uv_poll_init) StartLibuv(env, fd);
    else StartThread(fd);
  } catch (...) {
    Stop();
    throw;
  }
}

Watcher::~Watcher() { Stop(); }

void Watcher::Wake() { mailbox_->Post(); }

void Watcher::StartLibuv(Napi::Env env, int fd) {
  uv_loop_t* loop = nullptr;
  NAPI_THROW_IF_FAILED_VOID(env, napi_get_uv_event_loop(env, &loop));
  auto handle = std::make_unique<uv_poll_t>();
  if (const int error = uv_poll_init(loop, handle.get(), fd)) {
    throw std::system_error(-error, std::generic_category(), kCannotWatch);
  }
  libuv_poll_ = handle.release();
  libuv_poll_->data = mailbox_.get();
  uv_poll_start(libuv_poll_, UV_READABLE,
                [](uv_poll_t* ready, int, int) { static_cast<Mailbox*>(ready->data)->RunCallback(); });
  uv_unref(reinterpret_cast<uv_handle_t*>(libuv_poll_));
}

void Watcher::StartThread(int fd) {
  if (pipe2(stop_, O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), kCannotWatch);
  thread_ = std::thread([mailbox = mailbox_, fd, stop = stop_[0]] {
    pollfd watched[] = {{fd, POLLIN, 0}, {stop, POLLIN, 0}};
    do {
      while (poll(watched, 2, -1) < 0 && errno == EINTR) {
      }
    } while (mailbox->PostAndWait());
  });
}

void Watcher::Stop() {
  mailbox_->Close();
  // libuv is done with a handle only later, on its loop.
  if (libuv_poll_) {
    uv_close(reinterpret_cast<uv_handle_t*>(libuv_poll_),
             [](uv_handle_t* closed) { delete reinterpret_cast<uv_poll_t*>(closed); });
  }
  if (stop_[0] < 0) return;
  [[maybe_unused]] const ssize_t written = write(stop_[1], "", 1);
  if (thread_.joinable()) thread_.join();
  close(stop_[0]);
  close(stop_[1]);
}

}  // namespace vimbridge
