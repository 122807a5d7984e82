// From any clearing prices to the greatest ones.
//
// A sold-out good's price can rise by each holder's surplus, but by no more than the slack of any
// option of theirs plus that other good's rise. These are shortest paths against the direction in
// which rows are stored, so they are found on the shortlists and then checked against the rows
// that the bounds cannot vouch for. Bids that a check turns up join the graph, and it starts over.
#pragma once

#include <numeric>
#include <vector>

#include "large/book.hpp"
#include "shared/heap.hpp"

namespace pricefall {

template <class Num>
class Highest {
 public:
  explicit Highest(Book<Num>& book)
      : book_(book), heap_(book.goods), price_(book.price), headroom_(book.goods) {
    for (Index good = 0; good < book.goods; ++good) {
      if (book.holdings.spare(good) == 0) headroom_[good] = kHuge<Num>;
    }
    for (Index buyer = 0; buyer < std::ssize(book.match); ++buyer) {
      const Index good = book.match[buyer].good;
      if (good == kOut || book.holdings.spare(good) > 0) continue;
      headroom_[good] = std::min(headroom_[good], book.surplus(buyer));
      holders_.push_back({buyer, book.bound(buyer), {}});
    }
    least_ = *std::ranges::min_element(headroom_);
  }

  std::vector<Num> prices() {
    do {
      link_arcs();
      find_rises();
    } while (!checked());
    return std::move(price_);
  }

 private:
  struct Holder {
    Index buyer;
    Num bound;                                      // At price_.
    std::unique_ptr<std::vector<Bid<Num>>> envied;  // Any options from beyond the shortlist.
  };
  struct Arc {
    Num slack;
    Id good, held;
  };

  template <class Visit>
  void for_each_arc(const Visit& visit) {
    for (const Holder& holder : holders_) {
      const Index held = book_.match[holder.buyer].good;
      const Num surplus = book_.surplus(holder.buyer);
      // Every price can rise by least_, so an arc with more slack than this holds nothing back.
      const Num most = headroom_[held] - least_;
      if (most == 0) continue;
      const auto offer = [&](const Bid<Num>& bid) {
        const Num slack = surplus - book_.payoff(bid);
        visit(Arc{slack, Id(bid.good), Id(held)}, (slack < most) & (bid.good != held));
      };
      const auto options = book_.shortlist(holder.buyer);
      std::ranges::for_each(options, offer);
      if (holder.envied) std::ranges::for_each(*holder.envied, offer);
      book_.spend_on(options);
    }
  }

  // Sorts the arcs by the good that is bid on.
  void link_arcs() {
    starts_.assign(book_.goods + 1, 0);
    std::size_t room = 0, count = 0;
    for (const Holder& holder : holders_)
      room += book_.shortlist(holder.buyer).size() + (holder.envied ? holder.envied->size() : 0);
    const auto found = large_array<Arc>(room);
    for_each_arc([&](const Arc& arc, bool wanted) {
      found[count] = arc;
      count += wanted;
    });
    for (std::size_t k = 0; k < count; ++k) ++starts_[found[k].good];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    arcs_ = large_array<Arc>(count);
    for (std::size_t k = 0; k < count; ++k) arcs_[--starts_[found[k].good]] = found[k];
  }

  void find_rises() {
    rise_ = headroom_;
    // Most goods are held back by another, and enter the heap only then, which keeps it small.
    using Item = typename Heap<Num>::Item;
    std::vector<Item> own;
    for (Index good = 0; good < book_.goods; ++good) {
      if (starts_[good] < starts_[good + 1]) own.push_back({rise_[good], good});
    }
    for (Item *next = own.data(), *sorted = next, *end = next + own.size();
         next < end || !heap_.empty();) {
      if (next == sorted && next < end) {
        end = std::remove_if(next, end, [&](Item each) { return rise_[each.id] < each.key; });
        sorted = next + std::min<Index>(end - next, (next - own.data()) + tuning::kFirstSorted);
        std::nth_element(next, sorted, end);
        std::sort(next, sorted);
        continue;
      }
      const bool fresh = next < end && (heap_.empty() || *next < heap_.top());
      const auto [rise, good] = fresh ? *next++ : heap_.pop();
      if (rise > rise_[good]) continue;
      if (!heap_.empty()) __builtin_prefetch(&arcs_[starts_[heap_.top().id]]);
      for (Index at = starts_[good]; at < starts_[good + 1]; ++at) {
        const auto [slack, _, held] = arcs_[at];
        if (rise + slack < rise_[held]) heap_.offer(held, rise_[held] = rise + slack);
      }
      book_.spend(tuning::kVisitWork * (starts_[good + 1] - starts_[good]) + tuning::kHeapWork);
    }
  }

  Num surplus_of(const Holder& holder) const {
    const Bid<Num>& match = book_.match[holder.buyer];
    return match.weight - price_[match.good];
  }

  // Moves to the risen prices, and says whether all holders are content there.
  bool checked() {
    Num fall = -kHuge<Num>;
    for (Index good = 0; good < book_.goods; ++good) {
      const Num risen = book_.price[good] + rise_[good];
      fall = std::max(fall, std::exchange(price_[good], risen) - risen);
    }
    std::vector<Holder*> doubtful;
    for (Holder& holder : holders_) {
      if (holder.bound < kWorstPayoff<Num>) continue;
      holder.bound = std::min(holder.bound + fall, book_.heaviest);
      if (holder.bound > surplus_of(holder)) doubtful.push_back(&holder);
    }
    std::atomic<bool> content = true;
    book_.team.for_each(std::ssize(doubtful), book_.rows.mean_length(), [&](Index k, Index member) {
      Holder& holder = *doubtful[k];
      Scanner<Num>& scan = book_.scanner(member);
      const Index room = book_.rows.room(holder.buyer, tuning::kShortListLength);
      holder.bound = scan.best(holder.buyer, price_.data(), room, surplus_of(holder) + 1);
      for (const Bid<Num>& bid : scan.bids()) {
        if (!holder.envied) holder.envied = std::make_unique<std::vector<Bid<Num>>>();
        holder.envied->push_back(bid);
        if (bid.weight - price_[bid.good] > surplus_of(holder)) content = false;
      }
    });
    return content;
  }

  Book<Num>& book_;
  Heap<Num> heap_;
  std::vector<Num> price_, headroom_, rise_;  // Headroom is the least surplus of a good's holders.
  Num least_;
  std::vector<Holder> holders_;  // Of goods that are sold out.
  std::vector<Index> starts_;
  std::unique_ptr<Arc[]> arcs_;
};

}  // namespace pricefall
