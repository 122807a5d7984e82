// Many small markets of different shapes, from one list of their bids.
#pragma once

#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "clearing/single.hpp"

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

  void resize(std::size_t count) {
    bids.resize(count);
    lowest.resize(count);
    highest.resize(count);
  }
};

template <class Value>
Winners<Money<Value>> clear_auctions(const Auctions<Value>& all, Team& team) {
  Winners<Money<Value>> winners;
  std::size_t count = 0;
  winners.resize(std::reduce(all.widths.begin(), all.widths.end()) + 1);
  Arena arena;
  std::vector<Value> values;
  std::vector<Index> won;
  std::vector<Money<Value>> lowest, highest;
  Index buyers = 0, goods = 0;
  for (std::size_t auction = 0, end = 0; auction < all.heights.size(); ++auction) {
    const Index height = all.heights[auction], width = all.widths[auction];
    const std::size_t first = end;
    while (end < all.bids.size() && all.buyer_of[all.bids[end]] < buyers + height) ++end;
    const auto bids = all.bids.subspan(first, end - first);
    if (first < end) {
      values.assign(height * width, kAbsent<Value>);
      for (const Index bid : bids)
        values[(all.buyer_of[bid] - buyers) * width + all.good_of[bid] - goods] = all.values[bid];
      Matrix<Value> matrix = all.terms;
      matrix.rows = height;
      matrix.columns = width;
      matrix.values = values.data();
      matrix.reserves += goods;
      won.resize(height);
      lowest.resize(width);
      highest.resize(width);
      const Answer<Money<Value>> answer{won.data(), lowest.data(), highest.data()};
      clear_single(matrix, answer, arena, team);
      for (const Index bid : bids) {  // Who wins is too hard to foresee for a branch.
        const Index good = all.good_of[bid] - goods;
        winners.bids[count] = bid;
        winners.lowest[count] = lowest[good];
        winners.highest[count] = highest[good];
        count += won[all.buyer_of[bid] - buyers] == good;
      }
      team.tick(height * width);
    }
    buyers += height;
    goods += width;
  }
  winners.resize(count);
  return winners;
}

}  // namespace pricefall
