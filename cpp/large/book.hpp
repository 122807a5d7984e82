// The state that all stages of the large-market solver share: prices, who holds what, and for each
// buyer a shortlist of good bids with a bound on the payoff of all the rest.
//
// Invariant: no bid off a buyer's shortlist pays more than the bound. Raising a price keeps that
// true, and `lower_prices` moves the bounds along, so a row is read again only when it must be.
//
// A buyer holds one good, is *out* (content with nothing) or is *waiting*. A spare copy of a good
// with a positive price is *stranded*. The market clears when no buyer waits, nothing is stranded,
// and no buyer has a bid that pays more than their match.
#pragma once

#include <memory>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "large/holdings.hpp"
#include "shared/memory.hpp"
#include "shared/rows.hpp"

namespace pricefall {

constexpr Index kOut = kNone;
constexpr Index kWaiting = -2;

template <class Num>
class Book {
 public:
  using Bids = std::span<const Bid<Num>>;

  Book(const Rows<Num>& rows, Team& team, Num heaviest, Num big_m)
      : rows(rows),
        team(team),
        buyers(rows.rows),
        goods(rows.columns),
        heaviest(heaviest),
        big_m(std::min(big_m, heaviest)),
        price(goods),
        match(rows.rows, Bid<Num>{0, kOut}),
        holdings(rows),
        list_length_(holdings.copies() < tuning::kManyCopies * goods ? tuning::list_length.load()
                                                                     : tuning::kShortListLength),
        whole_(!rows.dense() && rows.single_units() && rows.mean_length() <= list_length_),
        lists_(buyers),
        scanners_(team.size(), Scanner<Num>(rows)) {
    Index room = 0;
    for (Index buyer = 0; buyer < buyers; ++buyer) room += room_for(buyer);
    // Left untouched until needed: most buyers of a tall market never get a shortlist.
    arena_ = large_array<Bid<Num>>(room);
    for (Index buyer = 0, at = 0; !rows.dense() && buyer < buyers; at += room_for(buyer++))
      lists_[buyer].bids = arena_.get() + at;
  }

  const Rows<Num>& rows;
  Team& team;
  const Index buyers, goods;
  const Num heaviest, big_m;  // All weights lie between these.
  std::vector<Num> price;
  std::vector<Bid<Num>> match;  // By buyer. Its good may be kOut or kWaiting.
  Holdings holdings;
  std::vector<Index> awake;  // The buyers that take part so far; the others are out.
  Index work = 0;            // Entries read: the clock by which stages share their effort.

  Bids shortlist(Index buyer) const { return {lists_[buyer].bids, lists_[buyer].count}; }
  Num bound(Index buyer) const { return lists_[buyer].bound; }
  Num payoff(const Bid<Num>& bid) const { return bid.weight - price[bid.good]; }
  Num surplus(Index buyer) const { return match[buyer].good >= 0 ? payoff(match[buyer]) : 0; }
  bool stranded(Index good) const { return holdings.spare(good) > 0 && price[good] > 0; }
  Scanner<Num>& scanner(Index member = 0) { return scanners_[member]; }

  // A list is fetched ahead in two steps: first where it lies, then its bids.
  void fetch_place(Index buyer) const { __builtin_prefetch(&lists_[buyer]); }
  void fetch_bids(Index buyer) const {
    const Bids list = shortlist(buyer);
    for (std::size_t k = 0; !list.empty() && k < list.size() + kBidsInLine - 1; k += kBidsInLine)
      __builtin_prefetch(list.data() + std::min(k, list.size() - 1));
  }

  void fetch_holder(Index good) const {
    const Index buyer = holdings.first(good);
    if (buyer == kNone) return;
    __builtin_prefetch(&match[buyer]);
    fetch_bids(buyer);
  }

  // The best payoff among the listed options, or zero.
  Num best_listed(Index buyer) {
    Num best = 0;
    for (const Bid<Num>& bid : shortlist(buyer)) best = std::max(best, payoff(bid));
    return best;
  }

