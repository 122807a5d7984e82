// Dijkstra's algorithm over the slack of bids: how far prices must move before a chain of buyers
// will shift along. It needs every buyer that is not waiting to be exactly content.
//
// Only shortlists are followed at first. One more heap entry for each buyer stands for the rest of
// the row, at the least slack that the bound allows; the row is read if that entry comes up.
#pragma once

#include <vector>

#include "large/book.hpp"
#include "shared/check.hpp"
#include "shared/heap.hpp"

namespace pricefall {

template <class Num>
class Search {
 public:
  explicit Search(Book<Num>& book)
      : book_(book),
        heap_(book.goods + std::ssize(book.match)),
        distance_(book.goods, kHuge<Num>),
        step_(book.goods),
        base_(book.match.size()) {}

  // Settles one waiting buyer along a shortest chain, which ends at a spare good or with a buyer
  // going out.
  void settle(Index buyer) {
    begin(Goal::kFirstSpare);
    expand(buyer, book_.best_payoff(buyer));
    run(kNone);
    shift_along_chain();
  }

  // Likewise, as if there were no bids but the listed ones. Then others may have better bids than
  // their matches. Does nothing, and returns false, if the chain would end with a buyer going out.
  bool settle_by_lists(Index buyer) {
    begin(Goal::kListedSpare);
    expand(buyer, book_.best_listed(buyer));
    run(kNone);
    if (exit_.bid.good == kOut) return false;
    shift_along_chain();
    return true;
  }

  // Raises prices until chains without slack lead from the waiting buyers to every stranded good,
  // or one leads out of the market.
  void raise_toward_stranded(std::span<const Index> waiting) {
    begin(Goal::kAllStranded);
    for (const Index buyer : waiting) expand(buyer, book_.best_payoff(buyer));
    run(stranded_goods());
    raise_prices();
  }

  // With nobody waiting, lowers prices until each stranded good is free or ends a chain without
  // slack that starts outside: at a buyer that is out, or that holds a free good.
  void lower_toward_stranded() {
    search_from_outside(stranded_goods());
    book_.lower_prices(limit_, [&](Index good) { return std::min(distance_[good], limit_); });
  }

  // The least clearing prices, given a market that clears.
  std::vector<Num> lowest_prices() {
    search_from_outside(kNone);
    std::vector<Num> lowest(book_.price);
    for (Index good = 0; good < book_.goods; ++good) lowest[good] -= distance_[good];
    return lowest;
  }

 private:
  enum class Goal { kFirstSpare, kListedSpare, kAllStranded, kFromOutside };
  struct Step {
    Index buyer;
    Bid<Num> bid;
  };

  Index stranded_goods() const {
    Index count = 0;
    for (Index good = 0; good < book_.goods; ++good) count += book_.stranded(good);
    return count;
  }

  void begin(Goal goal) {
    goal_ = goal;
    for (const Index good : reached_) distance_[good] = kHuge<Num>;
    reached_.clear();
    heap_.clear();
    limit_ = kHuge<Num>;
    unsettled_ = book_.goods;
    hurdle_.clear();
  }

  void search_from_outside(Index stranded) {
    begin(Goal::kFromOutside);
    for (Index good = 0; good < book_.goods; ++good) {
      reached_.push_back(good);
      distance_[good] = book_.price[good];
      if (book_.holdings.first(good) != kNone || book_.price[good] > 0) {
        heap_.offer(good, distance_[good]);
      } else {
        --unsettled_;
      }
    }
    for (const Index buyer : book_.awake) {
      if (book_.match[buyer].good == kOut) expand(buyer, 0);
    }
    run(stranded);
  }

