// std::nth_element, for where the order that it leaves on either side can decide a tie. Each
// standard library leaves another, and a market must get the same pairs everywhere.
#pragma once

#include <algorithm>
#include <bit>
#include <functional>

namespace pricefall {

template <class Place, class Less = std::less<>>
void select_nth(Place first, Place nth, Place last, Less less = {}) {
  constexpr std::ptrdiff_t kFew = 4;
  if (nth == last) return;
  for (auto tries = 2 * std::bit_width(std::size_t(last - first)); last - first > kFew; --tries) {
    if (tries == 0) return std::stable_sort(first, last, less);  // The pivots have been unlucky.
    // The middle one of three is the pivot, and the other two keep the scans within the range.
    Place low = first, high = last - 1;
    const Place middle = first + (last - first) / 2;
    if (less(*middle, *low)) std::iter_swap(middle, low);
    if (less(*high, *middle)) std::iter_swap(high, middle);
    if (less(*middle, *low)) std::iter_swap(middle, low);
    for (const auto pivot = *middle;; std::iter_swap(low, high)) {
      while (less(*++low, pivot)) {
      }
      while (less(pivot, *--high)) {
      }
      if (low >= high) break;
    }
    (nth < low ? last : first) = low;
  }
  for (Place next = first; next != last; ++next) {
    for (Place at = next; at != first && less(*at, at[-1]); --at) std::iter_swap(at, at - 1);
  }
}

// Likewise, by a key.
template <class Place, class Key>
void select_nth_by(Place first, Place nth, Place last, const Key& key) {
  select_nth(first, nth, last, [&](const auto& a, const auto& b) { return key(a) < key(b); });
}

}  // namespace pricefall
