#include "binding.h"

#include <poll.h>

#include <algorithm>
#include <optional>

#include "connection.h"
#include "watcher.h"

namespace vimbridge {
namespace {

// Runs `work`, and turns what it throws into a JavaScript error with a `code`.
template <typename Work>
auto WithErrorCodes(Napi::Env env, Work work) {
  const auto coded = [&](const char* code, const char* message) {
    Napi::Error error = Napi::Error::New(env, message);
    error.Set("code", code);
    return error;
  };
  try {
    return work();
  } catch (const std::bad_alloc&) {
    throw coded("ENOMEM", "out of memory");
  } catch (const std::runtime_error& error) {
    throw coded("EIO", error.what());
  }
}

uint32_t ToUint(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }

std::string ToBytes(Napi::Value value) {
  if (value.IsString()) return value.As<Napi::String>();
  const auto array = value.As<Napi::Uint8Array>();
  return {array.Data(), array.Data() + array.ByteLength()};
}

// ASCII reads the same in each of Vim's encodings, so it can skip the Buffer and the decoder.
Napi::Value FromBytes(Napi::Env env, const std::string& bytes) {
  char bits = 0;
  for (const char byte : bytes) bits |= byte;
  if (bits & 0x80) return Napi::Buffer<char>::Copy(env, bytes.data(), bytes.size());
  napi_value text;
  NAPI_THROW_IF_FAILED(env, napi_create_string_latin1(env, bytes.data(), bytes.size(), &text), Napi::Value());
  return {env, text};
}

Napi::Object FromEntry(Napi::Env env, const RegistryEntry& entry) {
  Napi::Object object = Napi::Object::New(env);
  object.Set("window", entry.window);
  object.Set("name", entry.name);
  object.Set("isVim", entry.is_vim);
  return object;
}

class Binding : public Napi::ObjectWrap<Binding> {
 public:
  static Napi::Function Define(Napi::Env env) {
    return DefineClass(env, "Connection",
                       {
                           Method<&Binding::Window>("window"),
                           Method<&Binding::Fd>("fd"),
                           Method<&Binding::Settle>("settle"),
                           Method<&Binding::Servers>("servers"),
                           Method<&Binding::Watch>("watch"),
                           Method<&Binding::Stage>("stage"),
                           Method<&Binding::Post>("post"),
                           Method<&Binding::AddServer>("register"),
                           Method<&Binding::RemoveServer>("unregister"),
                           InstanceMethod<&Binding::HasEvents>("hasEvents"),
                           InstanceMethod<&Binding::Collect>("collect"),
                           InstanceMethod<&Binding::Close>("close"),
                       });
  }

  explicit Binding(const Napi::CallbackInfo& info)
      : ObjectWrap(info), on_event_(Napi::Persistent(info[2].As<Napi::Function>())) {
    WithErrorCodes(Env(), [&] {
      connection_.emplace(ToBytes(info[0]), ToBytes(info[1]));
      watcher_.emplace(Env(), connection_->fd(), info[3].ToBoolean(), [this] { OnWake(); });
    });
    napi_add_env_cleanup_hook(Env(), OnCleanup, this);
  }

  ~Binding() override { Release(); }

 private:
  using Body = Napi::Value (Binding::*)(const Napi::CallbackInfo&);

  template <Body body>
  static PropertyDescriptor Method(const char* name) {
    return InstanceMethod<&Binding::Guarded<body>>(name);
  }

  // Wraps each method that talks to X. What xcb read ahead meanwhile is delivered from the event loop.
  template <Body body>
  Napi::Value Guarded(const Napi::CallbackInfo& info) {
    return WithErrorCodes(Env(), [&] {
      if (!connection_) throw DisplayError("the connection is closed");
      const Napi::Value result = (this->*body)(info);
      connection_->Collect(false);
      if (connection_->HasEvents()) watcher_->Wake();
      return result;
    });
  }

  Napi::Value Window(const Napi::CallbackInfo&) { return Napi::Number::New(Env(), connection_->window()); }

  Napi::Value Fd(const Napi::CallbackInfo&) { return Napi::Number::New(Env(), connection_->fd()); }

  Napi::Value Settle(const Napi::CallbackInfo&) {
    connection_->Settle();
    return {};
  }

