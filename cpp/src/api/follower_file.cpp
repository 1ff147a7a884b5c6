// Reads a follower from Python's file: a zip archive whose members are stored, not compressed, and
// are arrays in NumPy's format. Two members suffice, so the library needs no dependency for it.
#include <cstring>
#include <fstream>
#include <iterator>
#include <map>
#include <stdexcept>
#include <string_view>

#include "eigennet/follow.hpp"

namespace eigennet {
namespace {

using Bytes = std::string_view;

// Little-endian, as all numbers in both formats are.
std::uint64_t number_at(Bytes bytes, std::size_t place, std::size_t size) {
  std::uint64_t value = 0;
  while (size-- > 0) value = value << 8U | static_cast<unsigned char>(bytes.at(place + size));
  return value;
}

std::uint32_t crc32(Bytes bytes) {
  std::uint32_t sum = ~0U;
  for (const char byte : bytes) {
    sum ^= static_cast<unsigned char>(byte);
    for (int bit = 0; bit < 8; ++bit) sum = (sum >> 1U) ^ (0xEDB88320U * (sum & 1U));
  }
  return ~sum;
}

// Each member follows a header of its own, so the directory at the end is not needed.
std::map<Bytes, Bytes> members_of(Bytes archive) {
  std::map<Bytes, Bytes> members;
  while (archive.substr(0, 4) == "PK\3\4") {
    if (number_at(archive, 8, 2) != 0) throw std::invalid_argument("it is compressed");
    const std::size_t extra = 30 + number_at(archive, 26, 2);
    const std::size_t begin = extra + number_at(archive, 28, 2);
    std::uint64_t size = number_at(archive, 18, 4);
    if (size == 0xFFFFFFFF) size = number_at(archive, extra + 4, 8);  // zip64
    const Bytes content = archive.substr(begin, size);
    if (content.size() != size || crc32(content) != number_at(archive, 14, 4))
      throw std::invalid_argument("it is damaged");
    members[archive.substr(30, extra - 30)] = content;
    archive.remove_prefix(begin + size);
  }
  return members;
}

Bytes data_of(Bytes array, Bytes type) {
  const std::size_t begin = 10 + number_at(array, 8, 2);
  if (array.substr(1, 6) != "NUMPY\1" || array.substr(0, begin).find(type) == Bytes::npos)
    throw std::invalid_argument("an array in it has an unknown type");
  return array.substr(begin);
}

SavedFollower follower_in(Bytes archive) {
  const auto members = members_of(archive);
  if (members.count("state.npy") == 0 || members.count("names.npy") == 0) {
    throw std::invalid_argument(
        "it must be a follower without drivers or a season, saved by eigennet 0.3 or later");
  }
  const Bytes numbers = data_of(members.at("state.npy"), "'<f8'");
  std::vector<double> state(numbers.size() / sizeof(double));
  for (std::size_t e = 0; e < state.size(); ++e) {
    const std::uint64_t bits = number_at(numbers, e * sizeof(double), sizeof(double));
    std::memcpy(&state[e], &bits, sizeof(double));
  }
  std::vector<std::string> names(1);
  for (const char byte : data_of(members.at("names.npy"), "'|u1'")) {
    if (byte == '\0')
      names.emplace_back();
    else
      names.back() += byte;
  }
  return {Follower(state), names};
}

}  // namespace

SavedFollower load_follower(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::invalid_argument(path + " cannot be opened");
  try {
    return follower_in(std::string(std::istreambuf_iterator<char>(file), {}));
  } catch (const std::out_of_range&) {
    throw std::invalid_argument(path + " cannot be followed: it is cut short");
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(path + " cannot be followed: " + error.what());
  }
}

}  // namespace eigennet
