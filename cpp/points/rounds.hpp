// The solver for a market that can only be searched, where each row trades once at most.
//
// It clears a sparse market of a few bids from each row, searches for the best bids at the prices
// found, and goes round again with those. Once nobody has a better bid than their match, the prices
// clear the whole market. The first prices come from a market of a quarter the size, which must be
// nearly cleared too: an error there can shift whole clusters, and takes many rounds to undo.
#pragma once

#include <optional>

#include "large/solver.hpp"
#include "shared/searchable.hpp"
#include "shared/weights.hpp"

namespace pricefall {

template <class Num>
class Rounds {
 public:
  Rounds(const Searchable<Num>& bids, Num big_m, Team& team)
      : Rounds(bids, bids.supplies, big_m, team) {}

  // The matches are final once some prices have been asked for.
  const Bid<Num>& match(Index buyer) const { return matches_[buyer]; }
  std::vector<Num> some_prices() {
    return envious_ ? checked(std::mem_fn(&LargeSolver<Num>::prices)) : price_;
  }
  std::vector<Num> lowest_prices() {
    return checked(std::mem_fn(&LargeSolver<Num>::lowest_prices));
  }
  std::vector<Num> highest_prices() {
    return checked(std::mem_fn(&LargeSolver<Num>::highest_prices));
  }

  // As LargeSolver's, at the prices last returned.
  Num runner_up(Index buyer, const std::vector<Num>& price) const {
    for (const Bid<Num>& bid : found_.of(buyer)) {
      if (bid.good != matches_[buyer].good) return std::max<Num>(bid.weight - price[bid.good], 0);
    }
    return 0;
  }

 private:
  using Seeds = std::vector<std::vector<Bid<Num>>>;

  Rounds(const Searchable<Num>& bids, const Index* supplies, Num big_m, Team& team)
      : bids_(bids),
        layout_{.rows = bids.rows, .columns = bids.columns, .supplies = supplies},
        big_m_(big_m),
        team_(team),
        price_(bids.columns),
        matches_(bids.rows, Bid<Num>{0, kOut}) {
    if (bids.rows > tuning::kSample) guess();
    search(price_, first_length(), false);
    for (Index buyer = 0; buyer < bids.rows; ++buyer) {
      const auto best =
          found_.of(buyer).first(std::min(found_.of(buyer).size(), tuning::kNearRank));
      const auto payoff = [&](const Bid<Num>& bid) { return bid.weight - price_[bid.good]; };
      margins_.push_back(best.empty() ? 0 : payoff(best.front()) - payoff(best.back()));
    }
    do {
      solve();
      search(price_, tuning::kShortListLength, true);
    } while (envious_ > bids.rows / tuning::kCalmRoundDivisor);
  }

  bool crowded() const { return bids_.rows >= tuning::kLikesInGroup * bids_.columns; }
  Index first_length() const {
    if (bids_.rows <= tuning::kSample) return bids_.rows + 1;
    return crowded() ? tuning::kBidsInCrowd : tuning::kBidsInFirstRound;
  }

  Num surplus(Index buyer, const std::vector<Num>& price) const {
    const Bid<Num>& own = matches_[buyer];
    return own.good == kOut ? 0 : own.weight - price[own.good];
  }

  void guess() {
    constexpr Index kRun = tuning::kLikesInGroup;
    const bool keeps_goods =
        bids_.columns <= tuning::kSample || (crowded() && layout_.copies() >= kRun * bids_.columns);
    const Index run = keeps_goods ? 1 : kRun;
    const auto smaller = bids_.thinned(kRun, run);
    std::vector<Index> supplies(smaller->columns);
    for (Index good = 0; good < bids_.columns; ++good) supplies[good / run] += layout_.supply(good);
    for (Index carried = kRun - 1; Index& each : supplies) {
      carried += each;
      each = std::max<Index>(carried / kRun, 1);
      carried = std::max<Index>(carried - each * kRun, 0);
    }
    const bool single = std::ranges::max(supplies) == 1;
    const Rounds coarse(*smaller, single ? nullptr : supplies.data(), big_m_, team_);
    if (keeps_goods) {
      price_ = coarse.price_;
    } else {
      std::vector<Num> surpluses(smaller->rows);
      for (Index group = 0; group < smaller->rows; ++group)
        surpluses[group] = coarse.surplus(group, coarse.price_);
      open_at_offers(surpluses);
    }
    if (big_m_) place_like(coarse, run);
  }

  // Each good opens at the most that the buyers of the smaller market would pay for it. If they are
  // not like the others, that is too much a matter of luck, and the mean of a few offers is
  // steadier.
  void open_at_offers(const std::vector<Num>& surpluses) {
    const Index count =
        std::min<Index>(bids_.alike() ? 1 : tuning::kOffersAveraged, std::ssize(surpluses));
    const auto offers =
        bids_.thinned(tuning::kLikesInGroup, 1)
            ->turned()
            ->best(
                surpluses, [&](Index) { return typename Searchable<Num>::Sought{count}; }, team_);
    Num lost = 0;  // By taking the mean, on average.
    for (Index good = 0; good < bids_.columns; ++good) {
      const auto best = offers.of(good);
      if (best.empty()) continue;
      const Num top = best[0].weight - surpluses[best[0].good];
      Num less = 0;
      for (const Bid<Num>& bid : best) less += (top - bid.weight + surpluses[bid.good]) / count;
      price_[good] = top - less;
      lost += less / bids_.columns;
    }
    for (Num& price : price_) price = std::max<Num>(price + lost, 0);
  }

