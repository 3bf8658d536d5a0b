#include <napi.h>

#include "binding.h"
#include "transcode.h"
#include "waiting.h"

namespace {

Napi::Value Transcode(const Napi::CallbackInfo& info) {
  const auto bytes = info[0].As<Napi::Uint8Array>();
  const auto result = vimbridge::Transcode({reinterpret_cast<const char*>(bytes.Data()), bytes.ByteLength()},
                                           info[1].As<Napi::String>(), info[2].As<Napi::String>());
  if (!result) return info.Env().Undefined();
  return Napi::Buffer<char>::Copy(info.Env(), result->data(), result->size());
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports.Set("Connection", vimbridge::DefineConnection(env));
  exports.Set("transcode", Napi::Function::New<Transcode>(env));
  vimbridge::ExportWaiting(exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(vimbridge, Init)
