// Vectors of doubles as wide as the processor's, and sums that keep their rounding errors.
//
// Loops here need the place of a minimum, which compilers do not vectorise by themselves. Results
// never depend on the width.
#pragma once

#include <array>
#include <cstring>
#include <utility>

#include "shared/cpu.hpp"

// On a function or a lambda that handles vectors, which must be compiled as its caller is.
#define PRICEFALL_INLINE __attribute__((always_inline))

namespace pricefall {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// No comparison holds for it, so a cost or a price that is kClosed is never the least.
constexpr double kClosed = std::numeric_limits<double>::quiet_NaN();

// Arrays are padded to whole vectors of the greatest width.
constexpr Index kWidest = 8;
constexpr Index padded(Index count) { return (count + kWidest - 1) / kWidest * kWidest; }

// A number held as two, of which `low` is what rounding would take from `high`: double-double
// arithmetic. It can hold 1e18 + 0.25, and likewise 1e300 + 0.25.
template <class Number>
struct TwoPart {
  Number high{}, low{};
};
using Sum = TwoPart<double>;

// Knuth's error-free addition.
template <class Number>
PRICEFALL_INLINE inline TwoPart<Number> two_sum(Number one, Number other) {
  const Number sum = one + other, share = sum - one;
  return {sum, (one - (sum - share)) + (other - share)};
}

inline Sum operator-(Sum sum) { return {-sum.high, -sum.low}; }
inline Sum operator+(Sum sum, double more) {
  const Sum first = two_sum(sum.high, more);
  return two_sum(first.high, first.low + sum.low);
}
inline Sum operator+(Sum sum, Sum more) { return sum + more.high + more.low; }

template <class Item, int kWidth>
struct Vector {
  typedef Item Type __attribute__((vector_size(sizeof(Item) * kWidth)));
};

template <int kWidth>
struct Lanes {
  static constexpr Index kCount = kWidth;
  using Doubles = typename Vector<double, kWidth>::Type;
  using Wholes = typename Vector<std::int64_t, kWidth>::Type;
  using Bits = typename Vector<std::uint64_t, kWidth>::Type;

  PRICEFALL_INLINE static Doubles all(double amount) { return amount - Doubles{}; }
  PRICEFALL_INLINE static Bits places() { return load(kPlaces); }
  PRICEFALL_INLINE static Bits load(const std::uint64_t* from) {
    Bits some;
    std::memcpy(&some, from, sizeof some);
    return some;
  }
  PRICEFALL_INLINE static void store(std::uint64_t* to, Bits some) {
    std::memcpy(to, &some, sizeof some);
  }
  PRICEFALL_INLINE static void store(double* to, Doubles some) {
    std::memcpy(to, &some, sizeof some);
  }

  // All ones in each lane from `first` on, which makes any double NaN.
  PRICEFALL_INLINE static Bits padding(Index first) {
    return load(kLanes) < double(first) ? Bits{} : ~Bits{};
  }

  // These change one item as a part of its whole vector, which can then be read back at once.
  PRICEFALL_INLINE static void make_infinite(double* items, Index place) {
    double* const first = items + (place & -kWidth);
    store(first, greater(peak_at(place), load(first)));
  }
  PRICEFALL_INLINE static void close(double* items, Index place) {
    double* const first = items + (place & -kWidth);
    store(first, peak_at(place) > 0 ? all(kClosed) : load(first));
  }

  PRICEFALL_INLINE static Doubles load(const double* from) {
    Doubles some;
    std::memcpy(&some, from, sizeof some);
    return some;
  }
  PRICEFALL_INLINE static Doubles load(const float* from) {
    return widened(from, std::make_index_sequence<kWidth>());
  }
  // Rounded. The least integer stands for no bid.
  PRICEFALL_INLINE static Doubles load(const std::int64_t* from) {
    Wholes some;
    std::memcpy(&some, from, sizeof some);
    const auto [upper, lower] = halves(from);
    const Doubles rounded =
        kWidth == kWidest ? __builtin_convertvector(some, Doubles) : upper + lower;
    return some == kBelowAll<std::int64_t> ? all(kClosed) : rounded;
  }

  template <class Value>
  PRICEFALL_INLINE static TwoPart<Doubles> load_exactly(const Value* from) {
    if constexpr (std::is_integral_v<Value>) {
      const auto [upper, lower] = halves(from);
      return {load(from), two_sum(upper, lower).low};
    } else {
      return {load(from)};
    }
  }

