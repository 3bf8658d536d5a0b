// An xcb connection whose resources free themselves, and whose every wait ends.
#pragma once

#include <xcb/xcb.h>

#include <chrono>
#include <cstdlib>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace vimbridge {

// The display cannot be opened, or the connection broke.
struct DisplayError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Free {
  void operator()(void* pointer) const { std::free(pointer); }
};
template <typename T>
using Owned = std::unique_ptr<T, Free>;
using Property = Owned<xcb_get_property_reply_t>;

// The value of the property `Vim` on our windows. Vim looks only for the property; in its own it holds a version.
constexpr std::string_view kOurMark = "vimbridge";

// What an 8-bit property holds. Empty for a missing one, or one of another format.
std::string_view Bytes(const Property& property);

class X11 {
 public:
  // `cookie` is an MIT-MAGIC-COOKIE-1. When it is empty, xcb looks in the authority file.
  X11(const std::string& display, const std::string& cookie);

  xcb_connection_t* get() const { return connection_.get(); }
  int fd() const { return xcb_get_file_descriptor(get()); }
  bool broken() const { return xcb_connection_has_error(get()) != 0; }
  void set_timeout(std::chrono::milliseconds timeout) { timeout_ = timeout; }

  // Waits for a reply. Null when the X server refused the request, as it does for a window that is gone.
  template <typename Reply>
  Owned<Reply> Await(unsigned sequence) {
    return Owned<Reply>(static_cast<Reply*>(AwaitReply(sequence)));
  }
  // Returns once the X server has handled every request so far.
  void Sync();

  // Requests, not yet flushed. The first two return the sequence number to wait for.
  unsigned RequestProperty(xcb_window_t window, xcb_atom_t name, bool remove = false);
  unsigned RequestPropertySize(xcb_window_t window, xcb_atom_t name);
  void ChangeProperty(xcb_prop_mode_t mode, xcb_window_t window, xcb_atom_t name, std::string_view bytes);
  void SelectEvents(xcb_window_t window, uint32_t mask);

  // A hidden window that receives messages.
  xcb_window_t CreateCommWindow();

  xcb_window_t root = XCB_NONE;
  struct {
    xcb_atom_t comm, registry, vim;
  } atoms{};

 private:
  void* AwaitReply(unsigned sequence);

  std::shared_ptr<xcb_connection_t> connection_;
  std::chrono::milliseconds timeout_{10'000};
  uint32_t next_id_ = 0;
};

// Keeps every other X client waiting while it lives.
class Grab {
 public:
  explicit Grab(X11& x) : x_(x) { xcb_grab_server(x_.get()); }
  ~Grab() {
    xcb_ungrab_server(x_.get());
    xcb_flush(x_.get());
  }
  Grab(const Grab&) = delete;
  Grab& operator=(const Grab&) = delete;

 private:
  X11& x_;
};

}  // namespace vimbridge
