// Fuzzes the message and registry parsers. Built with sanitizers by scripts/fuzz.mjs.
//
// Usage: fuzz SEED ROUNDS
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <random>
#include <tuple>

#include "../../native/protocol.h"

using namespace vimbridge;
using namespace std::string_literals;

namespace {

std::mt19937 dice;
unsigned long round_number = 0;

size_t Below(size_t bound) { return dice() % bound; }

void Require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "round %lu: %s\n", round_number, what);
  std::exit(1);
}

std::string Text() {
  static const std::string parts[] = {"-s ", "-r ", "-c 1", " ", "r", "ffffffffff", "-1", "4294967296", "\n", "0"};
  std::string text;
  for (size_t left = Below(6); left > 0; left--) {
    text += Below(2) ? parts[Below(std::size(parts))] : std::string(1, static_cast<char>(1 + Below(255)));
  }
  return text;
}

Message RandomMessage() {
  static const Kind kinds[] = {Kind::Expr, Kind::Keys, Kind::Reply, Kind::Notification};
  Message message;
  message.kind = kinds[Below(4)];
  message.encoding = Text();
  message.body = Text();
  if (message.kind == Kind::Expr || message.kind == Kind::Keys) message.name = Text();
  if (message.kind != Kind::Reply) message.window = dice();
  if (message.kind != Kind::Notification) message.serial = dice();
  if (message.kind == Kind::Reply) message.failed = Below(2);
  return message;
}

bool Same(const Message& a, const Message& b) {
  const auto fields = [](const Message& m) {
    return std::tie(m.kind, m.name, m.encoding, m.body, m.window, m.serial, m.failed);
  };
  return fields(a) == fields(b);
}

std::string Format(const std::vector<Message>& messages) {
  std::string bytes;
  for (const Message& message : messages) AppendMessage(bytes, message);
  return bytes;
}

std::string Damage(std::string bytes) {
  for (size_t left = 1 + Below(6); left > 0; left--) {
    const size_t at = Below(bytes.size() + 1);
    switch (Below(5)) {
      case 0: bytes.resize(at); break;
      case 1: bytes.erase(at, Below(8)); break;
      case 2: bytes.insert(at, Below(2) ? "\0"s : Text()); break;
      case 3: bytes.insert(at, bytes.substr(Below(bytes.size() + 1), Below(40))); break;
      default: bytes.replace(at, 1, 1, static_cast<char>(dice()));
    }
  }
  return bytes;
}

// Parses a copy with no byte to spare, so that ASan sees a read past the end.
template <typename Parse>
auto Exactly(const std::string& bytes, Parse parse) {
  const auto copy = std::make_unique<char[]>(bytes.size());
  std::memcpy(copy.get(), bytes.data(), bytes.size());
  return parse(std::string_view(copy.get(), bytes.size()));
}

void FuzzMessages() {
  std::vector<Message> sent(1 + Below(4));
  for (Message& message : sent) message = RandomMessage();
  const std::string bytes = Format(sent);

  const auto whole = Exactly(bytes + std::string(Below(3), '\0'), ParseMessages);
  Require(std::equal(sent.begin(), sent.end(), whole.begin(), whole.end(), Same), "messages changed on the way");

  const auto cut = Exactly(bytes.substr(0, Below(bytes.size())), ParseMessages);
  Require(cut.size() <= sent.size(), "a cut made a message");
  for (size_t i = 0; i < cut.size(); i++) Require(cut[i].body == sent[i].body, "a cut shortened a body");

  const Message last = RandomMessage();
  const auto after = Exactly(Damage(bytes) + Format({last}), ParseMessages);
  Require(!after.empty() && Same(after.back(), last), "damage hid the message behind it");
}

void FuzzRegistry() {
  std::vector<RegistryEntry> entries(Below(5));
  for (RegistryEntry& entry : entries) entry = {static_cast<uint32_t>(dice() | 1), "N" + Text()};
  const std::string bytes = FormatRegistry(entries);
  Require(FormatRegistry(Exactly(bytes, ParseRegistry)) == bytes, "entries changed on the way");

  const auto survivors = Exactly(Damage(bytes) + "\0" "2a LAST\0"s, ParseRegistry);
  Require(!survivors.empty() && survivors.back().window == 0x2a, "damage hid the entry behind it");
  for (const auto& entry : survivors) Require(entry.window != 0 && !entry.name.empty(), "an empty entry passed");
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  dice.seed(std::strtoul(argv[1], nullptr, 10));
  for (const unsigned long rounds = std::strtoul(argv[2], nullptr, 10); round_number < rounds; round_number++) {
    FuzzMessages();
    FuzzRegistry();
  }
  std::printf("fuzz: seed %s, %lu rounds, no fault\n", argv[1], round_number);
}
