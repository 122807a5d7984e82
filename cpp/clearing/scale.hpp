// Fits a grid of 64 bits or of 128 to a matrix, and tells whether the narrow one was fine enough.
#pragma once

#include <array>
#include <vector>

#include "clearing/extent.hpp"

namespace pricefall {

template <class Amount>
struct Sizes {
  Amount largest;  // Gain; for kMost, the best value until `fits_narrow` takes the worst off it.
  Amount tiny;
  bool plain = false;  // Whether every pair is known to have an amount, and not all the same.
};

// For kMost, this also makes the worst value the reserve.
template <class Value, class Amount>
Sizes<Amount> sizes_of(Matrix<Value>& matrix, const Extent<Amount>& extent) {
  if (matrix.aim == Aim::kMost) matrix.common_reserve = extent.worst;
  return {std::ranges::max(extent.tops), extent.tiny};
}

template <class Value, class Amount>
bool holds_no_bid(const Matrix<Value>& matrix, const Sizes<Amount>& sizes) {
  return matrix.aim == Aim::kMost && sizes.largest < matrix.common_reserve;
}

// Prices that are not wanted are null.
template <class Value>
void price_as_unsold(const Matrix<Value>& matrix, Money<Value>* prices) {
  for (Index good = 0; prices && good < matrix.goods(); ++good) prices[good] = matrix.unsold(good);
}

// How far the lift lies above the gains.
template <class Value>
int lift_bits(const Matrix<Value>& matrix) {
  if (matrix.aim != Aim::kMost) return 0;
  return matrix.dense() ? tuning::kDenseLiftBits : tuning::kSparseLiftBits;
}

constexpr double kAccuracy = 1e-9;

// Whether the gains, and any lift, stay within 2^top_bit. Points that would plainly be blurred do
// not fit either: among so many ties, a search could pass over nothing.
template <class Value, class Amount>
bool fits_narrow(const Matrix<Value>& matrix, Sizes<Amount>& sizes, int top_bit) {
  const Amount worst = matrix.aim == Aim::kMost ? matrix.common_reserve : 0;
  if constexpr (std::is_floating_point_v<Amount>) {
    if (std::isinf(sizes.largest)) throw Overflow();
    const double lift = std::ldexp(sizes.largest -= worst, lift_bits(matrix));
    if (matrix.points) return std::ldexp(lift, -top_bit) <= kAccuracy * matrix.points->usual;
    return !std::isinf(lift);
  } else {
    const Wide range = Wide{sizes.largest} - worst;
    sizes.largest = static_cast<Amount>(range);
    return (range + 1) << lift_bits(matrix) <= Wide{1} << top_bit;
  }
}

// The lift takes the top bits of a float grid, and leaves the gains at most kBits. Over whole
// numbers it is no greater than need be, unless it is to be `full`.
template <int kBits, class Value, class Amount>
NarrowGrid<Amount, kBits> narrow_grid(const Matrix<Value>& matrix, const Sizes<Amount>& sizes,
                                      int top_bit, bool full = false) {
  const int bits = lift_bits(matrix);
  const Narrow lift = bits ? Narrow{1} << top_bit : 0;
  if constexpr (std::is_floating_point_v<Amount>) {
    const double largest =
        bits ? std::ldexp(sizes.largest, std::max(kBits + bits - top_bit, 0)) : sizes.largest;
    return {largest, matrix.aim, lift};
  } else {
    const int spare = top_bit - bits - int(std::bit_width(std::uint64_t(sizes.largest)));
    const int finer = full || matrix.dense() ? 0 : std::clamp(spare, 0, tuning::kFinerBits);
    return {sizes.largest, matrix.aim, bits && !full ? (sizes.largest + 1) << (bits + finer) : lift,
            finer};
  }
}

// Whether an error in each trade's weight could hide a better choice among the smaller trades: all
// of them, the smaller half, or those that lie far under the rest. `sizes` are the trades' own.
inline bool blurred(std::vector<double>& sizes, double error, double tiny) {
  constexpr double kFarUnder = 1024;
  if (sizes.empty() || std::ranges::min(sizes) * kAccuracy >= error) return false;
  std::ranges::sort(sizes);
  double sum = 0;
  for (std::size_t count = 1; count <= sizes.size(); ++count) {
    sum += sizes[count - 1];
    const bool cut = count == sizes.size() || count == sizes.size() / 2 ||
                     sizes[count] > kFarUnder * sizes[count - 1];
    if (cut && (sum > 0 ? double(count) * error > kAccuracy * sum : tiny < kFarUnder * error))
      return true;
  }
  return false;
}

// Likewise, for the trades that for_each_trade(visit) passes to visit(buyer, good).
template <class Value, class Scale, class Amount>
bool is_blurred(const Matrix<Value>& matrix, const Scale& grid, const Sizes<Amount>& sizes,
                int top_bit, const auto& for_each_trade) {
  if constexpr (std::is_floating_point_v<Amount>) {
    // Under a lift the bonus decides nothing, and only the rounding of a gain is left.
    const double error =
        grid.lift() ? std::ldexp(sizes.largest, lift_bits(matrix) - top_bit) : grid.error();
    if (matrix.rough || sizes.tiny * kAccuracy >= error) return false;
    // A gain under the bonus is refused, and so would not show among the trades.
    if (matrix.aim == Aim::kGain && !matrix.points && sizes.tiny < 2 * error) return true;
    std::vector<double> traded;
    for_each_trade([&](Index buyer, Index good) {
      const double value = matrix.value(buyer, good);
      traded.push_back(sized_by_value(matrix) ? std::abs(value) : value - matrix.reserve(good));
    });
    return blurred(traded, error, sizes.tiny);
  }
  return false;
}

// A ruler and a grid of 128 bits that fit a matrix. Making one takes a pass over floats.
template <class Value>
class WideScale {
 public:
  using Amount = Money<Value>;

