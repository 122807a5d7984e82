// The small solver's one hot loop: a row of weights shortens the distances, and the least is found.
//
// A *key* is twice a distance, plus kZeroKey, and plus one for a good that loses ties. Keys are
// positive and of moderate size, so their bits are in the order of the doubles that they spell.
// Many processors take the lesser of two doubles in one step, and of two integers in three.
#pragma once

#include <utility>

#include "shared/numbers.hpp"

namespace pricefall {

typedef Narrow Quad __attribute__((vector_size(32), may_alias));

inline Quad& quad(Narrow* array, Index k) { return *reinterpret_cast<Quad*>(array + k); }
[[gnu::always_inline]] inline Quad all(Narrow value) { return Quad{} + value; }

// Under kZeroKey the doubles are subnormal, which a processor may be set to take for zero.
constexpr Narrow kZeroKey = Narrow{1} << 52;
// As a cost or a key, this puts a good out of reach. With a no-bid on top it is still no NaN.
constexpr Narrow kShut = kHuge<Narrow>;

constexpr Narrow key_of(Narrow distance) { return 2 * distance + kZeroKey; }
constexpr Narrow distance_of(Narrow key) { return (key - kZeroKey) >> 1; }

// Lowers each key to start + cost - 2 * weight; or if they are kFresh, sets it to that. Returns the
// least key and its place. The arrays are aligned, and filled up to whole quads.
template <bool kFresh = false>
[[gnu::always_inline]] inline std::pair<Narrow, Index> relax(Narrow* keys, Narrow* costs,
                                                             Narrow* weights, Narrow start,
                                                             Index width) {
  typedef double Spelt __attribute__((vector_size(32)));
  const auto lesser = [](const Quad& one, const Quad& other) __attribute__((always_inline)) {
    return Quad(Spelt(one) < Spelt(other) ? Spelt(one) : Spelt(other));
  };
  const Quad starts = all(start);
  const auto lowered = [&](Index k) __attribute__((always_inline)) {
    const Quad weight = quad(weights, k), through = starts + quad(costs, k) - (weight << 1);
    return quad(keys, k) = kFresh ? through : lesser(through, quad(keys, k));
  };
  // Two quads are weighed side by side, since each comparison would otherwise wait for the last.
  Quad even = lowered(0), odd = all(kShut);
  Index k = 4;
  for (; k + 4 < width; k += 8) {
    odd = lesser(odd, lowered(k));
    even = lesser(even, lowered(k + 4));
  }
  if (k < width) odd = lesser(odd, lowered(k));
  const Quad least = lesser(even, odd);
  const Index left = least[1] < least[0], right = 2 + (least[3] < least[2]);
  const Index lane = least[right] < least[left] ? right : left;
  const Narrow key = least[lane];
  const Index first = lane + (even[lane] == key ? 0 : 4);
  Index place = first;
  for (Index at = first + ((width + 3) / 4 * 4 - 1 - first) / 8 * 8; at >= first; at -= 8)
    place = keys[at] == key ? at : place;
  return {key, place};
}

}  // namespace pricefall
