// A guess at the prices of a large flow, from a smaller one in which each trader stands for a few.
// Speed depends on this; the answer's prices do not.
#pragma once

#include <numeric>
#include <vector>

#include "flow/solver.hpp"
#include "sample/sample.hpp"

namespace pricefall {

// The greatest offers for each column, by the rows that stand for their groups. Those of a column
// lie between two of the `starts`, as a heap with the least on top.
template <class Num>
std::vector<Num> best_offers(const Network<Num>& network, const Groups& rows,
                             const std::vector<Num>& surplus, const std::vector<Index>& starts,
                             Team& team) {
  const Index count = std::ssize(network.columns);
  std::vector<Num> offers(starts.back(), -network.penalty), least(count, -network.penalty);
  const auto offer = [&](Index column, Num amount) {
    const auto first = offers.begin() + starts[column], last = offers.begin() + starts[column + 1];
    std::pop_heap(first, last, std::greater<Num>());
    last[-1] = std::min(amount, network.penalty);
    std::push_heap(first, last, std::greater<Num>());
    least[column] = *first;
  };
  if (const Searchable<Num>* bids = network.bids.searchable()) {
    const auto sought = [&](Index column) {
      return
          typename Searchable<Num>::Sought{starts[column + 1] - starts[column], -network.penalty};
    };
    const auto found = bids->thinned(rows.size(), 1)->turned()->best(surplus, sought, team);
    for (Index column = 0; column < count; ++column) {
      for (const auto [weight, group] : found.of(column)) offer(column, weight - surplus[group]);
    }
    return offers;
  }
  std::vector<Num> line(count + kLanes);
  for (Index group = 0; group < rows.count(); ++group) {
    Num peaks[kLanes];
    network.bids.payoffs(rows.chosen(group), 0, count, least.data(), line.data(), peaks);
    visit_over(line.data(), 0, count, surplus[group], [&](Index column) {
      offer(column, line[column] + least[column] - surplus[group]);
      return true;
    });
    team.tick(count);
  }
  return offers;
}

// The price at which the chosen rows, with these surpluses, would take each column's units.
template <class Num>
std::vector<Num> prices_from(const Network<Num>& network, const Groups& rows,
                             std::vector<Num> surplus, Team& team) {
  const auto rank_for = [&](Index units) {
    return std::clamp<Index>((network.pairs_for(units) + rows.size() - 1) / rows.size(), 1,
                             rows.count());
  };
  std::vector<Index> starts{0};
  for (const Bounds& each : network.columns) starts.push_back(starts.back() + rank_for(each.most));
  surplus.resize(rows.count());
  std::vector<Num> offers = best_offers(network, rows, surplus, starts, team), prices;
  for (Index column = 0; column < std::ssize(network.columns); ++column) {
    const auto first = offers.begin() + starts[column];
    if (prices.emplace_back(*first) >= 0) continue;
    std::sort(first, offers.begin() + starts[column + 1], std::greater<Num>());
    const Index least = network.columns[column].least;
    prices[column] = least ? std::min<Num>(first[rank_for(least) - 1], 0) : 0;
  }
  return prices;
}

template <class Num>
std::unique_ptr<const Rows<Num>> sample_of(const Network<Num>& network, Groups& rows,
                                           Groups& columns, Team& team) {
  const Rows<Num>& bids = network.bids;
  if (bids.searchable()) return bids.searchable()->thinned(rows.size(), columns.size());
  if (bids.dense()) {
    auto [of_rows, of_columns] = likenesses(bids, network.lightest, network.spread, team);
    if (rows.size() > 1) rows.sort_by(std::move(of_rows), team);
    if (columns.size() > 1) columns.sort_by(std::move(of_columns), team);
  }
  return std::make_unique<Sample<Num>>(bids, rows, columns, team);
}

// Returns nothing where no sample would be like the whole.
template <class Num>
std::vector<Num> guessed_prices(const Network<Num>& network, Team& team) {
  const Rows<Num>& bids = network.bids;
  const Index group = bids.searchable() ? tuning::kLikesInGroup : tuning::kGroupSize;
  const Index least = tuning::kSample;
  const bool tall = bids.rows >= group * bids.columns, wide = bids.columns >= group * bids.rows;
  const bool thin = bids.entries() < least * bids.columns;
  Groups rows{bids.rows, thin || wide ? 1 : group};
  Groups columns{bids.columns, !bids.dense() || tall || bids.columns < least ? 1 : group};
  if (rows.size() * columns.size() == 1) return {};
  const auto sample = sample_of(network, rows, columns, team);
  const Index capacity = std::min(network.capacity, kHuge<Index> / (rows.size() * columns.size())) *
                         rows.size() * columns.size();
  const Network<Num> smaller{
      *sample,        rows.summed(network.rows), columns.summed(network.columns),
      capacity,       network.lightest,          network.spread,
      network.penalty};
  const FlowSolver<Num> solver(smaller, guessed_prices(smaller, team), team);
  if (columns.size() == 1) return solver.prices_at(solver.potentials());
  return prices_from(network, rows, solver.potentials(), team);
}

}  // namespace pricefall