  // With `losses`, bids under their reserves count too.
  WideScale(const Matrix<Value>& matrix, bool losses, Team& team)
      : path_bits_(static_cast<int>(
            std::bit_width(static_cast<std::uint64_t>(matrix.rows + matrix.columns)))),
        amount_bits_(std::is_floating_point_v<Amount> ? kAllBits - path_bits_ : 64),
        apart_(losses || std::is_integral_v<Amount> || sized_by_value(matrix)),
        ruler_(exponents_of(matrix, team), amount_bits_),
        grid_(ruler_, apart_, matrix.aim, matrix.aim == Aim::kMost ? beyond_paths() / 2 : 0,
              losses) {}
  WideScale(const WideScale&) = delete;

  const WideGrid<Amount>& grid() const { return grid_; }
  // A weight that is at least eight times what any path can add up to, the lift aside.
  Wide beyond_paths() const { return Wide{1} << (amount_bits_ + path_bits_ + 6); }

 private:
  static constexpr int kAllBits = 110;  // The flow solver needs some 2^11 times a path above this.

  Exponents exponents_of(const Matrix<Value>& matrix, Team& team) const {
    Exponents all;
    if constexpr (std::is_floating_point_v<Amount>) {
      if (matrix.points) return without_gaps(matrix);
      struct alignas(64) Part : Exponents {};
      std::vector<Part> parts(team.size());
      team.for_each(matrix.rows, matrix.mean_length(), [&](Index row, Index member) {
        Exponents& seen = parts[member];
        for (Index k = 0; k < matrix.length(row); ++k) {
          const double value = matrix.sign()(matrix.values[matrix.start(row) + k]);
          const Index good = matrix.goods_in_rows ? row : matrix.column(row, k);
          const double amount = apart_ ? value : gain_of(value, matrix.reserve(good));
          if (amount > kBelowAll<double> && amount != 0 && !seen[exponent_of(amount)])
            seen[exponent_of(amount)] = true;
        }
      });
      for (const Part& part : parts) all |= part;
      for (Index good = 0; apart_ && good < matrix.goods(); ++good) {
        if (matrix.reserve(good) != 0) all.set(exponent_of(matrix.reserve(good)));
      }
      if (all[all.size() - 1]) throw Overflow();
    }
    return all;
  }

  // Nothing is known of the sizes that points give, but the greatest.
  static Exponents without_gaps(const Matrix<Value>& matrix) {
    double largest = std::max(-matrix.points->least, matrix.points->most);
    for (Index good = 0; good < matrix.goods(); ++good)
      largest = std::max(largest, std::abs(matrix.reserve(good)));
    return ~Exponents() >> (Exponents().size() - 1 - exponent_of(2 * largest));
  }

  int path_bits_, amount_bits_;
  bool apart_;
  Ruler<Amount> ruler_;
  WideGrid<Amount> grid_;
};

}  // namespace pricefall
