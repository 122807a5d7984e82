// Many small markets of different shapes, from one list of their bids.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "clearing/clear.hpp"

namespace pricefall {

// Buyers are numbered through all the auctions, and so are goods.
template <class Value>
struct Auctions {
  Matrix<Value> terms;          // Its reserves go by good. It has no shape and no values.
  std::span<const Index> bids;  // Those that count, in order of buyer.
  const Index *buyer_of, *good_of;
  const Value* values;
  std::span<const Index> heights, widths;
};

template <class Amount>
struct Winners {
  std::vector<Index> bids;
  std::vector<Amount> lowest, highest;
};

template <class Value>
Winners<Money<Value>> clear_auctions(const Auctions<Value>& all, Team& team) {
  constexpr Value kAbsent = std::is_integral_v<Value> ? std::numeric_limits<Value>::min()
                                                      : std::numeric_limits<Value>::quiet_NaN();
  // The bids lie anywhere, and are fetched far sooner in a loop of their own.
  struct Bid {
    Index buyer, good;
    Value value;
  };
  std::vector<Bid> bids;
  bids.reserve(all.bids.size());
  for (const Index k : all.bids) bids.push_back({all.buyer_of[k], all.good_of[k], all.values[k]});

  Winners<Money<Value>> winners;
  Clearer<Value> clearer;
  std::vector<Value> values;
  std::vector<Index> won;
  std::vector<Money<Value>> lowest, highest;
  Index buyers = 0, goods = 0;
  for (std::size_t auction = 0, end = 0; auction < all.heights.size(); ++auction) {
    const Index height = all.heights[auction], width = all.widths[auction];
    const std::size_t first = end;
    while (end < bids.size() && bids[end].buyer < buyers + height) ++end;
    if (first < end) {
      values.assign(height * width, kAbsent);
      for (std::size_t k = first; k < end; ++k)
        values[(bids[k].buyer - buyers) * width + bids[k].good - goods] = bids[k].value;
      Matrix<Value> matrix = all.terms;
      matrix.rows = height;
      matrix.columns = width;
      matrix.values = values.data();
      matrix.reserves += goods;
      won.resize(height);
      lowest.resize(width);
      highest.resize(width);
      const Answer<Money<Value>> answer{won.data(), lowest.data(), highest.data()};
      if (!clearer.clear_small(matrix, answer)) Clearer<Value>::clear_large(matrix, answer, team);
      for (std::size_t k = first; k < end; ++k) {
        const Index good = bids[k].good - goods;
        if (won[bids[k].buyer - buyers] != good) continue;
        winners.bids.push_back(all.bids[k]);
        winners.lowest.push_back(lowest[good]);
        winners.highest.push_back(highest[good]);
      }
      team.tick(height * width);
    }
    buyers += height;
    goods += width;
  }
  return winners;
}

}  // namespace pricefall
