// `Connection` as a JavaScript class, woken by the event loop. src/transport/addon.ts describes its methods.
#pragma once

#include <napi.h>

namespace vimbridge {

Napi::Function DefineConnection(Napi::Env env);

}  // namespace vimbridge
