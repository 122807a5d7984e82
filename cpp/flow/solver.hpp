// The solver for minimums, quantities and large quotas: a flow from the rows to the columns.
//
// Each trader passes its most units, and makes up with a root for what it does not trade. Leaving a
// minimum unmet in that way costs the *penalty*, so the minimums are met if they can be. A row's
// potential is its surplus, and a column's is its price negated.
//
// It starts from a guess at the prices, at which each row takes what it likes best. Two more arcs
// between each column and the root take up the difference, and keep its price in a *box* near the
// guess, as in the boxstep method. While any of them carries flow, the boxes are moved to the
// prices found (box_width.hpp).
//
// Only a few bids are arcs. After each turn, a pass over the matrix adds those that the prices
// wrong the most. The flow is the heaviest once there are none, and no box carries anything.
#pragma once

#include <span>
#include <vector>

#include "flow/box_width.hpp"
#include "flow/network.hpp"
#include "flow/simplex.hpp"
#include "shared/memory.hpp"
#include "shared/searchable.hpp"

namespace pricefall {

template <class Num>
class FlowSolver {
 public:
  using Arc = typename Simplex<Num>::Arc;

  // With no `prices`, it starts from zero.
  FlowSolver(const Network<Num>& network, std::vector<Num> prices, Team& team)
      : network_(network),
        team_(team),
        rows_(Id(network.rows.size())),
        columns_(Id(network.columns.size())),
        simplex_(rows_ + columns_ + 1, team),
        latest_(rows_, kNone),
        desks_(team.size()) {
    const bool guessed = !prices.empty();
    prices.resize(columns_);
    const Num margin = open(prices);
    BoxWidth<Num> width(guessed ? margin : network.spread, network.far(), carried_by_boxes());
    move_boxes(prices, width.width());
    for (Index pause = 1, wait = 1;;) {
      const Index pivots = simplex_.improve(width.width());
      const double left = carried_by_boxes();
      Index added = 0;
      if (--wait <= 0 || left == 0) {
        added = add_wronged(potentials());
        const bool few = added * tuning::kFewDivisor < rows_;
        wait = pause = few ? std::min(2 * pause, tuning::kMostTurnsUnread) : 1;
      }
      if (left == 0 && !pivots && !added) return;
      if (left == 0) continue;
      width.follow(left, !pivots && !added, added > rows_);
      move_boxes(prices_at(potentials()), width.width());
    }
  }

  Index rows() const { return rows_; }
  // The root's node comes after the rows and the columns.
  const std::vector<Num>& potentials() const { return simplex_.potentials(); }
  // All but the boxes.
  std::span<const Arc> arcs() const { return std::span(simplex_.arcs).subspan(2 * columns_); }

  std::vector<Num> prices_at(const std::vector<Num>& potentials) const {
    std::vector<Num> prices(columns_);
    for (Id column = 0; column < columns_; ++column)
      prices[column] = std::clamp(-potentials[rows_ + column], -network_.far(), network_.far());
    return prices;
  }

  // Makes arcs of the bids that have the greatest profits at these potentials. Returns how many.
  Index add_wronged(const std::vector<Num>& potentials) {
    const Index before = std::ssize(simplex_.arcs);
    pick(
        prices_at(potentials), [&](Id row) { return std::max(potentials[row], kWorstPayoff<Num>); },
        [&](Id row, std::span<const Num>) {
          return Wanted{tuning::kBidsAdded + pairs_of(row) / tuning::kSpareDivisor};
        },
        [&](Id row, std::span<const Found> found) {
          for (const Found& each : found) add_bid(row, each);
        });
    return std::ssize(simplex_.arcs) - before;
  }

 private:
  using Wanted = typename Picker<Num>::Wanted;
  struct Found {
    Num payoff, weight;
    Id position;
  };
  struct Listed {
    Id position, earlier;  // In its row; and the row's arc before it.
  };
  struct Desk : Picker<Num> {
    std::vector<Found> found;
  };
  struct Place {
    Index member, first, count;  // Where a row's bids lie on the desks.
  };
  static constexpr Index kAny = kHuge<Index>;

  Id root() const { return simplex_.root(); }
  Index pairs_of(Id row) const { return network_.pairs_for(network_.rows[row].most); }

  Index add(Id tail, Id head, Num weight, Index capacity) {
    if (simplex_.arcs.size() == std::numeric_limits<Id>::max()) throw std::bad_alloc();
    simplex_.arcs.push_back({weight, tail, head, 0, capacity});
    listed_.emplace_back();
    return std::ssize(simplex_.arcs) - 1;
  }

