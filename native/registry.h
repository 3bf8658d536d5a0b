// The list of servers that Vims share on the root window.
#pragma once

#include <vector>

#include "protocol.h"
#include "x11.h"

namespace vimbridge {

// The entries whose server still lives. Asks only the X server, so a stuck Vim cannot hold it up.
std::vector<RegistryEntry> LiveServers(X11& x);

// Registers `window` as `name`, or with the first free numeric suffix, and returns the name it got.
std::string Register(X11& x, xcb_window_t window, const std::string& name);

void Unregister(X11& x, xcb_window_t window);

}  // namespace vimbridge
