// The bytes of Vim's clientserver protocol. Pure: no X and no Node, so a sanitizer build can drive it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace vimbridge {

enum class Kind : char { Expr = 'c', Keys = 'k', Reply = 'r', Notification = 'n' };

struct Message {
  Kind kind = Kind::Expr;
  std::string name;      // Expr, Keys: the server that is addressed
  std::string encoding;  // empty when the sender declared none
  std::string body;
  uint32_t window = 0;  // the sender, where the message names one
  uint32_t serial = 0;  // Expr, Reply
  bool failed = false;  // Reply
};

struct RegistryEntry {
  uint32_t window;
  std::string name;
  bool is_vim = true;  // not stored: false for a server of ours, which runs no Vim script
};

// The whole messages in one read of `Comm`. Whatever is malformed or cut short is skipped.
std::vector<Message> ParseMessages(std::string_view data);
void AppendMessage(std::string& out, const Message& message);

// The well-formed entries of `VimRegistry`, in order.
std::vector<RegistryEntry> ParseRegistry(std::string_view data);
std::string FormatRegistry(const std::vector<RegistryEntry>& entries);

}  // namespace vimbridge
