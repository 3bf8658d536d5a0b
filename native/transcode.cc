#include "transcode.h"

#include <iconv.h>

#include <memory>

namespace vimbridge {

std::optional<std::string> Transcode(std::string_view bytes, const std::string& from, const std::string& to) {
  const iconv_t opened = iconv_open(to.c_str(), from.c_str());
  if (opened == reinterpret_cast<iconv_t>(-1)) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);

  // No character takes less than one byte or more than four.
  std::string result(bytes.size() * 4, '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = result.data();
  size_t in_left = bytes.size();
  size_t out_left = result.size();
  if (iconv(converter.get(), &in, &in_left, &out, &out_left) != 0) return std::nullopt;
  result.resize(result.size() - out_left);
  return result;
}

}  // namespace vimbridge
