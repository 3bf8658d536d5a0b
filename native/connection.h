// Messages to and from the Vims of one display. Knows X, and nothing of Node.
#pragma once

#include <deque>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "protocol.h"
#include "x11.h"

namespace vimbridge {

struct Event {
  // The numbers are shared with `EventType` in src/transport/addon.ts.
  enum class Type { Message, Gone, Drained, RegistryChanged, NoMemory, Broken };
  Type type;
  xcb_window_t window = XCB_NONE;  // Message: ours that received it. Gone, Drained: the peer's.
  Message message{};
};

class Connection {
 public:
  Connection(const std::string& display, const std::string& cookie);
  ~Connection();

  int fd() const { return x_.fd(); }
  // Where replies and notifications arrive.
  xcb_window_t window() const { return window_; }

  std::vector<RegistryEntry> Servers();
  // Asks for a `Gone` event when `peer` is destroyed.
  void Watch(xcb_window_t peer);

  // Appends to the peer's `Comm` without waiting for the X server.
  void Post(xcb_window_t peer, std::string_view bytes);
  // Appends only if the peer then has at most `limit` unread bytes. If not, a `Drained` or `Gone` event follows.
  bool PostWithin(xcb_window_t peer, std::string_view bytes, size_t limit);

  // Registers a new window as a server.
  RegistryEntry AddServer(const std::string& name);
  void RemoveServer(xcb_window_t window);

  // Turns what has arrived into events, without waiting. Any call above can make xcb read ahead, which leaves the
  // descriptor quiet with work to do, so this must follow each of them. `read` also looks at the descriptor.
  void Collect(bool read);
  // Collects all that other clients had sent by now. It costs a round trip or two.
  void Settle();
  // Whether a read of `Comm` is under way.
  bool IsReading() const { return !slots_.empty(); }
  bool HasEvents() const { return !ready_.empty(); }
  std::vector<Event> TakeEvents() { return std::exchange(ready_, {}); }

 private:
  // An event, or a read of `Comm` whose messages take that place. A Vim's last words must come before its `Gone`.
  struct Slot {
    Event event;
    std::optional<unsigned> read;
  };

  Slot& Queue(Event::Type type, xcb_window_t window = XCB_NONE);
  void Handle(const xcb_generic_event_t& event);
  void HandleProperty(const xcb_property_notify_event_t& event, uint32_t sequence);
  bool AdvanceSlots();

  X11 x_;
  xcb_window_t window_;
  std::set<xcb_window_t> served_;
  std::deque<Slot> slots_;
  std::vector<Event> ready_;
  bool reported_broken_ = false;
};

}  // namespace vimbridge