  // Where `one` is NaN, these give `other`.
  PRICEFALL_INLINE static Doubles lesser(Doubles one, Doubles other) {
    return one < other ? one : other;
  }
  PRICEFALL_INLINE static Doubles greater(Doubles one, Doubles other) {
    return one > other ? one : other;
  }

  // The least lane, in every lane.
  PRICEFALL_INLINE static Doubles least(Doubles some) {
    constexpr auto kEach = std::make_index_sequence<kWidth>();
    if constexpr (kWidth > 4) some = lesser(swapped<4>(some, kEach), some);
    if constexpr (kWidth > 2) some = lesser(swapped<2>(some, kEach), some);
    return lesser(swapped<1>(some, kEach), some);
  }

  // The least of some places, in the lanes where `amounts` is at most `most`; or kNone. With 2^52
  // added they are doubles in the same order, which more processors can compare in one step.
  PRICEFALL_INLINE static Index first_place(Doubles amounts, Doubles most, Bits places) {
    const auto spelt = Doubles(places + std::bit_cast<std::uint64_t>(0x1p52));
    const double found = least(amounts <= most ? spelt : all(0x1p52 + 0xFFFFFFFF))[0];
    return std::int32_t(std::bit_cast<std::uint64_t>(found));
  }

  // The least of the amounts that it is shown, and the first place at which that was seen.
  struct Minimum {
    PRICEFALL_INLINE Minimum() : amounts(all(kInfinity)), places(Bits{} + std::uint32_t(kNone)) {}
    PRICEFALL_INLINE void show(Doubles some, Bits their_places) {
      places = some < amounts ? their_places : places;
      amounts = lesser(some, amounts);
    }
    PRICEFALL_INLINE double amount() const { return least(amounts)[0]; }
    PRICEFALL_INLINE Index place() const { return first_place(amounts, least(amounts), places); }

    Doubles amounts;
    Bits places;
  };

 private:
  static constexpr double kLanes[kWidest] = {0, 1, 2, 3, 4, 5, 6, 7};
  static constexpr auto kPeaked = [] {
    std::array<double, 2 * kWidest> amounts{};
    amounts.fill(-kInfinity);
    amounts[kWidest - 1] = kInfinity;
    return amounts;
  }();
  static constexpr std::uint64_t kPlaces[kWidest] = {0, 1, 2, 3, 4, 5, 6, 7};

  PRICEFALL_INLINE static Doubles peak_at(Index place) {
    return load(kPeaked.data() + kWidest - 1 - (place & (kWidth - 1)));
  }
  template <std::size_t... kEach>
  PRICEFALL_INLINE static Doubles widened(const float* from, std::index_sequence<kEach...>) {
    return Doubles{from[kEach]...};
  }
  template <std::size_t kBit, std::size_t... kEach>
  PRICEFALL_INLINE static Doubles swapped(Doubles some, std::index_sequence<kEach...>) {
    return __builtin_shufflevector(some, some, (kEach ^ kBit)...);
  }

  // Only AVX-512 converts integers, but 32 bits can be written into a double's digits.
  PRICEFALL_INLINE static TwoPart<Doubles> halves(const std::int64_t* from) {
    Bits some;
    std::memcpy(&some, from, sizeof some);
    const Bits upper = (some >> 32) ^ std::bit_cast<std::uint64_t>(0x1p84 + 0x1p63);
    const Bits lower = (some & 0xFFFFFFFF) | std::bit_cast<std::uint64_t>(0x1p52);
    return {Doubles(upper) - (0x1p84 + 0x1p63), Doubles(lower) - 0x1p52};
  }
};

// Returns loop(lanes), for the Lanes of this processor.
template <class Loop>
auto in_lanes(const Loop& loop) {
  switch (instructions.load(std::memory_order_relaxed)) {
#if defined(__x86_64__)
    case kAvx512:
      return with_wide_avx512([&]() PRICEFALL_INLINE { return loop(Lanes<8>()); });
    case kAvx2:
      return with_avx2([&]() PRICEFALL_INLINE { return loop(Lanes<4>()); });
#endif
    default:
      return loop(Lanes<2>());
  }
}

}  // namespace pricefall
