// Turns money into weights, and a solver's prices back into money.
//
// A bid's gain is its value less the good's reserve. Its weight is 2 * (gain + lift) + bonus, where
// a float gain is first rounded to a power-of-two grid and the bonus is odd.
//
// The bonus makes a heaviest matching the efficient allocation with the most trades, or if it is
// negative the fewest: two matchings differ by alternating paths, and a path changes the number of
// trades by at most one, so one bonus never outweighs a unit of gain. An extreme price is the worth
// of one such path, hence it holds either one bonus or none, and its parity says which.
//
// The lift is zero unless as many trades as possible must be made. Gains are then measured from
// the worst value, and the lift puts one more trade above any change of partners. It is added to
// exact integers, so it costs no precision. A price that holds the lift is a true price, and one
// that does not has no lower bound.
#pragma once

#include <array>
#include <bitset>
#include <stdexcept>
#include <vector>

#include "shared/numbers.hpp"

namespace pricefall {

// A value is infinite, or a gain or a price does not fit its type. The caller finds out which.
struct Overflow : std::overflow_error {
  Overflow() : std::overflow_error("an amount is too large") {}
};

// Which trades are wanted.
enum class Aim {
  kWelfare,  // Those that lose nothing.
  kGain,     // Only those that gain something.
  kMost,     // As many as possible. There are no reserves.
};

template <class Amount>
Amount narrowed(Wide amount) {
  if (amount <= kBelowAll<Amount> || amount >= kAboveAll<Amount>) throw Overflow();
  return static_cast<Amount>(amount);
}

// Weights of 64 bits. A float grid has kBits bits under the largest gain.
template <class Amount, int kBits>
class NarrowGrid {
 public:
  using Num = Narrow;

  // A unit of gain is 2^finer steps.
  NarrowGrid(Amount, Aim aim, Narrow lift, int finer)
      : extra_(2 * lift + (aim == Aim::kGain ? -1 : 1)), lift_(lift), finer_(finer) {}

  Narrow lift() const { return 2 * lift_; }
  Narrow weight(Amount value, Amount reserve) const {
    return value >= reserve ? (gain_of(value, reserve) << (finer_ + 1)) + extra_ : kNoBid<Narrow>;
  }
  // The price of a sold good whose seller gets `share` of the trade's `weight`.
  Amount price(Narrow share, Narrow weight, Amount value, Amount reserve) const {
    if (lift_) return narrowed<Amount>(Wide{value} - ((weight - share) / 2 >> finer_));
    return reserve + ((share - (share & 1) * extra_) / 2 >> finer_);
  }

 private:
  Narrow extra_, lift_;
  int finer_;
};

template <int kBits>
class NarrowGrid<double, kBits> {
 public:
  using Num = Narrow;

  NarrowGrid(double largest_gain, Aim aim, Narrow lift)
      : extra_(2 * lift + (aim == Aim::kGain ? -kBonus : kBonus)), lift_(lift) {
    const int exponent = static_cast<int>(std::bit_cast<std::uint64_t>(largest_gain) >> 52) - 1022;
    // Two factors, because the whole scale is not a double when gains are near the subnormals.
    const int shift = kBits - exponent;
    first_ = power_of_two(shift / 2);
    second_ = power_of_two(shift - shift / 2);
  }

  Narrow lift() const { return 2 * lift_; }
  // The weight of no gain; one that no bid is under; and a difference of weights in money.
  Narrow even() const { return extra_; }
  Narrow lightest() const { return extra_; }
  double money(Narrow steps) const { return static_cast<double>(steps) / first_ / second_ / 2; }
  // What rounding and the bonus can change in one weight.
  double error() const { return kBonus / first_ / second_ / 2; }

  Narrow weight(double value, double reserve) const {
    const double steps = gain_of(value, reserve) * first_ * second_;
    // AVX2 cannot convert doubles to integers, but a sum with 2^52 holds one in its low bits.
    Narrow whole;
    if constexpr (kBits <= 52) {
      whole = low_bits(steps + 0x1p52, 0x1p52);
    } else {
      const double coarse = steps + 0x1p60, rest = steps - (coarse - 0x1p60);
      whole = 256 * low_bits(coarse, 0x1p60) + low_bits(rest + 0x1.8p52, 0x1.8p52);
    }
    return value >= reserve ? 2 * whole + extra_ : kNoBid<Narrow>;
  }

  double price(Narrow share, Narrow weight, double value, double reserve) const {
    if (share == weight) return value;
    if (lift_) return value - static_cast<double>((weight - share) / 2) / first_ / second_;
    const double steps = static_cast<double>((share - (share & 1) * extra_) / 2);
    return std::clamp(reserve + steps / first_ / second_, reserve, value);
  }

 private:
  // A few rounding errors wide, so that 0.1 + 0.2 against 0.3 counts as the tie that was meant.
  static constexpr Narrow kBonus = (Narrow{1} << (kBits - 48)) + 1;

  static Narrow low_bits(double sum, double offset) {
    return std::bit_cast<Narrow>(sum) - std::bit_cast<Narrow>(offset);
  }

  static double power_of_two(int exponent) {
    return std::bit_cast<double>(static_cast<std::uint64_t>(exponent + 1023) << 52);
  }

