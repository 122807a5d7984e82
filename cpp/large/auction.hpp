// An epsilon-scaling auction that brings prices close to clearing. Nothing here needs to be exact,
// or to finish: it only saves work for the exact stage, and gives up when it has had its share.
//
// A waiting buyer takes its best option, and offers the price at which it would like the next best
// as well, a rise of epsilon at least. A sold-out good goes for the least offer that it has kept. A
// phase ends when nearly all buyers are within epsilon of content.
#pragma once

#include <optional>
#include <vector>

#include "large/sketch.hpp"
#include "large/survey.hpp"

namespace pricefall {

template <class Num>
class EpsilonAuction {
 public:
  explicit EpsilonAuction(Book<Num>& book)
      : book_(book), queue_(book.buyers), unit_(common_unit(book)) {
    if (Sketch<Num>::suits(book)) sketch_.emplace(book, queue_);
    if (!book.rows.supplies) return;
    offer_.resize(book.match.size());
    kept_.resize(book.goods);
  }

  // Returns whether another phase is worth running.
  bool run_phase() {
    if (epsilon_ == 0) {
      const auto steps = static_cast<Index>(tuning::kFirstSteps / boldness() * std::sqrt(crowd()));
      epsilon_ = std::max<Num>(std::max(shortlist_depth(book_), unit_) / steps, 1);
      unseat_discontented();
      overruns_ += !bid_finding_epsilon();
    } else {
      epsilon_ = std::max<Num>(epsilon_ / tuning::epsilon_divisor.load(), 1);
      unseat_discontented();
      overruns_ += !bid(book_.cost_of(tuning::kPhaseEffort), few());
    }
    bid_for_the_last();
    if (sketch_) sketch_->leave();
    if (epsilon_ <= unit_ / tuning::kStepsToRound) {
      round_prices();
      return false;
    }
    // Buyers that share a good lie closer together, so they need a finer epsilon to tell them
    // apart.
    const Num depth = shortlist_depth(book_) / (crowd() + 1);
    const bool nearly_exact = envious_ <= book_.size() / tuning::kEnviousDivisor;
    return overruns_ < tuning::kMostOverruns && epsilon_ > 1 &&
           epsilon_ >=
               depth / (nearly_exact && unit_ < epsilon_ ? tuning::kLastSteps : tuning::kMostSteps);
  }

 private:
  Index boldness() const { return book_.lists_are_whole() ? tuning::kSparseBoldness : 1; }
  Index few() const { return std::min(book_.size(), book_.goods) / tuning::kLeftOverDivisor; }

  // The last few are cheap where chains are short, and then they spare the exact stage much. The
  // very last cost as much in every phase, so they wait until little else moves.
  void bid_for_the_last() {
    const Index before = waiting();
    if (before > few() || stuck_) return;
    const bool calm = envious_ <= book_.size() / tuning::kCalmDivisor;
    const Index last = calm ? 0 : few() / tuning::kCalmDivisor;
    stuck_ = !bid(book_.cost_of(tuning::kTailEffort), last) && waiting() == before;
  }

  // Where bids differ by whole units, rounding all prices alike brings back the ties that bidding
  // has blurred. Envy of under epsilon survives only where a price lies that close to a step.
  void round_prices() {
    const Num spare = unit_ / tuning::kRoundingSpare;
    book_.lower_prices(spare, [&](Index good) {
      const Num price = book_.price[good];
      return price - (price - spare + unit_ - 1) / unit_ * unit_;
    });
  }

  Index stranded_copies() const {
    return sketch_ && sketch_->active() ? sketch_->stranded() : book_.stranded_copies();
  }

  void unseat_discontented() {
    queue_.clear();
    unread_.clear();
    for (const Index buyer : book_.awake) {
      if (book_.match[buyer].good == kWaiting || discontented(buyer)) unseat(buyer);
    }
    envious_ = queue_.size();
    book_.spend(book_.cost_of_lists());
    renew_offers();
  }