  // The best payoff among all options, or zero.
  Num best_payoff(Index buyer) {
    if (bound(buyer) > best_listed(buyer)) refresh(buyer);
    return best_listed(buyer);
  }

  // Reads the whole row for bids with weight - cost over `floor`: all, or just one of them.
  Bids read_row(Index buyer, const std::vector<Num>& cost, Num floor, bool just_one) {
    scanner().over(buyer, cost.data(), floor, just_one ? 1 : goods);
    spend(cost_of_row(buyer) + tuning::kVisitWork * std::ssize(scanner().bids()));
    return scanner().bids();
  }

  // The best payoff at `cost` among the goods that the buyer does not hold, or zero.
  Num best_unheld(Index buyer, std::vector<Num>& cost) {
    Num& own = cost[match[buyer].good];
    const Num saved = std::exchange(own, kHuge<Num>), best = scanner().top(buyer, cost.data());
    own = saved;
    spend(cost_of_row(buyer));
    return std::max<Num>(best, 0);
  }

  // Whether reading the row again would give a better shortlist.
  bool stale(Index buyer) const {
    const Bids list = shortlist(buyer);
    const auto sunk = [&](const Bid<Num>& bid) { return payoff(bid) < bound(buyer); };
    return list.empty() || std::ranges::any_of(list, sunk);
  }

  void refresh(Index buyer) {
    rescan(buyer, 0, kNoBid<Num>);
    spend(cost_of_row(buyer));
  }

  // A buyer whose payoffs are all under `worth` gets no shortlist, only their best as a bound.
  void refresh_buyers(std::span<const Index> some, Num worth) {
    team.for_each(std::ssize(some), cost_of_scan(rows.mean_length()),
                  [&](Index k, Index member) { rescan(some[k], member, worth); });
    for (const Index buyer : some) work += cost_of_row(buyer);
  }

  // Brings buyers into the market, waiting. Dense rows come in a scrambled order, since neighbours
  // in a sorted matrix would otherwise bid in turn for the same goods.
  // No bid pays more than `ceiling`.
  void wake(std::span<const Index> some, Num ceiling = kHuge<Num>) {
    if (!list_ties(some, ceiling)) refresh_buyers(some, kNoBid<Num>);
    constexpr Index kGoldenThousandths = 618;
    const Index count = std::ssize(some);
    Index stride = rows.dense() ? count * kGoldenThousandths / 1000 + 1 : 1;
    while (std::gcd(stride, count) != 1) ++stride;
    for (Index k = 0, at = 0; k < count; ++k, at = (at + stride) % count) {
      awake.push_back(some[at]);
      unseat(some[at]);
    }
  }

  // Gives the buyer a good, or with kOut nothing. It is for the caller to make room.
  void give(Index buyer, const Bid<Num>& bid) {
    if (match[buyer].good >= 0) holdings.remove(buyer, match[buyer].good);
    match[buyer] = bid;
    if (bid.good >= 0) holdings.add(buyer, bid.good);
  }
  // For a waiting buyer, where every supply is 1. Returns who has to wait instead, or kNone.
  Index hand_over(Index buyer, const Bid<Num>& bid) {
    match[buyer] = bid;
    const Index loser = holdings.hand_over(bid.good, buyer);
    if (loser != kNone) match[loser] = {0, kWaiting};
    return loser;
  }
  void unseat(Index buyer) { give(buyer, {0, kWaiting}); }

  // Lowers each price by fall(good), which is at most `most`.
  template <class Fall>
  void lower_prices(Num most, const Fall& fall) {
    for (Index good = 0; good < goods; ++good) price[good] -= fall(good);
    for (List& list : lists_) {
      if (list.bound > kWorstPayoff<Num>) list.bound = std::min(list.bound + most, heaviest);
    }
    spend(buyers + goods);
  }

  // Nobody waits, nothing is stranded, and no bid pays more than a buyer's own.
  bool clears() {
    return stranded_copies() == 0 && std::ranges::all_of(awake, [&](Index buyer) {
             return match[buyer].good != kWaiting &&
                    surplus(buyer) == std::max<Num>(scanner().top(buyer, price.data()), 0);
           });
  }

