// The loops over a column of text that take most of the time of reading a large table.
#pragma once

#include <array>
#include <cstring>
#include <limits>
#include <numeric>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "shared/cpu.hpp"
#include "shared/numbers.hpp"

namespace pricefall {

// Cells that lie end to end, as in an Arrow array.
struct Cells {
  Index count;
  const Index* offsets;
  const char* bytes;

  std::string_view operator[](Index k) const {
    return {bytes + offsets[k], static_cast<std::size_t>(offsets[k + 1] - offsets[k])};
  }
};

// Numbers the distinct cells in the order in which they first appear.
class Coder {
 public:
  explicit Coder(const Cells& cells) : cells_(cells) {}

  // Writes each cell's code, and returns the first cell with each code.
  std::vector<Index> code(Index* codes) {
    std::array<std::uint64_t, kBatch> tags;
    for (Index start = 0; start < cells_.count; start += kBatch) {
      const Index size = std::min(kBatch, cells_.count - start);
      if (2 * (std::ssize(firsts_) + size) > std::ssize(slots_)) grow();
      for (Index k = 0; k < size; ++k) {
        tags[k] = tag_of(start + k);
        __builtin_prefetch(&slots_[home(tags[k])]);
      }
      for (Index k = 0; k < size; ++k) codes[start + k] = find(start + k, tags[k]);
    }
    return std::move(firsts_);
  }

 private:
  static constexpr Index kBatch = 32;  // So many slots are fetched at once.
  static constexpr std::uint64_t kMixer = 0x9E3779B97F4A7C15u, kHashed = std::uint64_t{1} << 63;

  struct Slot {
    std::uint64_t tag = 0;
    Index code = kNone;
  };

  static std::uint64_t word_at(const char* bytes) {
    std::uint64_t word;
    std::memcpy(&word, bytes, sizeof word);
    return word;
  }

  // A short cell is its own tag, with its length. A long one has a hash, marked as such.
  std::uint64_t tag_of(Index k) const {
    const std::string_view cell = cells_[k];
    std::uint64_t tag = cell.size();
    if (cell.size() < sizeof tag) {
      if (std::endian::native == std::endian::little &&
          cells_.offsets[k] + Index{sizeof tag} <= cells_.offsets[cells_.count]) {
        return tag << 56 | (word_at(cell.data()) & ((std::uint64_t{1} << 8 * tag) - 1));
      }
      tag <<= 56;
      for (std::size_t at = 0; at < cell.size(); ++at) {
        tag |= std::uint64_t{static_cast<unsigned char>(cell[at])} << 8 * at;
      }
      return tag;
    }
    for (std::size_t at = 0; at < cell.size(); at += sizeof tag) {
      tag = (tag ^ word_at(cell.data() + std::min(at, cell.size() - sizeof tag))) * kMixer;
      tag ^= tag >> 32;
    }
    return tag | kHashed;
  }

  std::size_t home(std::uint64_t tag) const { return (tag ^ tag >> 29) * kMixer >> shift_; }

  Index find(Index k, std::uint64_t tag) {
    for (std::size_t at = home(tag);; at = (at + 1) & (slots_.size() - 1)) {
      Slot& slot = slots_[at];
      if (slot.code == kNone) {
        slot = {tag, Index{std::ssize(firsts_)}};
        firsts_.push_back(k);
        return slot.code;
      }
      if (slot.tag == tag && (tag < kHashed || cells_[firsts_[slot.code]] == cells_[k])) {
        return slot.code;
      }
    }
  }

  void grow() {
    std::vector<Slot> old(std::max<std::size_t>(2 * slots_.size(), 8 * kBatch));
    old.swap(slots_);
    shift_ = 64 - std::countr_zero(slots_.size());
    for (const Slot& slot : old) {
      if (slot.code == kNone) continue;
      std::size_t at = home(slot.tag);
      while (slots_[at].code != kNone) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = slot;
    }
  }

