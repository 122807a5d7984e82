// The warm-up's bidding on a rough copy of a sparse market, in 32 bits. A bid there takes a few
// jumps to memory, so its speed is set by how much fits the cache.
//
// Amounts are counted in *grains*, a small part of epsilon, from the prices and the best payoffs at
// which the copy was drawn. It is drawn again when they get too coarse or too large.
#pragma once

#include <vector>

#include "large/book.hpp"
#include "shared/ring.hpp"

namespace pricefall {

template <class Num>
class Sketch {
 public:
  static bool suits(const Book<Num>& book) {
    return book.lists_are_whole() && book.goods > tuning::goods_in_cache &&
           book.rows.entries() + kHeadSlots * book.buyers < std::numeric_limits<Id>::max();
  }

  Sketch(Book<Num>& book, Ring& queue)
      : book_(book),
        queue_(queue),
        slots_(large_array<Slot>(book.rows.entries() + kHeadSlots * book.buyers + kSlotsAhead)),
        goods_(book.goods),
        place_(book.buyers) {}

  // As the warm-up's own bidding, until `few` wait or the book's work reaches `deadline`. The book
  // and the queue are out of date from here until `leave`.
  void bid(Num epsilon, Index few, Index deadline) {
    if (active_ && !fits(epsilon)) leave();
    if (!active_) enter(epsilon);
    const auto step = static_cast<Index>(epsilon >> shift_);
    while (queue_.size() > few && book_.work < deadline && !full_) {
      const Id place = Id(queue_.pop());
      if (queue_.size() > 2 * kAhead) fetch_slots(queue_[2 * kAhead]);
      if (queue_.size() > kAhead) fetch_goods(queue_[kAhead]);
      bid_once(place, step);
    }
  }

  // Writes the prices and the matches back.
  void leave() {
    if (!std::exchange(active_, false)) return;
    for (Index good = 0; good < book_.goods; ++good) {
      if (goods_[good].amount != grains(book_.price[good] - origin_[good]))
        book_.price[good] = origin_[good] + (Num{goods_[good].amount} << shift_);
    }
    for (Index count = queue_.size(); count > 0; --count) {
      Head& waiting = head(Id(queue_.pop()));
      waiting.choice = kUnmoved;
      book_.unseat(waiting.buyer);
      queue_.push(waiting.buyer);
    }
    for (const Index buyer : book_.awake) {
      const Id place = place_[buyer], choice = std::exchange(head(place).choice, kUnmoved);
      if (choice == kUnmoved) continue;
      book_.give(buyer, choice == kOut ? Bid<Num>{0, kOut} : book_.shortlist(buyer)[choice]);
    }
    book_.spend(tuning::kVisitWork * (book_.buyers + book_.goods));
  }

  bool active() const { return active_; }
  // Nobody has bid for a good that has no holder, so the book has its price.
  Index stranded() const {
    Index count = 0;
    for (Index good = 0; good < book_.goods; ++good)
      count += int{goods_[good].other == kNone} & (book_.price[good] > 0);
    return count;
  }

 private:
  // A bid and its good; or a good's price and its holder's place.
  struct Slot {
    Id amount, other;
  };
  // Before each buyer's bids.
  struct [[gnu::may_alias]] Head {
    Id count, buyer;
    Id outside;  // The payoff of going without.
    Id choice;   // The bid last made, or kOut.
  };
  static constexpr Index kHeadSlots = sizeof(Head) / sizeof(Slot), kSlotsAhead = 16, kAhead = 3;
  static constexpr Id kUnmoved = -2;
  static constexpr Index kRange = 1 << 29, kMostRise = kRange / 4;
  static constexpr Index kFewestGrains = 8, kFirstGrains = 1 << 10;

  Head& head(Id place) { return reinterpret_cast<Head&>(slots_[place]); }
  Id grains(Num amount) const { return Id(std::clamp<Num>(amount >> shift_, -kRange, kRange)); }
  bool fits(Num epsilon) const {
    const Num step = epsilon >> shift_;
    return !full_ && (step >= kFewestGrains || shift_ == 0) && step < kMostRise;
  }

