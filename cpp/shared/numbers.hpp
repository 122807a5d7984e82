// The kernel's arithmetic: the large and the flow solver work on exact integer *weights*
// (grid.hpp).
//
// Overflow: gains stay under kGainLimit = kHuge / 8, so weights, prices and surpluses stay under
// kHuge / 4, and a path length (at most three of them) under kHuge.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>

// Before a loop whose turns do not read what another has written. Clang checks that as it runs.
#if defined(__clang__)
#define PRICEFALL_INDEPENDENT
#else
#define PRICEFALL_INDEPENDENT _Pragma("GCC ivdep")
#endif

namespace pricefall {

using Index = std::int64_t;
using Id = std::int32_t;  // Where there are many: half the size keeps twice as many in the cache.
using Narrow = std::int64_t;
__extension__ using Wide = __int128;

template <class Num>
constexpr Num kHuge = Num{1} << (8 * sizeof(Num) - 3);
template <class Num>
constexpr Num kGainLimit = kHuge<Num> / 8;
template <class Num>
constexpr Num kNoBid = -kHuge<Num>;
// Payoffs of real bids lie above this, and those of no-bids below it.
template <class Num>
constexpr Num kWorstPayoff = -kHuge<Num> / 2;

constexpr Index kNone = -1;

// Where a row's ties are taken from. Golden-ratio steps spread the buyers evenly, or else all of
// them would want the same few among many equal goods.
inline Index scattered(Index buyer, Index length) {
  const std::uint64_t fraction = static_cast<std::uint64_t>(buyer) * 0x9E3779B97F4A7C15u;
  return static_cast<Index>(Wide{fraction} * length >> 64);
}

template <class Num>
struct Bid {
  Num weight;
  Index good;
};

// The type of the reserves and prices that go with values of type Value.
template <class Value>
using Money = std::conditional_t<std::is_floating_point_v<Value>, double, std::int64_t>;

// Zero for a no-bid or a value under the reserve. The caller has ruled out integer overflow.
inline double gain_of(double value, double reserve) {
  const double gain = value - reserve;
  return gain > 0 ? gain : 0;
}
inline std::int64_t gain_of(std::int64_t value, std::int64_t reserve) {
  return std::max(value, reserve) - reserve;
}

// What stands for no bid among values, and for no bound among prices.
template <class Amount>
constexpr Amount kBelowAll =
    std::is_floating_point_v<Amount> ? -std::numeric_limits<Amount>::infinity()
                                     : std::numeric_limits<Amount>::min();
template <class Amount>
constexpr Amount kAboveAll =
    std::is_floating_point_v<Amount> ? std::numeric_limits<Amount>::infinity()
                                     : std::numeric_limits<Amount>::max();

// No bid, as an entry of a matrix: it stays so when the signs are changed.
template <class Value>
constexpr Value kAbsent = std::is_integral_v<Value> ? std::numeric_limits<Value>::min()
                                                    : std::numeric_limits<Value>::quiet_NaN();

// Makes values of costs, or leaves values as they are. No bid stays no bid.
template <class Amount>
struct Sign {
  explicit Sign(bool costs) : factor(costs ? -1 : std::is_floating_point_v<Amount>) {}
  Amount operator()(Amount given) const {
    if constexpr (std::is_floating_point_v<Amount>) {
      return given * factor;
    } else {
      return static_cast<Amount>(static_cast<std::uint64_t>(given ^ factor) - factor);
    }
  }

  Amount factor;
};

}  // namespace pricefall