  // Settles goods in order of distance, up to the limit or the last of `stranded` stranded goods.
  void run(Index stranded) {
    while (unsettled_ > 0 && !heap_.empty() && heap_.top().key < limit_) {
      const auto [distance, id] = heap_.pop();
      if (id >= book_.goods) {
        read_rest(id - book_.goods);
        continue;
      }
      --unsettled_;
      if (const Index soon = heap_.empty() ? book_.goods : heap_.top().id; soon < book_.goods)
        book_.fetch_holder(soon);
      if (book_.stranded(id) && --stranded == 0) limit_ = distance;
      const Holdings& holdings = book_.holdings;
      for (Index buyer = holdings.first(id); buyer != kNone && distance < limit_;
           buyer = holdings.next(buyer)) {
        expand(buyer, distance + book_.surplus(buyer));
      }
    }
  }

  // `base` is the distance at which the buyer would accept a payoff of zero.
  void expand(Index buyer, Num base) {
    base_[buyer] = base;
    if (goal_ != Goal::kFromOutside && base < limit_) {
      limit_ = base;
      exit_ = {buyer, {0, kOut}};
    }
    const auto options = book_.shortlist(buyer);
    for (const Bid<Num>& bid : options) relax(buyer, base, bid);
    const Num bound = book_.bound(buyer);
    if (bound > kWorstPayoff<Num> && goal_ != Goal::kListedSpare && base - bound < limit_) {
      heap_.offer(book_.goods + buyer, base - bound);
    }
    book_.spend_on(options);
    book_.spend(tuning::kHeapWork);
  }

  void relax(Index buyer, Num base, const Bid<Num>& bid) {
    const Num distance = base - book_.payoff(bid);
    const Index good = bid.good;
    PRICEFALL_CHECK(distance >= 0 || goal_ == Goal::kListedSpare);
    if (distance >= limit_ || distance >= distance_[good]) return;
    if (goal_ != Goal::kFromOutside && book_.holdings.spare(good) > 0 &&
        (goal_ != Goal::kAllStranded || book_.price[good] == 0)) {
      limit_ = distance;
      exit_ = {buyer, bid};
      return;
    }
    if (distance_[good] == kHuge<Num>) reached_.push_back(good);
    distance_[good] = distance;
    step_[good] = {buyer, bid};
    if (!hurdle_.empty()) hurdle_[good] = book_.price[good] - distance;
    heap_.offer(good, distance);
  }

  void read_rest(Index buyer) {
    if (book_.stale(buyer)) {  // A new shortlist may do, and serves later searches too.
      book_.refresh(buyer);
      expand(buyer, base_[buyer]);
      return;
    }
    if (hurdle_.empty() || limit_ < hurdle_limit_ / 2) set_hurdles();
    for (const Bid<Num>& bid : book_.read_row(buyer, hurdle_, base_[buyer], false)) {
      relax(buyer, base_[buyer], bid);
    }
  }

  // A bid shortens the way to its good only if weight - hurdle > base, which a row scan can test.
  void set_hurdles() {
    hurdle_.resize(book_.goods);
    hurdle_limit_ = limit_;
    for (Index good = 0; good < book_.goods; ++good) {
      hurdle_[good] = book_.price[good] - std::min(distance_[good], limit_);
    }
    book_.spend(book_.goods);
  }

  void shift_along_chain() {
    raise_prices();
    for (Step step = exit_;;) {
      const Index left = book_.match[step.buyer].good;
      book_.give(step.buyer, step.bid);
      if (left == kWaiting) return;
      step = step_[left];
    }
  }

  void raise_prices() {
    for (const Index good : reached_)
      book_.price[good] += limit_ - std::min(distance_[good], limit_);
  }

  Book<Num>& book_;
  Heap<Num> heap_;  // Goods, then the rest of each buyer's row.
  std::vector<Num> distance_;
  std::vector<Step> step_;  // The bid by which each good was reached.
  std::vector<Num> base_, hurdle_;
  std::vector<Index> reached_;
  Goal goal_ = Goal::kFirstSpare;
  Num limit_ = 0, hurdle_limit_ = 0;  // The search ends at distance limit_, by exit_.
  Step exit_{};
  Index unsettled_ = 0;
};

}  // namespace pricefall
