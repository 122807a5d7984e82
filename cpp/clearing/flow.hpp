// Hands a market to the flow solver, and turns its answer back into the caller's money.
//
// As in clear.hpp, 64 bits are tried first. The duty is four lifts there. If every potential then
// lies within a quarter of a lift of a multiple of it, no tight arc joins two multiples, so a
// greater lift and duty would only move them apart: the answer is the true one.
#pragma once

#include <numeric>
#include <optional>

#include "clearing/scale.hpp"
#include "flow/extremes.hpp"
#include "flow/guess.hpp"
#include "points/rows.hpp"

namespace pricefall {

using Pair = std::pair<Index, Index>;  // A buyer and a good.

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

struct Trades {
  std::vector<Pair> pairs;   // Sorted.
  std::vector<Index> units;  // For each pair; empty unless in bulk.
};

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

template <class Value>
class FlowClearer {
 public:
  using Amount = Money<Value>;

  // Prices that are not wanted are null. If the minimums cannot all be met, the trades meet as many
  // as can be, and the prices mean nothing.
  FlowClearer(const Matrix<Value>& matrix, const Limits& limits, Amount* lowest, Amount* highest,
              Team& team)
      : matrix_(matrix), limits_(limits), lowest_(lowest), highest_(highest), team_(team) {
    if (matrix.rows + matrix.columns >= std::numeric_limits<Id>::max()) throw std::bad_alloc();
  }

  Trades clear() const {
    if (matrix_.entries() == 0) {
      for (Amount* prices : {lowest_, highest_}) price_as_unsold(matrix_, prices);
      return {};
    }
    // A minimum may call for a trade at a loss, which only the wide grid can weigh.
    if (!limits_.has_minimums() || matrix_.aim == Aim::kMost) {
      try {
        if (auto trades = clear_narrow()) return *std::move(trades);
      } catch (const OutOfBits&) {
      }
    }
    return clear_wide();
  }

 private:
  static constexpr int kLiftBit = 55;

  std::optional<Trades> clear_narrow() const {
    Matrix<Value> matrix = matrix_;
    Sizes<Amount> sizes = sizes_of(matrix, extent_of(matrix, team_));
    if (holds_no_bid(matrix, sizes) || !fits_narrow(matrix, sizes, kLiftBit)) return {};
    const auto grid = narrow_grid<52>(matrix, sizes, kLiftBit, true);
    const Narrow spread = std::max<Narrow>(grid.weight(sizes.largest, 0) - grid.lift(), 0) + 2;
    auto trades = solve(matrix, grid, grid.lift() - 1, spread, Narrow{8} << kLiftBit);
    const auto for_each_trade = [&](const auto& visit) {
      for (const auto& [buyer, good] : trades->pairs) visit(buyer, good);
    };
    if (trades && is_blurred(matrix, grid, sizes, kLiftBit, for_each_trade)) return {};
    return trades;
  }

  Trades clear_wide() const {
    const bool losses = limits_.has_minimums() || matrix_.aim == Aim::kMost;
    const WideScale<Value> scale(matrix_, losses, team_);
    Wide least = kHuge<Wide>, most = kNoBid<Wide>;
    const auto weigh = [&](Index, Amount value, Amount reserve) {
      const Wide weight = scale.grid().weight(value, reserve);
      least = weight > kNoBid<Wide> ? std::min(least, weight) : least;
      most = std::max(most, weight);
    };
    for (Index good = 0; matrix_.points && good < matrix_.goods(); ++good) {
      const Amount reserve = matrix_.reserve(good);
      for (const double entry : {matrix_.points->least, matrix_.points->most})
        weigh(good, matrix_.sign()(Amount(entry)), reserve);
      if (!losses) weigh(good, reserve, reserve);
    }
    for (Index row = 0; !matrix_.points && row < matrix_.rows; ++row) {
      matrix_.for_each_in(row, weigh);
      team_.tick(matrix_.length(row));
    }
    if (most < least) least = most = 0;
    return *solve(matrix_, scale.grid(), least, most - least + 1, 4 * scale.beyond_paths());
  }

  // One trade more than there are partners is as good as any number.
  std::vector<Bounds> bounds_of(bool of_rows) const {
    const bool goods = of_rows == matrix_.goods_in_rows;
    const Index* least = goods ? limits_.min_supplies : limits_.min_quotas;
    const Index* most = goods ? limits_.supplies : limits_.quotas;
    std::vector<Bounds> found(of_rows ? matrix_.rows : matrix_.columns);
    for (Index k = 0; k < std::ssize(found); ++k) {
      const Index partners = of_rows ? matrix_.length(k) : matrix_.rows;
      const Index enough = limits_.bulk ? kHuge<Index> : partners + 1;
      found[k] = {std::min(least ? least[k] : 0, enough), std::min(most ? most[k] : 1, enough)};
    }
    return found;
  }

  // Returns nothing if the lift may have been too small.
  template <class Scale, class Num>
  std::optional<Trades> solve(const Matrix<Value>& matrix, const Scale& grid, Num lightest,
                              Num spread, Num duty) const {
    const auto bids = rows_of(matrix, grid);
    const Index capacity = limits_.bulk ? kHuge<Index> : 1;
    const Network<Num> network{*bids, bounds_of(true), bounds_of(false), capacity, lightest, spread,
                               duty};
    FlowSolver<Num> solver(network, guessed_prices(network, team_), team_);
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
      if (limits_.bulk) trades.units.push_back(units);
    }
    for (Amount* prices : {lowest_, highest_}) {
      if (!prices) continue;
      const bool down = (prices == highest_) != matrix.goods_in_rows;
      const std::vector<Num> potentials = furthest_potentials(solver, down, network.far(), team_);
      if (!keep_apart(potentials, grid.lift())) return {};
      const std::vector<Num> shares =
          matrix.goods_in_rows ? potentials : solver.prices_at(potentials);
      write(matrix, grid, shares, (grid.lift() ? grid.lift() : duty) / 2, trades.pairs, prices);
    }
    return trades;
  }

  template <class Num>
  static bool keep_apart(const std::vector<Num>& potentials, Num lift) {
    return !lift || std::ranges::all_of(potentials, [&](Num each) {
      return ((each + lift / 4) & (lift - 1)) < lift / 2;
    });
  }

  // A share that lies `reach` or more from the lift has no bound.
  template <class Scale, class Num>
  static void write(const Matrix<Value>& matrix, const Scale& grid, const std::vector<Num>& shares,
                    Num reach, const std::vector<Pair>& pairs, Amount* prices) {
    price_as_unsold(matrix, prices);
    std::vector<char> priced(matrix.goods());
    for (const auto& [buyer, good] : pairs) {
      const Amount value = matrix.value(buyer, good), reserve = matrix.reserve(good);
      const Num off = shares[good] - grid.lift();
      Amount price = off < 0 ? kBelowAll<Amount> : kAboveAll<Amount>;
      if (-reach < off && off < reach)
        price = grid.price(shares[good], grid.weight(value, reserve), value, reserve);
      // Holders of one good may round its price apart. None may pay more than their value.
      prices[good] = std::exchange(priced[good], true) ? std::min(prices[good], price) : price;
    }
  }

  const Matrix<Value>& matrix_;
  const Limits& limits_;
  Amount *lowest_, *highest_;
  Team& team_;
};

}  // namespace pricefall
