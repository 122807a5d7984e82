// Fits a grid of 64 bits or of 128 to a matrix.
#pragma once

#include <optional>

#include "clearing/accuracy.hpp"
#include "clearing/extent.hpp"

namespace pricefall {

// How far the big-M lies above the gains.
template <class Value>
int big_m_bits(const Matrix<Value>& matrix) {
  if (matrix.aim != Aim::kMost) return 0;
  return matrix.dense() ? tuning::kDenseBigMBits : tuning::kSparseBigMBits;
}

template <class Value, class Amount>
bool holds_no_bid(const Matrix<Value>& matrix, const Extent<Amount>& extent) {
  return matrix.aim == Aim::kMost && std::ranges::max(extent.tops) < extent.worst;
}

// A grid on which the gains, and any big-M, stay within 2^top_bit; or nothing. For kMost, gains are
// measured from the matrix's common reserve, which the caller sets to the worst value.
//
// The big-M takes the top bits of a float grid. Over whole numbers it is no greater than need be,
// unless it is to be `full`. Points that would plainly be blurred do not fit: among so many ties, a
// search could pass over nothing.
template <class Value, class Amount>
std::optional<NarrowGrid<Amount>> narrow_grid(const Matrix<Value>& matrix, Amount top, int top_bit,
                                              bool full = false) {
  const int bits = big_m_bits(matrix);
  const Narrow big_m = bits ? Narrow{1} << top_bit : 0;
  const Amount worst = bits ? matrix.common_reserve : 0;
  if constexpr (std::is_floating_point_v<Amount>) {
    const double range = unless_vast(top) - worst, with_big_m = std::ldexp(range, bits);
    if (std::isinf(with_big_m)) return {};
    if (matrix.points && std::ldexp(with_big_m, -top_bit) > kAccuracy * matrix.points->usual)
      return {};
    const int spare = bits ? std::max(kGridBits + bits - top_bit, 0) : 0;
    return NarrowGrid<Amount>(std::ldexp(range, spare), matrix.aim, big_m);
  } else {
    if ((Wide{top} - worst + 1) << bits > Wide{1} << top_bit) return {};
    const Amount range = top - worst;
    const int spare = top_bit - bits - int(std::bit_width(std::uint64_t(range)));
    const int finer = full || matrix.dense() ? 0 : std::clamp(spare, 0, tuning::kFinerBits);
    return NarrowGrid<Amount>(matrix.aim, bits && !full ? (range + 1) << (bits + finer) : big_m,
                              finer);
  }
}

// Where as many must trade as can, a few values may lie so far under the rest that they would take
// all the grid's bits: costs of 1e18 for pairs that should not be made. Returns a value to which
// they can be raised, if they do. The answer then holds if it `stays_clear` of that.
template <class Value, class Amount>
std::optional<Amount> cutoff_for(const Matrix<Value>& matrix, const Extent<Amount>& extent) {
  if (matrix.aim != Aim::kMost || matrix.points) return {};
  const Amount top = std::ranges::max(extent.tops);
  std::vector<double> sizes;
  for (const Amount each : extent.tops) {
    if (each != 0 && each > kBelowAll<Amount>) sizes.push_back(std::abs(double(each)));
  }
  if (sizes.empty() && std::is_floating_point_v<Amount>) return {};
  if (sizes.empty()) sizes.push_back(1);
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, middle);
  const double range = *middle * tuning::kCutoffRange;
  if (!(double(top) - double(extent.worst) > 16 * range)) return {};
  return top - Amount(range);
}

// Whether every trade, and every price that has a bound, lies near the top. Then no bid that was
// raised to the cutoff is tight, and its true value would change nothing.
template <class Value, class Amount>
bool stays_clear(const Matrix<Value>& matrix, Amount cutoff, Amount top, const auto& pairs,
                 const Amount* lowest, const Amount* highest) {
  const double reach = double(top - cutoff) / 4;
  bool clear = true;
  for_each_pair(pairs, [&](Index buyer, Index good) {
    clear &= double(top) - double(matrix.value(buyer, good)) < reach;
    for (const Amount* prices : {lowest, highest}) {
      if (prices && kBelowAll<Amount> < prices[good] && prices[good] < kAboveAll<Amount>)
        clear &= std::abs(double(top) - double(prices[good])) < reach;
    }
  });
  return clear;
}

// Returns attempt(worst), for the cutoff if that holds, and else for the worst value. `pairs()` are
// those of the last attempt.
template <class Value, class Amount>
bool with_cutoff(const Matrix<Value>& matrix, const Extent<Amount>& extent, const Amount* lowest,
                 const Amount* highest, const auto& attempt, const auto& pairs) {
  const std::optional<Amount> cutoff = cutoff_for(matrix, extent);
  const Amount top = std::ranges::max(extent.tops);
  if (cutoff && attempt(*cutoff) && stays_clear(matrix, *cutoff, top, pairs(), lowest, highest))
    return true;
  return attempt(extent.worst);
}

// How the 128 bits of a weight are shared out for a market of this shape.
struct WideBits {
  explicit WideBits(const Layout& shape)
      : path(int(std::bit_width(std::uint64_t(shape.rows + shape.columns)))), amount(kAll - path) {}

  // A weight that is at least eight times what any path can add up to, the big-M aside.
  static constexpr Wide beyond_paths() { return Wide{1} << (kAll + 6); }

  static constexpr int kAll = 110;  // The flow solver needs some 2^11 times a path above this.
  const int path, amount;           // For the length of a path, and for one amount.
};

// The greatest size among the values and the reserves of the bids that count. With `losses`, those
// under their reserves do.
template <class Value>
double largest_amount(const Matrix<Value>& matrix, bool losses, Team& team) {
  double largest = 0;
  if (matrix.points) {
    largest = 2 * std::max(-matrix.points->least, matrix.points->most);
    for (Index good = 0; good < matrix.goods(); ++good)
      largest = std::max(largest, 2 * std::abs(double(matrix.reserve(good))));
    return largest;
  }
  for (Index row = 0; row < matrix.rows; ++row) {
    matrix.for_each_in(row, [&](Index, double value, double reserve) {
      const bool counts = losses ? value > kBelowAll<double> : value >= reserve;
      largest = std::max(largest, counts ? std::max(std::abs(value), std::abs(reserve)) : 0);
    });
    team.tick(matrix.length(row));
  }
  return unless_vast(largest);
}

// Over floats, this takes a pass.
template <class Value, class Amount = Money<Value>>
WideGrid<Amount> wide_grid(const Matrix<Value>& matrix, bool losses, Team& team) {
  const bool most = matrix.aim == Aim::kMost;
  int exponent = 0;
  if constexpr (std::is_floating_point_v<Amount>) {
    std::frexp(largest_amount(matrix, losses || most, team), &exponent);
    exponent = std::max(exponent - WideBits(matrix).amount, -1074);
  }
  return {exponent, matrix.aim, most ? WideBits::beyond_paths() / 2 : 0, losses || most};
}

}  // namespace pricefall