  Napi::Value Servers(const Napi::CallbackInfo&) {
    Napi::Array list = Napi::Array::New(Env());
    for (const auto& entry : connection_->Servers()) list.Set(list.Length(), FromEntry(Env(), entry));
    return list;
  }

  Napi::Value Watch(const Napi::CallbackInfo& info) {
    connection_->Watch(ToUint(info[0]));
    return {};
  }

  Napi::Value Stage(const Napi::CallbackInfo& info) {
    AppendMessage(staged_, {static_cast<Kind>(ToUint(info[0])), ToBytes(info[1]), ToBytes(info[2]), ToBytes(info[3]),
                            connection_->window(), ToUint(info[4]), info[5].ToBoolean()});
    return {};
  }

  Napi::Value Post(const Napi::CallbackInfo& info) {
    std::string bytes = std::exchange(staged_, {});
    if (bytes.empty()) bytes += '\0';
    if (info[1].IsNumber()) {
      return Napi::Boolean::New(Env(), connection_->PostWithin(ToUint(info[0]), bytes, ToUint(info[1])));
    }
    connection_->Post(ToUint(info[0]), bytes);
    return Napi::Boolean::New(Env(), true);
  }

  Napi::Value AddServer(const Napi::CallbackInfo& info) {
    return FromEntry(Env(), connection_->AddServer(ToBytes(info[0])));
  }

  Napi::Value RemoveServer(const Napi::CallbackInfo& info) {
    connection_->RemoveServer(ToUint(info[0]));
    return {};
  }

  Napi::Value HasEvents(const Napi::CallbackInfo&) {
    return Napi::Boolean::New(Env(), connection_ && connection_->HasEvents());
  }

  void Collect(const Napi::CallbackInfo&) {
    if (!connection_) return;
    WithErrorCodes(Env(), [&] { connection_->Collect(true); });
    Deliver(false);
  }

  void Close(const Napi::CallbackInfo&) {
    Release();
    on_event_.Reset();
  }

  // Hands the events to JavaScript, which queues them. When the event loop called us, the last one has it handle them.
  void Deliver(bool from_loop) {
    const Napi::Env env = Env();
    const auto number = [&](auto value) { return Napi::Number::New(env, static_cast<double>(value)); };
    const std::vector<Event> events = connection_->TakeEvents();
    for (const Event& event : events) {
      const Napi::HandleScope scope(env);
      const Message& message = event.message;
      const bool dispatch = from_loop && &event == &events.back();
      const std::initializer_list<napi_value> args = {
          number(event.type),
          number(event.window),
          number(message.kind),
          FromBytes(env, message.body),
          Napi::String::New(env, message.encoding),
          number(message.window),
          number(message.serial),
          Napi::Boolean::New(env, message.failed),
          Napi::String::New(env, message.name),
          Napi::Boolean::New(env, dispatch),
      };
      // With no async context, because Deno ends the process when the garbage collector destroys one.
      if (dispatch) on_event_.MakeCallback(Value(), args);
      else on_event_.Call(args);
    }
  }

  void OnWake() {
    const Napi::Env env = Env();
    const Napi::HandleScope scope(env);
    try {
      WithErrorCodes(env, [&] {
        connection_->Collect(true);
        // The X server answers a read within microseconds, which is less than a turn of the event loop adds.
        pollfd readable{connection_->fd(), POLLIN, 0};
        if (connection_->IsReading() && poll(&readable, 1, 1) > 0) connection_->Collect(true);
      });
      Deliver(true);
    } catch (const Napi::Error& error) {
      // In a worker that is being ended every call into JavaScript fails, and so does this one, harmlessly.
      napi_fatal_exception(env, error.Value());
    }
  }

  static void OnCleanup(void* data) { static_cast<Binding*>(data)->Release(); }

  void Release() {
    if (!watcher_) return;
    napi_remove_env_cleanup_hook(Env(), OnCleanup, this);
    watcher_.reset();
    connection_.reset();
  }

  Napi::FunctionReference on_event_;
  std::optional<Connection> connection_;
  std::optional<Watcher> watcher_;
  std::string staged_;
};

}  // namespace

Napi::Function DefineConnection(Napi::Env env) { return Binding::Define(env); }

}  // namespace vimbridge
