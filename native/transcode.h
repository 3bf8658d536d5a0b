// The C library's iconv, which Vim converts text with too.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace vimbridge {

// Empty when an encoding is unknown, or the bytes are not valid in `from`, or `to` lacks a character.
std::optional<std::string> Transcode(std::string_view bytes, const std::string& from, const std::string& to);

}  // namespace vimbridge
