// Moves buyers along many disjoint chains of indifference at once, at fixed prices.
//
// This is depth-first bipartite matching with a look-ahead for spare goods. It is what makes
// markets full of ties cheap: one sweep reads each row a few times at most, whatever it finds.
#pragma once

#include <vector>

#include "large/book.hpp"

namespace pricefall {

template <class Num>
class TightPaths {
 public:
  explicit TightPaths(Book<Num>& book) : book_(book) {}

  // Settles as many of the waiting buyers as one sweep can, and drops them from the list.
  void seat(std::vector<Index>& waiting) {
    begin(false);
    std::erase_if(waiting, [&](Index buyer) { return follow(buyer, book_.best_payoff(buyer)); });
  }

  // With nobody waiting, finds holders for stranded goods. A chain starts at a buyer that is out,
  // or at one whose good is priced at zero and so may be left unsold.
  void fill_stranded() {
    begin(true);
    for (const Index buyer : book_.awake) {
      if (book_.match[buyer].good == kOut) follow(buyer, 0);
    }
    for (Index good = 0; good < book_.goods; ++good) {
      if (book_.price[good] > 0) continue;
      unvisited_[good] = kHuge<Num>;
      for (Index buyer; (buyer = next_holder(good)) != kNone;) follow(buyer, book_.surplus(buyer));
    }
  }

 private:
  struct Link {
    Index buyer;
    Num surplus;
    Index tried;  // Listed options.
    Bid<Num> bid;
  };

  // Two copies of the prices, in which kHuge hides the goods that are of no interest.
  void begin(bool only_stranded) {
    only_stranded_ = only_stranded;
    ends_.resize(book_.goods);
    unvisited_.resize(book_.goods);
    untried_.resize(book_.goods);
    for (Index good = 0; good < book_.goods; ++good) {
      const bool end = only_stranded ? book_.stranded(good) : book_.holdings.spare(good) > 0;
      ends_[good] = end ? book_.price[good] : kHuge<Num>;
      untried_[good] = book_.holdings.first(good);
      show(good);
    }
    book_.spend(std::ssize(book_.awake) + book_.goods);
  }

  void show(Index good) {
    unvisited_[good] = untried_[good] == kNone ? kHuge<Num> : book_.price[good];
  }

  Index next_holder(Index good) {
    const Index buyer = untried_[good];
    if (buyer != kNone) untried_[good] = book_.holdings.next(buyer);
    return buyer;
  }

  bool follow(Index buyer, Num surplus) {
    chain_.clear();
    while (!ends_chain(buyer, surplus)) {
      while ((buyer = next_displaced(chain_.back())) == kNone) {
        chain_.pop_back();
        if (chain_.empty()) return false;
      }
      surplus = book_.surplus(buyer);
    }
    for (const Link& link : chain_) book_.give(link.buyer, link.bid);
    const Index last = chain_.back().bid.good;
    if (last != kOut && book_.holdings.spare(last) == 0) ends_[last] = kHuge<Num>;
    chain_.pop_back();
    for (const Link& link : chain_) show(link.bid.good);
    return true;
  }

  // Adds the buyer to the chain, and says whether it can end there.
  bool ends_chain(Index buyer, Num surplus) {
    Link& link = chain_.emplace_back(Link{buyer, surplus, 0, {0, kOut}});
    if (find(link, ends_)) return true;
    link.tried = 0;
    return surplus == 0 && !only_stranded_;
  }

  // The next holder whose good the link would take as gladly as its own.
  Index next_displaced(Link& link) {
    if (link.bid.good == kOut || untried_[link.bid.good] == kNone) {
      if (!find(link, unvisited_)) return kNone;
      unvisited_[link.bid.good] = kHuge<Num>;
    }
    return next_holder(link.bid.good);
  }

  // Finds the next option without slack among the goods that `price` does not hide.
  bool find(Link& link, std::vector<Num>& price) {
    auto bids = book_.shortlist(link.buyer);
    if (link.tried == 0) book_.spend_on(bids);
    while (link.tried < std::ssize(bids)) {
      const Bid<Num>& bid = bids[link.tried++];
      if (bid.weight - price[bid.good] == link.surplus) {
        link.bid = bid;
        return true;
      }
    }
    if (book_.bound(link.buyer) < link.surplus) return false;
    bids = book_.read_row(link.buyer, price, link.surplus - 1, true);
    if (!bids.empty()) link.bid = bids.front();
    return !bids.empty();
  }

  Book<Num>& book_;
  bool only_stranded_ = false;
  std::vector<Num> ends_, unvisited_;
  std::vector<Index> untried_;  // The first holder of each good that this sweep has not moved.
  std::vector<Link> chain_;
};

}  // namespace pricefall