  const Cells cells_;
  std::vector<Slot> slots_;
  std::vector<Index> firsts_;
  int shift_ = 0;
};

// Writes the rows in order of group, and otherwise as they came; and how many each group has.
inline void sort_by_group(std::span<const Index> groups, Index* order, std::span<Index> sizes) {
  std::ranges::fill(sizes, 0);
  for (const Index group : groups) ++sizes[group];
  std::vector<Index> next(sizes.size());
  std::exclusive_scan(sizes.begin(), sizes.end(), next.begin(), Index{0});
  for (Index row = 0; row < std::ssize(groups); ++row) order[next[groups[row]]++] = row;
}

// Numbers the distinct codes within each group, in the order in which they first appear there.
// The groups are runs of these lengths. Writes each row's number, and how many each group has.
inline void number_within(std::span<const Index> lengths, const Index* codes, Index distinct,
                          Index* numbers, Index* sizes) {
  std::vector<Index> latest(distinct, kNone);
  Index next = 0, row = 0;
  for (const Index length : lengths) {
    const Index first = next;
    for (const Index end = row + length; row < end; ++row) {
      Index& number = latest[codes[row]];
      const Index fresh = number < first;  // Too hard to foresee for a branch.
      numbers[row] = number += (next - number) & -fresh;
      next += fresh;
    }
    *sizes++ = next - first;
  }
}

inline Index count_byte(std::span<const std::int8_t> bytes, std::int8_t wanted) {
  constexpr std::size_t kRun = 192;  // Its count fits a byte, so a register holds many counts.
  return vectorised([=] {
    Index count = 0;
    std::size_t at = 0;
    for (; at + kRun <= bytes.size(); at += kRun) {
      std::uint8_t own = 0;
      for (std::size_t k = 0; k < kRun; ++k) own += bytes[at + k] == wanted;
      count += own;
    }
    for (; at < bytes.size(); ++at) count += bytes[at] == wanted;
    return count;
  });
}

// A number under 2^32 that depends on the text alone, on any machine.
inline Index hash_of(std::string_view cell) {
  std::uint64_t hash = 0xCBF29CE484222325u;  // FNV-1a, and then its bits are mixed.
  for (const char letter : cell)
    hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001B3u;
  return static_cast<Index>((hash ^ hash >> 29) * 0x9E3779B97F4A7C15u >> 32);
}

// Reads cells such as -12.50, with NaN for an empty one, and returns the most decimal places.
// Returns nothing if a cell is of another form, or has more digits than a double is sure to keep.
inline std::optional<int> read_decimals(const Cells& cells, double* numbers) {
  constexpr int kMostDigits = 15;
  constexpr auto kPowers = [] {
    std::array<double, kMostDigits + 1> powers{1};
    for (int k = 1; k <= kMostDigits; ++k) powers[k] = 10 * powers[k - 1];
    return powers;
  }();
  int most_places = 0;
  for (Index k = 0; k < cells.count; ++k) {
    std::string_view cell = cells[k];
    if (cell.empty()) {
      numbers[k] = std::numeric_limits<double>::quiet_NaN();
      continue;
    }
    const bool negative = cell.front() == '-';
    cell.remove_prefix(negative);
    if (cell.size() > kMostDigits) return {};
    std::int64_t whole = 0;
    int digits = 0, before_point = -1;
    for (const char letter : cell) {
      if ('0' <= letter && letter <= '9') {
        whole = 10 * whole + (letter - '0');
        ++digits;
      } else if (letter == '.' && before_point < 0) {
        before_point = digits;
      } else {
        return {};
      }
    }
    if (digits == 0) return {};
    const int places = before_point < 0 ? 0 : digits - before_point;
    most_places = std::max(most_places, places);
    numbers[k] = static_cast<double>(negative ? -whole : whole) / kPowers[places];
  }
  return most_places;
}

}  // namespace pricefall