  Narrow extra_, lift_;
  double first_, second_;
};

// The binary exponents that some floats have.
using Exponents = std::bitset<2048>;
inline int exponent_of(double amount) {
  return static_cast<int>(std::bit_cast<std::uint64_t>(amount) >> 52 & 2047);
}

// Counts amounts in 128-bit steps, under 2^bits. Whole numbers are their own steps.
template <class Amount>
class Ruler {
 public:
  Ruler(const Exponents&, int) {}
  Wide steps(Amount amount) const { return amount; }
  Amount amount(Wide steps) const { return narrowed<Amount>(steps); }
};

// Even 128 bits cannot hold 1e30 and 1e-8 at once. So where no amount has any of a long run of
// exponents, the run is shortened to kGap. What lies above it still outweighs any sum of what lies
// below, and each side keeps its own digits.
template <>
class Ruler<double> {
 public:
  Ruler(const Exponents& used, int bits) {
    int top = 0, bottom = 0;
    for (int step = 1024; step > 0; step /= 2) {
      top += (used >> (top + step)).any() ? step : 0;
      bottom += (used << (2048 - bottom - step)).none() ? step : 0;
    }
    const bool too_long = top - bottom + 53 > bits;
    for (int exponent = top, last = top, shift = bits - 53; exponent >= std::min(bottom, top);
         --exponent, --shift) {
      if (used[exponent] || exponent == top) {
        const int excess = too_long ? std::max(last - exponent - kGap, 0) : 0;
        shift += excess;
        // A sum from above the gap may have cancelled down to somewhere within it.
        if (excess || exponent == top) {
          if (!bands_.empty()) bands_.back().least = shift + 52 + kGap - kCancelled;
          bands_.push_back({0, std::max(exponent, 1) - 1075 - shift});
        }
        last = exponent;
      }
      shifts_[exponent] = static_cast<std::int8_t>(std::max(shift + (exponent == 0), -63));
    }
  }

  Wide steps(double amount) const {
    const auto bits = std::bit_cast<std::uint64_t>(amount);
    const int exponent = exponent_of(amount), shift = shifts_[exponent];
    const std::uint64_t digits =
        (bits & ((std::uint64_t{1} << 52) - 1)) | std::uint64_t{exponent > 0} << 52;
    const Wide size = shift >= 0 ? Wide{digits} << shift : Wide{digits >> -shift};
    return bits >> 63 ? -size : size;
  }

  double amount(Wide steps) const {
    const double rounded = static_cast<double>(steps);
    const auto holds = [&](const Band& band) {
      return std::abs(rounded) >= std::ldexp(1.0, band.least);
    };
    const double found =
        std::ldexp(rounded, std::find_if(bands_.begin(), bands_.end() - 1, holds)->scale);
    if (std::isinf(found)) throw Overflow();
    return found;
  }

 private:
  // A sum that cancels by more than kCancelled bits is taken for one from below the gap. That errs
  // by under 1e-9 of its terms, and leaves the sums from below room to grow four thousandfold.
  static constexpr int kGap = 44, kCancelled = 31;

  // Steps from 2^least up stand for themselves times 2^scale.
  struct Band {
    int least, scale;
  };

  std::array<std::int8_t, 2048> shifts_{};
  std::vector<Band> bands_;
};

// Weights of 128 bits, for whatever 64 cannot hold. With `apart`, a value and its reserve are
// measured apart, since their difference as a float would lose the value's digits.
template <class Amount>
class WideGrid {
 public:
  using Num = Wide;

  // With `losses`, a bid under its reserve has a weight too.
  WideGrid(const Ruler<Amount>& ruler, bool apart, Aim aim, Wide lift, bool losses)
      : ruler_(&ruler),
        apart_(apart),
        losses_(losses),
        bonus_(aim == Aim::kGain ? -1 : 1),
        lift_(lift) {}

  Wide lift() const { return 2 * lift_; }
  // As the narrow grid's, for a ruler without gaps.
  Wide even() const { return 2 * lift_ + bonus_; }
  Wide lightest() const { return losses_ ? kWorstPayoff<Wide> / 2 : even(); }
  double money(Wide steps) const { return ruler_->amount(steps) / 2; }
  Wide weight(Amount value, Amount reserve) const {
    if (!(losses_ ? value > kBelowAll<Amount> : value >= reserve)) return kNoBid<Wide>;
    return 2 * (gain(value, reserve) + lift_) + bonus_;
  }

  Amount price(Wide share, Wide weight, Amount value, Amount reserve) const {
    if (share == weight) return value;
    const Wide steps = (share - (share & 1) * bonus_) / 2 - lift_;
    const Amount found =
        apart_ ? ruler_->amount(steps + ruler_->steps(reserve)) : reserve + ruler_->amount(steps);
    return lift_ || losses_ ? found : std::clamp(found, reserve, value);
  }

 private:
  Wide gain(Amount value, Amount reserve) const {
    return apart_ ? ruler_->steps(value) - ruler_->steps(reserve) : ruler_->steps(value - reserve);
  }

  const Ruler<Amount>* ruler_;
  bool apart_, losses_;
  Wide bonus_, lift_;
};

}  // namespace pricefall
