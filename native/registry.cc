#include "registry.h"

#include <strings.h>

#include <algorithm>
#include <unordered_map>

namespace vimbridge {
namespace {

std::vector<RegistryEntry> Read(X11& x) {
  return ParseRegistry(Bytes(x.Await<xcb_get_property_reply_t>(x.RequestProperty(x.root, x.atoms.registry))));
}

void Write(X11& x, const std::vector<RegistryEntry>& entries) {
  x.ChangeProperty(XCB_PROP_MODE_REPLACE, x.root, x.atoms.registry, FormatRegistry(entries));
}

template <typename Predicate>
void EraseIf(std::vector<RegistryEntry>& entries, Predicate predicate) {
  entries.erase(std::remove_if(entries.begin(), entries.end(), predicate), entries.end());
}

}  // namespace

std::vector<RegistryEntry> LiveServers(X11& x) {
  const std::vector<RegistryEntry> entries = Read(x);
  // Entries are appended, so of several for one window id only the last can belong to its present owner.
  std::unordered_map<uint32_t, const RegistryEntry*> newest;
  std::vector<unsigned> asked;
  for (const auto& entry : entries) {
    newest[entry.window] = &entry;
    asked.push_back(x.RequestProperty(entry.window, x.atoms.vim));
  }
  std::vector<RegistryEntry> live;
  for (size_t i = 0; i < entries.size(); i++) {
    const auto mark = x.Await<xcb_get_property_reply_t>(asked[i]);
    if (!mark || mark->type == XCB_NONE || newest[entries[i].window] != &entries[i]) continue;
    live.push_back({entries[i].window, entries[i].name, Bytes(mark) != kOurMark});
  }
  return live;
}

std::string Register(X11& x, xcb_window_t window, const std::string& name) {
  const Grab grab(x);
  const auto named = [](const std::string& wanted) {
    return [&wanted](const RegistryEntry& entry) { return strcasecmp(entry.name.c_str(), wanted.c_str()) == 0; };
  };
  const std::vector<RegistryEntry> live = LiveServers(x);
  std::string chosen = name;
  for (int suffix = 1; std::any_of(live.begin(), live.end(), named(chosen)); suffix++) {
    chosen = name + std::to_string(suffix);
  }
  // Vim stops at the first entry of a name, so a dead one would hide ours.
  std::vector<RegistryEntry> entries = Read(x);
  EraseIf(entries, named(chosen));
  entries.push_back({window, chosen});
  Write(x, entries);
  x.Sync();
  return chosen;
}

void Unregister(X11& x, xcb_window_t window) {
  const Grab grab(x);
  std::vector<RegistryEntry> entries = Read(x);
  EraseIf(entries, [&](const RegistryEntry& entry) { return entry.window == window; });
  Write(x, entries);
}

}  // namespace vimbridge