  // Where all must be placed, the listed bids must allow it, or prices would climb the whole big-M.
  void place_like(const Rounds& coarse, Index run) {
    std::vector<Index> spare(bids_.columns);
    for (Index good = 0; good < bids_.columns; ++good) spare[good] = layout_.supply(good);
    const auto place = [&](Index buyer, Index good) {
      if (matches_[buyer].good != kOut || spare[good] == 0) return;
      --spare[good];
      Num payoff, peaks[kLanes];
      bids_.payoffs(buyer, good, 1, price_.data(), &payoff, peaks);
      matches_[buyer] = {payoff + price_[good], good};
      team_.tick(tuning::kHeapWork);
    };
    for (Index buyer = 0; buyer < bids_.rows; ++buyer) {
      const Index group = coarse.matches_[buyer / tuning::kLikesInGroup].good;
      for (Index k = 0; group != kOut && k < run && group * run + k < bids_.columns; ++k)
        place(buyer, group * run + k);
    }
    for (Index buyer = 0, good = 0; buyer < bids_.rows && good < bids_.columns;) {
      place(buyer, good);
      matches_[buyer].good == kOut ? ++good : ++buyer;
    }
  }

  // Finds so many of each row's best bids, or only those `near` its match, and counts the buyers
  // who would rather have one of them.
  void search(const std::vector<Num>& price, Index count, bool near) {
    Num fall = near ? kNoBid<Num> : 0;
    for (Index good = 0; near && good < bids_.columns; ++good)
      fall = std::max(fall, searched_[good] - price[good]);
    for (Num& each : unlisted_) each = std::clamp(each + fall, kWorstPayoff<Num>, kHuge<Num>);
    const auto sought = [&](Index buyer) -> typename Searchable<Num>::Sought {
      if (near && unlisted_[buyer] <= surplus(buyer, price)) return {0, unlisted_[buyer]};
      return {count, near ? surplus(buyer, price) - margins_[buyer] : kWorstPayoff<Num>};
    };
    found_ = {};
    found_ = bids_.best(price, sought, team_);
    searched_ = price;
    envious_ = 0;
    for (Index buyer = 0; buyer < bids_.rows; ++buyer) {
      const auto best = found_.of(buyer);
      const auto [most, floor] = sought(buyer);
      unfound_[buyer] = most > 0 && std::ssize(best) == most
                            ? best.back().weight - price[best.back().good]
                            : floor;
      envious_ += !best.empty() && best[0].weight - price[best[0].good] > surplus(buyer, price);
    }
  }

  // Each row keeps its match, the bids just found, and as many of its best old ones as it has room
  // for.
  void solve() {
    const bool warm = solver_.has_value();
    solver_.reset();
    auto next = std::make_unique<Weights<Num>>(layout_);
    std::vector<Bid<Num>> row;
    std::vector<Id> seen(bids_.columns, kNone);
    next->reserve(bids_.rows * std::min(room_, bids_.columns));
    for (Index buyer = 0; buyer < bids_.rows; ++buyer) {
      row.clear();
      const auto add = [&](const Bid<Num>& bid) {
        if (bid.good != kOut && std::exchange(seen[bid.good], Id(buyer)) != buyer)
          row.push_back(bid);
      };
      add(matches_[buyer]);
      std::ranges::for_each(found_.of(buyer), add);
      const Index sure = std::ssize(row);
      for (Index k = 0; listed_ && k < listed_->length(buyer); ++k) add(listed_->bid(buyer, k));
      if (const Index room = std::max(room_, sure); std::ssize(row) > room) {
        std::ranges::nth_element(row.begin() + sure, row.begin() + room, row.end(), {},
                                 [&](const Bid<Num>& bid) {
                                   return std::pair(searched_[bid.good] - bid.weight, bid.good);
                                 });
        row.resize(room);
      }
      std::ranges::sort(row, {}, &Bid<Num>::good);
      next->add_row(row);
      team_.tick(tuning::kHeapWork * std::ssize(row));
    }
    unlisted_ = unfound_;
    listed_ = std::move(next);
    solver_.emplace(*listed_, listed_->tops(), big_m_, price_, team_,
                    warm ? std::span(matches_) : std::span<Bid<Num>>());
    price_ = solver_->prices();
    for (Index buyer = 0; buyer < bids_.rows; ++buyer) matches_[buyer] = solver_->match(buyer);
    room_ += tuning::kRoomGrowth;
  }

  // Prices that clear the listed bids clear the whole market if a search finds no envy, and then
  // the matches are right too. A later solve starts from those prices, and so keeps the matches.
  std::vector<Num> checked(const auto& prices_of) {
    for (;;) {
      if (envious_ > 0) solve();
      std::vector<Num> price = prices_of(*solver_);
      search(price, tuning::kShortListLength, layout_.single_units());
      if (envious_ == 0) return price_ = price;
    }
  }

  const Searchable<Num>& bids_;
  const Layout layout_;
  const Num big_m_;
  Team& team_;
  std::vector<Num> price_, searched_, margins_;
  std::vector<Bid<Num>> matches_;
  // By buyer: at the prices last searched, no bid pays more than this unless it is listed; or, for
  // the second, listed or found. A row that its bound vouches for is not searched again.
  std::vector<Num> unlisted_ = std::vector<Num>(bids_.rows), unfound_ = unlisted_;
  Findings<Num> found_;
  Index envious_ = 0;
  Index room_ = std::max(tuning::kFirstRoom, first_length() + 1);
  std::unique_ptr<Weights<Num>> listed_;
  std::optional<LargeSolver<Num>> solver_;
};

}  // namespace pricefall
