// What a sample of the market says about how to solve it. Speed depends on this; the prices do not.
#pragma once

#include <vector>

#include "large/book.hpp"

namespace pricefall {

// Opens each good at a share of its best bid, `tops`. Prices plus best payoffs bound the welfare
// from above, the more tightly the better the prices, and that picks the share.
template <class Num>
void open_prices(Book<Num>& book, const std::vector<Num>& tops, Num big_m) {
  // Where goods are left over, the cheapest that sells opens at zero too. Elsewhere buyers are, and
  // they bid the whole big-M away.
  Num level = big_m, base = big_m;
  if (0 < book.buyers && book.buyers <= book.holdings.copies()) {
    std::vector<Num> sorted(tops);
    const auto last =
        sorted.begin() + (book.buyers - 1) / ((book.holdings.copies() - 1) / book.goods + 1);
    std::ranges::nth_element(sorted, last, std::greater<Num>());
    level = std::max(*last, big_m);
    base = 0;
  }
  const auto open_at = [&](Index eighths) {
    for (Index good = 0; good < book.goods; ++good) {
      const Num above = std::max<Num>(tops[good] - level, 0);
      book.price[good] =
          tops[good] < big_m ? 0 : base + above / 8 * eighths + above % 8 * eighths / 8;
    }
  };
  const auto welfare_bound = [&](Index eighths) {
    open_at(eighths);
    const Index sample =
        std::min(book.buyers, book.buyers / tuning::kOpeningStride + tuning::kOpeningExtra);
    double total = 0;
    for (Index k = 0; k < sample; ++k) {
      const Index buyer = k * book.buyers / sample;
      const Num best = std::max<Num>(book.scanner().top(buyer, book.price.data()), 0);
      total += double(best);
    }
    total *= double(book.buyers) / double(sample);
    for (Index good = 0; good < book.goods; ++good) {
      total += double(book.price[good]) * double(book.rows.supply(good));
    }
    return total;
  };
  // The share is halved while that helps. In a wide market only all and nothing are tried.
  const Index divisor = book.goods >= tuning::kTallRatio * book.buyers ? 16 : 2;
  Index eighths = 8;
  for (double least = welfare_bound(eighths); eighths > 0; eighths /= divisor) {
    const double next = welfare_bound(eighths / divisor);
    if (next >= least) break;
    least = next;
  }
  open_at(eighths);
}

// The spread of payoffs within a shortlist, at the lower quartile of the buyers. It is negative
// where shortlists have run out.
template <class Num>
Num shortlist_depth(Book<Num>& book) {
  std::vector<Num> depths;
  const bool all_out = book.stranded_copies() > book.size() / 2;
  const Index stride = book.size() / (4 * tuning::kSample) + 1;
  for (Index k = 0; k < std::ssize(book.awake); k += stride) {
    const Index buyer = book.awake[k];
    const auto options = book.shortlist(buyer);
    if (options.empty() || (book.match[buyer].good == kOut && !all_out)) continue;
    Num best = kNoBid<Num>, worst = kHuge<Num>;
    for (const Bid<Num>& bid : options) {
      best = std::max(best, book.payoff(bid));
      worst = std::min(worst, book.payoff(bid));
    }
    depths.push_back(best - std::max(worst, book.bound(buyer)));
  }
  if (depths.empty()) return 0;
  std::ranges::nth_element(depths, depths.begin() + depths.size() / 4);
  return depths[depths.size() / 4];
}

// The greatest amount of which the differences among a buyer's bids are multiples, in a sample.
template <class Num>
Num common_unit(const Book<Num>& book) {
  Num unit = 0;
  const Index stride = book.size() / tuning::kSample + 1;
  for (Index k = 0; k < std::ssize(book.awake); k += stride) {
    const auto options = book.shortlist(book.awake[k]);
    for (const Bid<Num>& bid : options) {
      Num gap = std::max(bid.weight, options[0].weight) - std::min(bid.weight, options[0].weight);
      while (gap != 0) unit = std::exchange(gap, unit % gap);
    }
  }
  return unit;
}

// The share of listed bids that tie whatever the prices: the buyer bids the same on another good,
// or could swap with the good's holder at no loss. An auction only blurs such ties.
template <class Num>
double share_of_ties(Book<Num>& book) {
  Index bids = 0, ties = 0;
  const Index sample = std::min<Index>(std::ssize(book.awake), tuning::kSample);
  for (Index k = 0; k < sample; ++k) {
    const Bid<Num> own = book.match[book.awake[k]];
    const auto list = book.shortlist(book.awake[k]);
    for (std::size_t at = 0; at < list.size(); at += tuning::kTieStride) {
      const Bid<Num> bid = list[at];
      const Index other = book.holdings.first(bid.good);
      if (bid.good == own.good) continue;
      ++bids;
      if (std::ranges::count(list, bid.weight, &Bid<Num>::weight) > 1) {
        ++ties;
      } else if (other != kNone && own.good >= 0) {
        const Num theirs = book.scanner().weight(other, own.good, book.price.data());
        const Num change = bid.weight + theirs - own.weight - book.match[other].weight;
        ties += -tuning::kTieRounding <= change && change <= tuning::kTieRounding;
      }
    }
  }
  return double(ties) / double(bids + 1);
}

}  // namespace pricefall
