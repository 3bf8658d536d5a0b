#include "protocol.h"

#include <array>
#include <charconv>
#include <optional>

namespace vimbridge {
namespace {

// Takes the next NUL-terminated field off `data`. An unterminated rest is no field, and stays.
std::optional<std::string_view> TakeField(std::string_view& data) {
  const size_t end = data.find('\0');
  if (end == std::string_view::npos) return std::nullopt;
  const std::string_view field = data.substr(0, end);
  data.remove_prefix(end + 1);
  return field;
}

bool ParseNumber(std::string_view text, int base, uint32_t& value) {
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value, base);
  return result.ec == std::errc() && result.ptr == end;
}

std::string FormatNumber(uint32_t value, int base) {
  std::array<char, 16> digits;
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value, base).ptr};
}

// Splits "<hex window> <rest>", the form of a registry entry and of a request's return address.
bool SplitAddress(std::string_view text, uint32_t& window, std::string_view& rest) {
  const size_t space = text.find(' ');
  if (space == std::string_view::npos) return false;
  rest = text.substr(space + 1);
  return ParseNumber(text.substr(0, space), 16, window);
}

struct Options {
  std::optional<std::string_view> c, E, n, r, s, w;

  void Set(char letter, std::string_view value) {
    switch (letter) {
      case 'c': c = value; break;
      case 'E': E = value; break;
      case 'n': n = value; break;
      case 'r': r = value; break;
      case 's': s = value; break;
      case 'w': w = value; break;
      default: break;
    }
  }
};

std::optional<Message> Interpret(char letter, const Options& options) {
  Message message;
  message.kind = static_cast<Kind>(letter);
  message.encoding = options.E.value_or("");
  switch (message.kind) {
    case Kind::Expr:
    case Kind::Keys: {
      if (!options.n || !options.s) return std::nullopt;
      std::string_view serial;
      if (options.r && !(SplitAddress(*options.r, message.window, serial) && ParseNumber(serial, 10, message.serial))) {
        return std::nullopt;
      }
      message.name = *options.n;
      message.body = *options.s;
      return message;
    }
    case Kind::Reply:
      if (!options.s || !options.r || !ParseNumber(*options.s, 10, message.serial)) return std::nullopt;
      message.body = *options.r;
      message.failed = options.c && *options.c != "0";
      return message;
    case Kind::Notification:
      if (!options.n || !options.w || !ParseNumber(*options.w, 16, message.window)) return std::nullopt;
      message.body = *options.n;
      return message;
  }
  return std::nullopt;
}

void AppendOption(std::string& out, char letter, std::string_view value) {
  out += {'-', letter, ' '};
  out += value;
  out += '\0';
}

}  // namespace

std::vector<Message> ParseMessages(std::string_view data) {
  std::vector<Message> messages;
  char letter = '\0';
  Options options;
  const auto finish = [&] {
    if (auto message = Interpret(letter, options)) messages.push_back(std::move(*message));
    letter = '\0';
  };
  // A whole message ends in a NUL and the next starts with one, so an empty field lies between them. Where it is
  // missing, the earlier message was cut short.
  while (const auto field = TakeField(data)) {
    if (field->empty()) {
      finish();
    } else if (field->size() == 1) {
      letter = field->front();
      options = {};
    } else if (field->front() != '-') {
      letter = '\0';
    } else if (field->size() > 2 && (*field)[2] == ' ') {
      options.Set((*field)[1], field->substr(3));
    }
  }
  if (data.empty()) finish();
  return messages;
}

void AppendMessage(std::string& out, const Message& message) {
  const bool request = message.kind == Kind::Expr || message.kind == Kind::Keys;
  out += {'\0', static_cast<char>(message.kind), '\0'};
  if (request) AppendOption(out, 'n', message.name);
  if (!message.encoding.empty()) AppendOption(out, 'E', message.encoding);
  if (request) {
    AppendOption(out, 's', message.body);
    AppendOption(out, 'r', FormatNumber(message.window, 16) + ' ' + FormatNumber(message.serial, 10));
  } else if (message.kind == Kind::Reply) {
    AppendOption(out, 's', FormatNumber(message.serial, 10));
    AppendOption(out, 'r', message.body);
    if (message.failed) AppendOption(out, 'c', "1");
  } else {
    AppendOption(out, 'n', message.body);
    AppendOption(out, 'w', FormatNumber(message.window, 16));
  }
}

std::vector<RegistryEntry> ParseRegistry(std::string_view data) {
  std::vector<RegistryEntry> entries;
  while (const auto field = TakeField(data)) {
    uint32_t window = 0;
    std::string_view name;
    if (SplitAddress(*field, window, name) && window != 0 && !name.empty()) {
      entries.push_back({window, std::string(name)});
    }
  }
  return entries;
}

std::string FormatRegistry(const std::vector<RegistryEntry>& entries) {
  std::string out;
  for (const auto& entry : entries) out += FormatNumber(entry.window, 16) + ' ' + entry.name + '\0';
  return out;
}

}  // namespace vimbridge
