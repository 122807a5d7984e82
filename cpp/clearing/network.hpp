// A market as the flow solver's network, and that solver's flow as trades.
#pragma once

#include <numeric>

#include "clearing/answer.hpp"
#include "flow/extremes.hpp"
#include "flow/guess.hpp"

namespace pricefall {

// How many units each trader may trade, where null means one; and how many they must, if any.
struct Limits {
  const Index* supplies = nullptr;
  const Index* quotas = nullptr;
  const Index* min_supplies = nullptr;
  const Index* min_quotas = nullptr;
  // Whether a pair may have any number of units, and not just one. Then neither side's limits may
  // add up to 2^60.
  bool bulk = false;

  bool has_minimums() const { return min_supplies || min_quotas; }
};

// One trade more than there are partners is as good as any number.
template <class Value>
std::vector<Bounds> bounds_of(const Matrix<Value>& matrix, const Limits& limits, bool of_rows) {
  const bool goods = of_rows == matrix.goods_in_rows;
  const Index* least = goods ? limits.min_supplies : limits.min_quotas;
  const Index* most = goods ? limits.supplies : limits.quotas;
  std::vector<Bounds> found(of_rows ? matrix.rows : matrix.columns);
  for (Index k = 0; k < std::ssize(found); ++k) {
    const Index partners = of_rows ? matrix.length(k) : matrix.rows;
    const Index enough = limits.bulk ? kHuge<Index> : partners + 1;
    found[k] = {std::min(least ? least[k] : 0, enough), std::min(most ? most[k] : 1, enough)};
  }
  return found;
}

template <class Value, class Num>
Network<Num> network_of(const Matrix<Value>& matrix, const Limits& limits, const Rows<Num>& bids,
                        Num lightest, Num spread, Num penalty) {
  return {bids,
          bounds_of(matrix, limits, true),
          bounds_of(matrix, limits, false),
          limits.bulk ? kHuge<Index> : 1,
          lightest,
          spread,
          penalty};
}

// A stable sort, for keys from 0 to under `keys`.
template <class Item>
void sort_by_key(std::vector<Item>& items, Index keys, const auto& key_of) {
  std::vector<Index> starts(keys + 1);
  for (const Item& item : items) ++starts[key_of(item) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Item> sorted;
  reserve_large(sorted, items.size());
  sorted.resize(items.size());
  for (const Item& item : items) sorted[starts[key_of(item)]++] = item;
  items.swap(sorted);
}

template <class Value, class Num>
Trades trades_of(const Matrix<Value>& matrix, const Limits& limits, const FlowSolver<Num>& solver) {
  std::vector<std::pair<Pair, Index>> traded;
  reserve_large(traded, solver.arcs().size());
  for (const auto& arc : solver.arcs()) {
    const Index row = arc.tail, column = arc.head - matrix.rows;
    if (arc.flow == 0 || row >= matrix.rows || column == matrix.columns) continue;
    traded.emplace_back(matrix.goods_in_rows ? Pair{column, row} : Pair{row, column}, arc.flow);
  }
  sort_by_key(traded, matrix.goods(), [](const auto& each) { return each.first.second; });
  sort_by_key(traded, matrix.buyers(), [](const auto& each) { return each.first.first; });
  Trades trades;
  reserve_large(trades.pairs, traded.size());
  for (const auto& [pair, units] : traded) {
    trades.pairs.push_back(pair);
    if (limits.bulk) trades.units.push_back(units);
  }
  return trades;
}

}  // namespace pricefall
