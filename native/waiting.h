// What a blocking call needs while the event loop stands still. src/transport/addon.ts describes the functions.
#pragma once

#include <napi.h>

namespace vimbridge {

void ExportWaiting(Napi::Object exports);

}  // namespace vimbridge
