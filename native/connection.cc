#include "connection.h"

#include <xcb/xcbext.h>

#include <algorithm>

#include "registry.h"

namespace vimbridge {
namespace {

// Vim reads no more of `Comm` than this. With more it never deletes the property: it answers nobody, and runs the
// same commands again at each wake-up.
constexpr size_t kVimReadLimit = 400'000;

constexpr uint32_t kPeerEvents = XCB_EVENT_MASK_STRUCTURE_NOTIFY;

}  // namespace

Connection::Connection(const std::string& display, const std::string& cookie)
    : x_(display, cookie), window_(x_.CreateCommWindow()) {
  x_.SelectEvents(x_.root, XCB_EVENT_MASK_PROPERTY_CHANGE);
  x_.Sync();
}

Connection::~Connection() {
  x_.set_timeout(std::chrono::seconds(1));
  try {
    while (!served_.empty()) RemoveServer(*served_.begin());
    // An X server drops the unread requests of a client that hangs up.
    x_.Sync();
  } catch (const std::exception&) {
    // The display is gone, and all that we had on it.
  }
}

std::vector<RegistryEntry> Connection::Servers() { return LiveServers(x_); }

void Connection::Watch(xcb_window_t peer) {
  const bool ours = served_.count(peer) != 0;
  x_.SelectEvents(peer, kPeerEvents | (ours ? XCB_EVENT_MASK_PROPERTY_CHANGE : 0));
  xcb_flush(x_.get());
}

void Connection::Post(xcb_window_t peer, std::string_view bytes) {
  x_.ChangeProperty(XCB_PROP_MODE_APPEND, peer, x_.atoms.comm, bytes);
  xcb_flush(x_.get());
}

bool Connection::PostWithin(xcb_window_t peer, std::string_view bytes, size_t limit) {
  const Grab grab(x_);
  const auto comm = x_.Await<xcb_get_property_reply_t>(x_.RequestPropertySize(peer, x_.atoms.comm));
  if (!comm) {
    Queue(Event::Type::Gone, peer);
    return false;
  }
  if (comm->bytes_after > kVimReadLimit) {
    // Another client has jammed this Vim, and deleting the property is the only cure.
    xcb_delete_property(x_.get(), peer, x_.atoms.comm);
  } else if (comm->bytes_after + bytes.size() > limit) {
    x_.SelectEvents(peer, kPeerEvents | XCB_EVENT_MASK_PROPERTY_CHANGE);
    return false;
  }
  x_.ChangeProperty(XCB_PROP_MODE_APPEND, peer, x_.atoms.comm, bytes);
  return true;
}

RegistryEntry Connection::AddServer(const std::string& name) {
  const xcb_window_t window = x_.CreateCommWindow();
  served_.insert(window);
  return {window, Register(x_, window, name), false};
}

void Connection::RemoveServer(xcb_window_t window) {
  if (served_.erase(window) == 0) return;
  Unregister(x_, window);
  xcb_destroy_window(x_.get(), window);
  x_.Sync();
}

void Connection::Collect(bool read) {
  Owned<xcb_generic_event_t> event(read ? xcb_poll_for_event(x_.get()) : xcb_poll_for_queued_event(x_.get()));
  for (;;) {
    bool advanced = false;
    if (event) {
      Handle(*event);
    } else if (!slots_.empty()) {
      xcb_flush(x_.get());
      advanced = AdvanceSlots();
    }
    // Flushing and looking for a reply both read from the descriptor, so only a turn that finds nothing is the last.
    const bool idle = !event && !advanced;
    event.reset(xcb_poll_for_queued_event(x_.get()));
    if (idle && !event) break;
  }
  if (x_.broken() && !std::exchange(reported_broken_, true)) ready_.push_back({Event::Type::Broken});
}

void Connection::Settle() {
  x_.Sync();
  Collect(false);
  if (IsReading()) x_.Sync();
}

Connection::Slot& Connection::Queue(Event::Type type, xcb_window_t window) {
  Slot& slot = slots_.emplace_back();
  slot.event.type = type;
  slot.event.window = window;
  return slot;
}

void Connection::Handle(const xcb_generic_event_t& event) {
  // Events that a client made up have the top bit set, and match no case.
  switch (event.response_type) {
    case 0: {
      const auto& error = reinterpret_cast<const xcb_generic_error_t&>(event);
      if (error.error_code == XCB_WINDOW) Queue(Event::Type::Gone, error.resource_id);
      if (error.error_code == XCB_ALLOC) Queue(Event::Type::NoMemory);
      break;
    }
    case XCB_DESTROY_NOTIFY:
      Queue(Event::Type::Gone, reinterpret_cast<const xcb_destroy_notify_event_t&>(event).window);
      break;
    case XCB_PROPERTY_NOTIFY:
      HandleProperty(reinterpret_cast<const xcb_property_notify_event_t&>(event), event.full_sequence);
      break;
    default: break;
  }
}

void Connection::HandleProperty(const xcb_property_notify_event_t& event, uint32_t sequence) {
  if (event.window == x_.root && event.atom == x_.atoms.registry) Queue(Event::Type::RegistryChanged);
  if (event.window == x_.root || event.atom != x_.atoms.comm) return;

  if (event.state == XCB_PROPERTY_DELETE) {
    if (event.window == window_) return;
    Watch(event.window);  // or each later request would wake us twice
    Queue(Event::Type::Drained, event.window);
  } else if (event.window == window_ || served_.count(event.window) != 0) {
    const bool covered = std::any_of(slots_.begin(), slots_.end(), [&](const Slot& slot) {
      return slot.read && slot.event.window == event.window && static_cast<int32_t>(*slot.read - sequence) > 0;
    });
    if (covered) return;
    Queue(Event::Type::Message, event.window).read = x_.RequestProperty(event.window, x_.atoms.comm, true);
  }
}

bool Connection::AdvanceSlots() {
  Slot& slot = slots_.front();
  if (slot.read) {
    void* reply = nullptr;
    xcb_generic_error_t* failure = nullptr;
    if (!xcb_poll_for_reply(x_.get(), *slot.read, &reply, &failure)) return false;
    const Owned<xcb_generic_error_t> error(failure);
    const Property comm(static_cast<xcb_get_property_reply_t*>(reply));
    if (error && error->error_code == XCB_ALLOC) ready_.push_back({Event::Type::NoMemory});
    for (Message& message : ParseMessages(Bytes(comm))) {
      ready_.push_back({Event::Type::Message, slot.event.window, std::move(message)});
    }
  } else {
    ready_.push_back(std::move(slot.event));
  }
  slots_.pop_front();
  return true;
}

}  // namespace vimbridge
