// Waiting for descriptors while the event loop stands still. src/transport/addon.ts describes the functions.
#pragma once

#include <napi.h>

namespace vimbridge {

void ExportWaiting(Napi::Object exports);

}  // namespace vimbridge