  void enter(Num epsilon) {
    for (Index good = 0; good < std::ssize(origin_); ++good)
      full_ |= std::abs(grains(book_.price[good] - origin_[good])) == kRange;
    if (origin_.empty() || !fits(epsilon)) draw(epsilon);
    for (Index good = 0; good < book_.goods; ++good) {
      const Index holder = book_.holdings.first(good);
      goods_[good] = {grains(book_.price[good] - origin_[good]),
                      Id(holder == kNone ? kNone : place_[holder])};
    }
    for (Index count = queue_.size(); count > 0; --count) queue_.push(place_[queue_.pop()]);
    active_ = true;
  }

  void draw(Num epsilon) {
    for (shift_ = 0; epsilon >> shift_ >= 2 * kFirstGrains;) ++shift_;
    origin_ = book_.price;
    full_ = false;
    for (Index buyer = 0; buyer < book_.buyers; ++buyer)
      place_[buyer] = Id(book_.rows.start(buyer) + kHeadSlots * buyer);
    book_.team.for_each(
        book_.buyers, tuning::kListedBidWork * book_.rows.mean_length(), [&](Index buyer, Index) {
          const auto options = book_.shortlist(buyer);
          const Num best = book_.best_listed(buyer);
          head(place_[buyer]) = {Id(options.size()), Id(buyer), grains(-best), kUnmoved};
          Slot* slot = &slots_[place_[buyer] + kHeadSlots];
          for (const Bid<Num>& bid : options)
            *slot++ = {grains(book_.payoff(bid) - best), Id(bid.good)};
        });
    book_.spend(book_.cost_of_lists());
  }

  void fetch_slots(Index place) const {
    for (const Index ahead : {Index{0}, kSlotsAhead / 2, kSlotsAhead - 1})
      __builtin_prefetch(&slots_[place + ahead]);
  }
  void fetch_goods(Index place) {
    const Slot* bids = &slots_[place + kHeadSlots];
    for (Id k = 0, count = head(Id(place)).count; k < count; ++k)
      __builtin_prefetch(&goods_[bids[k].other]);
  }

  void bid_once(Id place, Index step) {
    Head& own = head(place);
    const Slot *bids = &slots_[place + kHeadSlots], *goods = goods_.data();
    // A payoff carries its position in its low half, where going without wins a tie.
    Index best = Index{own.outside} << 32 | std::uint32_t(kOut), second = best;
    for (Index k = 0, count = own.count; k < count; ++k) {
      const Index payoff = Index{bids[k].amount - goods[bids[k].other].amount} << 32 | k;
      second = std::max(second, std::min(best, payoff));
      best = std::max(best, payoff);
    }
    book_.spend(tuning::kListedBidWork * own.count + tuning::kListWork);
    if ((own.choice = Id(best)) == kOut) return;
    // Short of indifference by what rounding may hide, so that the buyer is truly content.
    const Index lead = (best >> 32) - (second >> 32) - 2 * (shift_ > 0);
    const Index rise = std::max(lead, std::min(step, (best >> 32) - own.outside));
    Slot& good = goods_[bids[own.choice].other];
    full_ |= (good.amount += Id(std::min(rise, kMostRise))) >= kRange;
    if (const Id loser = std::exchange(good.other, place); loser != kNone) {
      queue_.push(loser);
      if (queue_.size() <= 2 * kAhead + 1) fetch_slots(loser);
    }
  }

  Book<Num>& book_;
  Ring& queue_;  // Of places, while active.
  std::unique_ptr<Slot[]> slots_;
  std::vector<Slot> goods_;
  std::vector<Id> place_;  // Of each buyer's head.
  std::vector<Num> origin_;
  int shift_ = 0;  // A grain is 2^shift_.
  bool active_ = false, full_ = false;
};

}  // namespace pricefall