  // The right first epsilon differs a hundredfold between markets. It starts small, and doubles
  // whenever the bidding drags.
  bool bid_finding_epsilon() {
    Index before = kHuge<Index>;
    for (Index trial = 0; trial < tuning::kMostTrials; ++trial) {
      if (bid(book_.cost_of(tuning::kTrialEffort), few())) return true;
      const Index left = std::max(waiting(), stranded_copies());
      if (left > before - before / tuning::kSlowTrialDivisor) {
        // Where some cannot be placed, prices have to climb the whole big-M.
        const Num range = book_.heaviest - (trial < tuning::kTrialsUnderBigM ? book_.big_m : 0);
        epsilon_ = std::min(2 * epsilon_, range / tuning::kLargestEpsilonDivisor * boldness() + 1);
      }
      before = left;
    }
    return false;
  }

  // Returns whether all but a `few` were settled within so much work.
  bool bid(Index allowance, Index few) {
    for (const Index deadline = book_.work + allowance; book_.work < deadline;) {
      if (waiting() <= few) {
        const Index stranded = stranded_copies();
        if (stranded <= std::max(few, this->few() / tuning::kCalmDivisor)) return true;
        if (sketch_) sketch_->leave();
        const Index least = crowd() > 1 ? book_.size() / tuning::kStirredDivisor : 0;
        lower_all(std::max(stranded - waiting(), least));
      } else if (sketch_) {
        sketch_->bid(epsilon_, few, deadline);
      } else if (queue_.empty() || unread_.size() == tuning::kRowsAtOnce) {
        book_.refresh_buyers(unread_, -tuning::kHopeless * epsilon_);
        for (const Index buyer : unread_) {
          if (!bid_from_list(buyer)) queue_.push(buyer);
        }
        unread_.clear();
      } else {
        const Index buyer = queue_.pop();
        if (!queue_.empty())
          book_.fetch_bids(queue_[std::min(tuning::kListsAhead, queue_.size() - 1)]);
        if (queue_.size() > 2 * tuning::kListsAhead)
          book_.fetch_place(queue_[2 * tuning::kListsAhead]);
        if (!bid_from_list(buyer)) unread_.push_back(buyer);
      }
    }
    return false;
  }

  // Returns false if the shortlist has run out.
  bool bid_from_list(Index buyer) {
    Num best = 0, second = 0;
    const Bid<Num>* choice = nullptr;
    const auto options = book_.shortlist(buyer);
    const Num* price = book_.price.data();
    for (const Bid<Num>& bid : options) {
      const Num payoff = bid.weight - price[bid.good];
      second = std::max(second, std::min(best, payoff));
      choice = pick(payoff > best, &bid, choice);
      best = std::max(best, payoff);
    }
    book_.spend_on(options);
    const Num bound = book_.bound(buyer);
    if (bound > best + tuning::kTrust * epsilon_) return false;
    if (choice) {
      const Num rise = std::clamp(best - std::max(second, bound), std::min(epsilon_, best), best);
      take(buyer, *choice, price[choice->good] + rise);
    } else {
      book_.give(buyer, {0, kOut});
    }
    return true;
  }

  void take(Index buyer, const Bid<Num> bid, Num offer) {
    const Index good = bid.good;
    if (kept_.empty()) {
      book_.price[good] = offer;
      const Index loser = book_.hand_over(buyer, bid);
      if (loser == kNone) return;
      book_.fetch_place(loser);
      return queue_.push(loser);
    }
    Offers& kept = kept_[good];
    if (book_.holdings.spare(good) == 0) {
      std::ranges::pop_heap(kept, std::greater());
      unseat(kept.back().second);
      kept.pop_back();
    }
    book_.give(buyer, bid);
    kept.emplace_back(offer_[buyer] = offer, buyer);
    std::ranges::push_heap(kept, std::greater());
    if (book_.holdings.spare(good) == 0) book_.price[good] = kept.front().first;
  }

