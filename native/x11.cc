#include "x11.h"

#include <poll.h>
#include <sys/socket.h>
#include <xcb/xcbext.h>

#include <future>
#include <random>
#include <thread>

namespace vimbridge {
namespace {

using Clock = std::chrono::steady_clock;

constexpr const char* kNoAnswer = "the X server does not answer";

std::shared_ptr<xcb_connection_t> Connect(const std::string& display, std::string cookie) {
  std::string scheme = "MIT-MAGIC-COOKIE-1";
  xcb_auth_info_t auth{static_cast<int>(scheme.size()), scheme.data(), static_cast<int>(cookie.size()), cookie.data()};
  return {xcb_connect_to_display_with_auth_info(display.c_str(), cookie.empty() ? nullptr : &auth, nullptr),
          xcb_disconnect};
}

}  // namespace

std::string_view Bytes(const Property& property) {
  if (!property || property->format != 8) return {};
  return {static_cast<const char*>(xcb_get_property_value(property.get())), property->value_len};
}

X11::X11(const std::string& display, const std::string& cookie) {
  // xcb's handshake has no timeout, so it runs on a thread that can be left behind.
  std::packaged_task<std::shared_ptr<xcb_connection_t>()> handshake([=] { return Connect(display, cookie); });
  auto connected = handshake.get_future();
  std::thread(std::move(handshake)).detach();
  if (connected.wait_for(timeout_) != std::future_status::ready) throw DisplayError(kNoAnswer);
  connection_ = connected.get();

  switch (xcb_connection_has_error(get())) {
    case 0: break;
    case XCB_CONN_CLOSED_MEM_INSUFFICIENT: throw std::bad_alloc();
    case XCB_CONN_CLOSED_PARSE_ERR: throw DisplayError("that is not the name of a display");
    default: throw DisplayError("no X server is there, or it refused the cookie (see XAUTHORITY)");
  }

  // Vim keeps its registry on screen 0, whatever screen the display names.
  root = xcb_setup_roots_iterator(xcb_get_setup(get())).data->root;
  next_id_ = std::random_device()();

  const auto intern = [&](std::string_view name) {
    return xcb_intern_atom(get(), 0, name.size(), name.data()).sequence;
  };
  const auto atom = [&](unsigned sequence) {
    const auto reply = Await<xcb_intern_atom_reply_t>(sequence);
    if (!reply) throw std::bad_alloc();
    return reply->atom;
  };
  const unsigned asked[] = {intern("Comm"), intern("VimRegistry"), intern("Vim")};
  atoms = {atom(asked[0]), atom(asked[1]), atom(asked[2])};
}

void* X11::AwaitReply(unsigned sequence) {
  xcb_flush(get());
  const auto deadline = Clock::now() + timeout_;
  for (bool last_look = false;;) {
    void* reply = nullptr;
    xcb_generic_error_t* failure = nullptr;
    const bool arrived = xcb_poll_for_reply(get(), sequence, &reply, &failure);
    const Owned<xcb_generic_error_t> error(failure);
    if (reply) return reply;
    if (broken()) throw DisplayError("the connection broke");
    if (error && error->error_code == XCB_ALLOC) throw std::bad_alloc();
    if (arrived) return nullptr;
    if (last_look) {
      // A request may be half answered or the server grabbed: only a new connection is in a known state.
      shutdown(fd(), SHUT_RDWR);
      throw DisplayError(kNoAnswer);
    }
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now()).count();
    pollfd readable{fd(), POLLIN, 0};
    last_look = poll(&readable, 1, left > 0 ? static_cast<int>(left) : 0) == 0;
  }
}

void X11::Sync() { Await<xcb_get_input_focus_reply_t>(xcb_get_input_focus(get()).sequence); }

unsigned X11::RequestProperty(xcb_window_t window, xcb_atom_t name, bool remove) {
  constexpr uint32_t kAllWords = INT32_MAX / 4;
  return xcb_get_property(get(), remove, window, name, XCB_GET_PROPERTY_TYPE_ANY, 0, kAllWords).sequence;
}

unsigned X11::RequestPropertySize(xcb_window_t window, xcb_atom_t name) {
  return xcb_get_property(get(), false, window, name, XCB_GET_PROPERTY_TYPE_ANY, 0, 0).sequence;
}

void X11::ChangeProperty(xcb_prop_mode_t mode, xcb_window_t window, xcb_atom_t name, std::string_view bytes) {
  xcb_change_property(get(), mode, window, name, XCB_ATOM_STRING, 8, bytes.size(), bytes.data());
}

void X11::SelectEvents(xcb_window_t window, uint32_t mask) {
  xcb_change_window_attributes(get(), window, XCB_CW_EVENT_MASK, &mask);
}

xcb_window_t X11::CreateCommWindow() {
  // X hands a client's range of ids to the next client as soon as it ends. Starting at a random place in the range
  // keeps a dead process's late replies, notifications and registry entries away from its successor.
  const xcb_setup_t* setup = xcb_get_setup(get());
  const uint32_t step = setup->resource_id_mask & -setup->resource_id_mask;
  const xcb_window_t window = setup->resource_id_base | (next_id_++ * step & setup->resource_id_mask);
  const uint32_t mask = XCB_EVENT_MASK_PROPERTY_CHANGE;
  xcb_create_window(get(), 0, window, root, 0, 0, 1, 1, 0, XCB_WINDOW_CLASS_INPUT_ONLY, XCB_COPY_FROM_PARENT,
                    XCB_CW_EVENT_MASK, &mask);
  ChangeProperty(XCB_PROP_MODE_REPLACE, window, atoms.vim, kOurMark);
  return window;
}

}  // namespace vimbridge
