#include "transcode.h"

#include <iconv.h>

#include <cerrno>
#include <map>
#include <memory>
#include <utility>

namespace vimbridge {
namespace {

using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

// Opening takes longer than converting a line, so each converter is kept. Null if iconv has none.
iconv_t ConverterFor(const std::string& from, const std::string& to) {
  thread_local std::map<std::pair<std::string, std::string>, Converter> converters;
  if (const auto found = converters.find({from, to}); found != converters.end()) return found->second.get();
  const iconv_t opened = iconv_open(to.c_str(), from.c_str());
  if (opened == reinterpret_cast<iconv_t>(-1)) return nullptr;
  converters.emplace(std::pair(from, to), Converter(opened, iconv_close));
  return opened;
}

}  // namespace

std::optional<std::string> Transcode(std::string_view bytes, const std::string& from, const std::string& to) {
  const iconv_t converter = ConverterFor(from, to);
  if (!converter) return std::nullopt;
  // A conversion that failed may have left some state.
  iconv(converter, nullptr, nullptr, nullptr, nullptr);

  std::string result;
  char* in = const_cast<char*>(bytes.data());
  size_t in_left = bytes.size();
  for (bool last = false; !last;) {
    char piece[16384];
    char* out = piece;
    size_t out_left = sizeof piece;
    // A call with no input gives the letter that was held back in case an accent followed.
    last = in_left == 0;
    const size_t inexact = iconv(converter, last ? nullptr : &in, &in_left, &out, &out_left);
    if (inexact != 0 && !(inexact == static_cast<size_t>(-1) && errno == E2BIG)) return std::nullopt;
    result.append(piece, out);
  }
  return result;
}

}  // namespace vimbridge