  Index stranded_copies() const {
    Index count = 0;
    for (Index good = 0; good < goods; ++good) count += price[good] > 0 ? holdings.spare(good) : 0;
    return count;
  }

  void spend(Index entries) {
    work += entries;
    team.tick(entries);
  }
  void spend_on(Bids bids) { spend(cost_of_list(std::ssize(bids))); }

  // Rows that are short on the whole are listed in full, the long ones too.
  bool lists_are_whole() const { return whole_; }
  bool has_long_rows() const { return rows.mean_length() > tuning::kLongRowLists * list_length_; }

  // The number of trades that there is room for, and the work of reading the lists or rows once.
  Index size() const { return std::min<Index>(std::ssize(awake), holdings.copies()); }
  Index cost_of(tuning::Effort effort) const {
    return effort.lists * cost_of_lists() + effort.rows * cost_of_rows();
  }
  Index cost_of_lists() const {
    const Index length = std::min(list_length_, rows.mean_length());
    return size() * cost_of_list(length) + std::ssize(awake) + goods;
  }
  Index cost_of_rows() const { return std::ssize(awake) * cost_of_scan(rows.mean_length()); }

 private:
  static constexpr std::size_t kBidsInLine = 64 / sizeof(Bid<Num>);

  struct List {
    Bid<Num>* bids = nullptr;
    std::size_t count = 0;
    Num bound = 0;
  };

  static Index cost_of_list(Index length) {
    return tuning::kListedBidWork * length + tuning::kListWork;
  }
  static Index cost_of_scan(Index length) {
    return length + std::min(tuning::kVisitWork * length, tuning::kMostPickingWork);
  }
  Index cost_of_row(Index buyer) const { return cost_of_scan(rows.length(buyer)); }

  Index room_for(Index buyer) const {
    return rows.room(buyer, lists_are_whole() ? goods : list_length_);
  }

  void rescan(Index buyer, Index member, Num worth) {
    Scanner<Num>& scan = scanners_[member];
    keep(buyer, scan, scan.best(buyer, price.data(), room_for(buyer), worth));
  }

  void keep(Index buyer, const Scanner<Num>& scan, Num bound) {
    List& list = lists_[buyer];
    list.bound = bound;
    list.count = scan.bids().size();
    if (list.count == 0) return;
    if (!list.bids) list.bids = arena_.get() + arena_used_.fetch_add(room_for(buyer));
    std::ranges::copy(scan.bids(), list.bids);
  }

  // Where values are few, many bids reach the ceiling, and a row need only be read as far as a few
  // of them. Returns false, having listed nothing, unless each of some trial buyers has those.
  bool list_ties(std::span<const Index> some, Num ceiling) {
    using tuning::kEnoughTies, tuning::kTieTrials;
    const auto finds = [&](Index buyer, Index member, Index enough) {
      scanners_[member].over(buyer, price.data(), ceiling - 1, enough);
      return std::ssize(scanners_[member].bids()) == enough;
    };
    if (whole_ || ceiling == kHuge<Num> || std::ssize(some) < kTieTrials) return false;
    for (Index k = 0; k < kTieTrials; ++k) {
      if (!finds(some[k * std::ssize(some) / kTieTrials], 0, 2 * kEnoughTies)) return false;
    }
    team.for_each(std::ssize(some), rows.mean_length(), [&](Index k, Index member) {
      if (finds(some[k], member, kEnoughTies)) return keep(some[k], scanners_[member], ceiling);
      rescan(some[k], member, kNoBid<Num>);
    });
    return true;
  }

  const Index list_length_;
  const bool whole_;
  std::vector<List> lists_;
  std::vector<Scanner<Num>> scanners_;
  std::unique_ptr<Bid<Num>[]> arena_;
  alignas(64) std::atomic<Index> arena_used_{0};
};

}  // namespace pricefall
