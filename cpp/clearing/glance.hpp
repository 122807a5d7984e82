// The sizes of a small matrix's amounts, found without allocating.
#pragma once

#include <optional>

#include "clearing/scale.hpp"

namespace pricefall {

// For kMost, on a dense matrix taken as one long row. Nothing unless every entry is an amount.
template <class Value, class Amount = Money<Value>>
std::optional<Sizes<Amount>> sizes_if_full(Matrix<Value>& matrix) {
  constexpr Index kWidth = 8;
  std::array<Amount, kWidth> least, most, tiny, odd{};
  least.fill(kAboveAll<Amount>);
  most.fill(kBelowAll<Amount>);
  tiny = least;
  const Value* __restrict values = matrix.values;
  const auto block = [&](Index first, Index width) {
#pragma GCC unroll 1  // Unrolled before it is vectorised, it would stay scalar.
    for (Index lane = 0; lane < width; ++lane) {
      const Amount value = values[first + lane];
      least[lane] = value < least[lane] ? value : least[lane];
      most[lane] = value > most[lane] ? value : most[lane];
      if constexpr (std::is_floating_point_v<Amount>) {
        const Amount size = value != 0 ? std::abs(value) : kAboveAll<Amount>;
        tiny[lane] = size < tiny[lane] ? size : tiny[lane];
        odd[lane] = value != value ? 1 : odd[lane];
      }
    }
  };
  const Index count = matrix.entries();
  Index first = 0;
  for (; first + kWidth <= count; first += kWidth) block(first, kWidth);
  block(first, count - first);
  const Amount low = std::ranges::min(least), high = std::ranges::max(most);
  if (low == kBelowAll<Amount> || high == kAboveAll<Amount> || std::ranges::max(odd) > 0) return {};
  matrix.common_reserve = matrix.costs ? -high : low;
  return Sizes<Amount>{matrix.costs ? -low : high, std::ranges::min(tiny), low < high};
}

// As `sizes_of`. Doubles are compared by their bits, which the compiler can vectorise.
template <class Value, class Amount = Money<Value>>
Sizes<Amount> sizes_of_small(Matrix<Value>& matrix) {
  if (matrix.dense() && matrix.aim == Aim::kMost) {
    if (const auto sizes = sizes_if_full(matrix)) return *sizes;
  }
  const auto ranked = [](Amount amount) {
    const auto bits = std::bit_cast<Narrow>(amount);
    return std::is_floating_point_v<Amount> && bits < 0 ? bits ^ kAboveAll<Narrow> : bits;
  };
  const auto unranked = [&](Narrow rank) {
    return std::bit_cast<Amount>(ranked(std::bit_cast<Amount>(rank)));
  };
  const Narrow none = ranked(kAboveAll<Amount>);
  Narrow largest = matrix.aim == Aim::kMost ? ranked(kBelowAll<Amount>) : 0, worst = none,
         tiny = none;
  const auto note = [&](Amount size) {
    tiny = std::min(tiny, size > 0 ? std::bit_cast<Narrow>(size) : none);
  };
  for (Index row = 0; row < matrix.rows; ++row) {
    if (matrix.aim == Aim::kMost) {
      matrix.for_each_in(row, [&](Index, Amount value, Amount) {
        const bool present = value > kBelowAll<Amount>;
        largest = std::max(largest, ranked(present ? value : kBelowAll<Amount>));
        worst = std::min(worst, present ? ranked(value) : none);
        if constexpr (std::is_floating_point_v<Amount>) note(std::abs(value));
      });
    } else {
      matrix.for_each_in(
          row, [&, by_value = sized_by_value(matrix)](Index, Amount value, Amount reserve) {
            const Amount gain = gain_of(value, reserve);
            largest = std::max(largest, std::bit_cast<Narrow>(gain));
            if constexpr (std::is_floating_point_v<Amount>) {
              note(by_value ? std::abs(value) : gain);
              note(plain_gain(gain, reserve));
            }
          });
    }
  }
  if (matrix.aim == Aim::kMost) matrix.common_reserve = unranked(worst);
  return {unranked(largest), unranked(tiny)};
}

}  // namespace pricefall