  Index add_bid(Id row, const Found& bid) {
    const Id column = Id(network_.bids.column(row, bid.position));
    const Index arc = add(row, rows_ + column, bid.weight, network_.capacity);
    listed_[arc] = {bid.position, std::exchange(latest_[row], Id(arc))};
    return arc;
  }

  // Adds the arcs by which a trader goes without: the free one first.
  void add_slack(Id tail, Id head, Bounds bounds) {
    if (bounds.least < bounds.most || bounds.least == 0)
      add(tail, head, 0, bounds.least ? bounds.most - bounds.least : kAny);
    if (bounds.least) add(tail, head, -network_.penalty, kAny);
  }

  // Calls use(row, bids) in order, with each row's best bids that are not arcs yet. The payoffs
  // that want(row, payoffs) gets are none where rows are searched.
  void pick(const std::vector<Num>& prices, const auto& floor, const auto& want, const auto& use) {
    for (Desk& desk : desks_) desk.found.clear();
    const std::vector<Place> places =
        network_.bids.searchable() ? search(prices, floor, want) : read(prices, floor, want);
    std::size_t room = simplex_.arcs.size() + 2 * (rows_ + columns_);
    for (const Desk& desk : desks_) room += desk.found.size();
    if (room > simplex_.arcs.capacity()) {
      reserve_large(simplex_.arcs, room + room / 2);
      reserve_large(listed_, room + room / 2);
    }
    for (Id row = 0; row < rows_; ++row) {
      const Place place = places[row];
      use(row, std::span(desks_[place.member].found).subspan(place.first, place.count));
    }
  }

  std::vector<Place> read(const std::vector<Num>& prices, const auto& floor, const auto& want) {
    std::vector<Place> places(rows_);
    const Rows<Num>& bids = network_.bids;
    team_.for_each(rows_, bids.mean_length(), [&](Index row, Index member) {
      const auto ask = [&](std::span<Num> payoffs) {
        for (Id arc = latest_[row]; arc != kNone; arc = listed_[arc].earlier)
          payoffs[listed_[arc].position] = kNoBid<Num>;
        return want(Id(row), payoffs);
      };
      Desk& desk = desks_[member];
      const Index full = latest_[row] == kNone ? 0 : pairs_of(Id(row));
      const auto& picks = desk.best(bids, row, prices.data(), floor(Id(row)), full, ask);
      places[row] = {member, std::ssize(desk.found), std::ssize(picks)};
      for (const auto& each : picks) {
        const Num weight = each.payoff + prices[bids.column(row, each.position)];
        desk.found.push_back({each.payoff, weight, each.position});
      }
    });
    return places;
  }

  // A search cannot pass over the arcs, so it is asked for as many more bids as it may find there.
  std::vector<Place> search(const std::vector<Num>& prices, const auto& floor, const auto& want) {
    std::vector<typename Searchable<Num>::Sought> sought(rows_);
    for (Id row = 0; row < rows_; ++row) {
      sought[row] = {want(row, {}).count, floor(row)};
      for (Id arc = latest_[row]; arc != kNone; arc = listed_[arc].earlier)
        sought[row].count += simplex_.arcs[arc].weight - prices[listed_[arc].position] > floor(row);
    }
    const Findings<Num> findings =
        network_.bids.searchable()->best(prices, [&](Index row) { return sought[row]; }, team_);
    std::vector<Place> places(rows_);
    std::vector<Id> listed_by(columns_, kNone);
    std::vector<Found>& found = desks_[0].found;
    for (Id row = 0; row < rows_; ++row) {
      if (findings.of(row).empty()) continue;
      for (Id arc = latest_[row]; arc != kNone; arc = listed_[arc].earlier)
        listed_by[listed_[arc].position] = row;
      const Index first = std::ssize(found);
      for (const auto [weight, column] : findings.of(row)) {
        if (listed_by[column] != row)
          found.push_back({weight - prices[column], weight, Id(column)});
      }
      places[row] = {0, first, std::ssize(found) - first};
      team_.tick(tuning::kHeapWork);
    }
    return places;
  }