  // Sets each holder's offer to the most that they would pay, at today's prices of the other goods.
  void renew_offers() {
    if (kept_.empty()) return;
    for (const Index buyer : book_.awake) {
      const Bid<Num> match = book_.match[buyer];
      if (match.good < 0) continue;
      Num other = std::max<Num>(book_.bound(buyer), 0);
      for (const Bid<Num>& bid : book_.shortlist(buyer)) {
        if (bid.good != match.good) other = std::max(other, book_.payoff(bid));
      }
      offer_[buyer] = match.weight - other;
    }
    collect_offers(0);
  }

  void collect_offers(Num fall) {
    for (Index good = 0; good < std::ssize(kept_); ++good) {
      kept_[good].clear();
      const Holdings& holdings = book_.holdings;
      for (Index buyer = holdings.first(good); buyer != kNone; buyer = holdings.next(buyer)) {
        offer_[buyer] = std::max(offer_[buyer] - fall, book_.price[good]);
        kept_[good].emplace_back(offer_[buyer], buyer);
      }
      std::ranges::make_heap(kept_[good], std::greater());
    }
  }

  // Bidding only raises prices, so stranded goods come back into play by lowering all prices alike,
  // far enough to stir about `count` buyers: those that are out, or whose good cannot get cheaper.
  void lower_all(Index count) {
    falls_.clear();
    Num dearest = 0;
    for (Index good = 0; good < book_.goods; ++good) {
      if (!book_.stranded(good)) continue;
      falls_.push_back(book_.price[good]);
      dearest = std::max(dearest, book_.price[good]);
    }
    for (const Index buyer : book_.awake) {
      const Index good = book_.match[buyer].good;
      if (good >= 0) falls_.push_back(book_.price[good]);
      if (good != kOut) continue;
      Num best = book_.bound(buyer);
      for (const Bid<Num>& bid : book_.shortlist(buyer)) best = std::max(best, book_.payoff(bid));
      falls_.push_back(-best);
    }
    const auto last = falls_.begin() + (std::min<Index>(count, std::ssize(falls_)) - 1);
    std::ranges::nth_element(falls_, last);
    const Num fall = std::min(std::clamp<Num>(*last, 0, dearest) + tuning::kOvershoot * epsilon_,
                              book_.heaviest);
    book_.lower_prices(fall, [&](Index good) { return std::min(fall, book_.price[good]); });
    for (const Index buyer : book_.awake) {
      const Index good = book_.match[buyer].good;
      const bool stirred = good == kOut || (good >= 0 && book_.price[good] == 0);
      if (stirred && discontented(buyer)) unseat(buyer);
    }
    collect_offers(fall);
    book_.spend(tuning::kVisitWork * (std::ssize(book_.awake) + book_.goods));
  }

  bool discontented(Index buyer) {
    const Num surplus = book_.surplus(buyer);
    return book_.bound(buyer) > surplus + tuning::kTrust * epsilon_ ||
           book_.best_listed(buyer) > surplus + epsilon_;
  }

  void unseat(Index buyer) {
    book_.unseat(buyer);
    queue_.push(buyer);
  }

  // Buyers to a good.
  Index crowd() const { return std::max<Index>(book_.size() / book_.goods, 1); }
  Index waiting() const { return queue_.size() + std::ssize(unread_); }

  using Offers = std::vector<std::pair<Num, Index>>;  // A heap of offers and buyers, least first.

  Book<Num>& book_;
  Num epsilon_ = 0;
  Index overruns_ = 0;
  bool stuck_ = false;  // Whether the last few have once used their work to no effect.
  Index envious_ = 0;   // How many buyers had to bid again at the start of this phase.
  Ring queue_;
  std::optional<Sketch<Num>> sketch_;
  const Num unit_;
  std::vector<Index> unread_;  // Waiting buyers whose rows must be read, by all threads at once.
  std::vector<Num> falls_;
  std::vector<Num> offer_;    // By buyer; empty when every supply is 1.
  std::vector<Offers> kept_;  // By good; likewise.
};

}  // namespace pricefall