  // Makes the first arcs and the first tree. Returns a width for the first boxes: one that would
  // let about so many rows change their minds as it takes to undo the excess.
  Num open(const std::vector<Num>& prices) {
    for (Id column = 0; column < columns_; ++column) {
      add(root(), rows_ + column, 0, kAny);
      add(rows_ + column, root(), 0, kAny);
    }
    const bool tall = rows_ > tuning::kTallRatio * columns_;
    const Index spare = tall ? tuning::kFirstBidsIfTall : tuning::kFirstBids;
    std::vector<Num> margins;
    Index pairs = 0;
    for (Id row = 0; row < rows_; ++row)
      pairs += std::min(pairs_of(row), network_.bids.length(row));
    for (Desk& desk : desks_) reserve_large(desk.found, pairs);
    pick(
        prices, [](Id) { return kWorstPayoff<Num>; },
        [&](Id row, std::span<const Num> payoffs) {
          Index taken = pairs_of(row), sure = 0;
          if (taken > 1 && !payoffs.empty()) {
            sure =
                std::min<Index>(taken, std::ranges::count_if(payoffs, [](Num x) { return x > 0; }));
            taken = std::max(sure, network_.pairs_for(network_.rows[row].least));
          }
          return Wanted{taken + spare + taken / tuning::kSpareDivisor,
                        std::max<Index>(sure - 1, 0)};
        },
        [&](Id row, std::span<const Found> found) {
          if (const Num margin = seat(row, found); margin > 0) margins.push_back(margin);
        });
    std::vector<Index> lack(columns_);
    double traded = 1, excess = 0;
    for (const Arc& arc : simplex_.arcs) {
      if (arc.head != root()) lack[arc.head - rows_] -= arc.flow;
    }
    for (Id column = 0; column < columns_; ++column) {
      traded -= double(lack[column]);
      excess += double(hang(column, lack[column] + network_.columns[column].most, prices[column]));
    }
    if (margins.empty()) return network_.spread;
    const double share = std::min(excess / traded, 1.0) / 2;
    const auto chosen = margins.begin() + Index(share * double(margins.size()));
    std::ranges::nth_element(margins, chosen);
    // A row with many pairs has as many margins, one beyond another.
    const double beyond = std::max(share * double(pairs) / double(rows_), 1.0);
    return static_cast<Num>(std::min(double(*chosen) * beyond, double(network_.spread)));
  }

  // Fills a row's arcs from the best down, and hangs it by the first that has room left. Returns
  // how far the next bid lies under that.
  Num seat(Id row, std::span<const Found> bids) {
    Index slack = std::ssize(simplex_.arcs), left = network_.rows[row].most;
    add_slack(row, root(), network_.rows[row]);
    const Index first = std::ssize(simplex_.arcs);
    for (const Found& bid : bids) add_bid(row, bid);
    for (Index k = 0;;) {
      const Num outside = simplex_.arcs[slack].weight;
      const bool trades = k < std::ssize(bids) && bids[k].payoff > outside;
      const Num payoff = trades ? bids[k].payoff : outside;
      const Index id = trades ? first + k++ : slack++;
      Arc& arc = simplex_.arcs[id];
      left -= arc.flow = std::min(left, arc.capacity);
      if (arc.flow == arc.capacity) continue;
      simplex_.hang(row, id);
      return k < std::ssize(bids) ? std::min(payoff - bids[k].payoff, network_.spread) : 0;
    }
  }

  // Hangs a column from the root. Returns how much its box carries.
  Index hang(Id column, Index lack, Num price) {
    const Index slack = std::ssize(simplex_.arcs);
    add_slack(root(), rows_ + column, network_.columns[column]);
    for (Index id = slack; id < std::ssize(simplex_.arcs) && lack > 0; ++id) {
      Arc& arc = simplex_.arcs[id];
      if (arc.weight < price) break;
      lack -= arc.flow = std::min(lack, arc.capacity);
      if (arc.flow == arc.capacity) continue;
      simplex_.hang(rows_ + column, id);
      return 0;
    }
    const Index id = 2 * column + (lack <= 0);
    simplex_.hang(rows_ + column, id);
    return simplex_.arcs[id].flow = std::abs(lack);
  }

  void move_boxes(const std::vector<Num>& prices, Num width) {
    for (Id column = 0; column < columns_; ++column) {
      simplex_.arcs[2 * column].weight = std::max(prices[column] - width, -network_.far());
      simplex_.arcs[2 * column + 1].weight = -std::min(prices[column] + width, network_.far());
    }
  }

  // What the boxes carry.
  double carried_by_boxes() const {
    double sum = 0;
    for (Id arc = 0; arc < 2 * columns_; ++arc) sum += double(simplex_.arcs[arc].flow);
    return sum;
  }

  const Network<Num>& network_;
  Team& team_;
  const Id rows_, columns_;
  Simplex<Num> simplex_;
  std::vector<Listed> listed_;  // For each arc that is a bid.
  std::vector<Id> latest_;      // Each row's last such arc.
  std::vector<Desk> desks_;
};

}  // namespace pricefall
