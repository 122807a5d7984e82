// A market as a flow: what the flow solver is given, and how it reads the best bids of a row.
#pragma once

#include <span>
#include <vector>

#include "flow/tree.hpp"
#include "shared/rows.hpp"
#include "shared/select.hpp"

namespace pricefall {

// The least and the most units of a trader.
struct Bounds {
  Index least, most;
};

template <class Num>
struct Network {
  const Rows<Num>& bids;
  std::vector<Bounds> rows, columns;
  Index capacity;  // The most units of one pair; kHuge<Index> for any number.
  Num lightest;    // No weight is less,
  Num spread;      // and none is greater by more than this, which is positive.
  Num penalty;     // What a unit of a minimum is worth.

  // No potential needs to pass this.
  Num far() const { return 2 * penalty; }
  // How many pairs it takes to carry so many units.
  Index pairs_for(Index units) const { return units / capacity + (units % capacity > 0); }
};

// One thread's means of picking a row's best bids, where some are to be passed over.
template <class Num>
class alignas(64) Picker {
 public:
  struct Pick {
    Num payoff;
    Id position, turn;  // In the row; and in the order found, which settles ties.
    bool operator<(const Pick& other) const {
      return payoff != other.payoff ? payoff > other.payoff : turn < other.turn;
    }
  };

  // How many bids are wanted. They come in order from the best down, except among the first `sure`.
  struct Wanted {
    Index count, sure = 0;
  };

  // The best payoffs over `floor`. If there are any, `ask(payoffs)` returns what is Wanted, and
  // sets about `struck` that are to be passed over to kNoBid.
  const std::vector<Pick>& best(const Rows<Num>& bids, Index row, const Num* prices, Num floor,
                                Index struck, const auto& ask) {
    const Index length = bids.length(row);
    if (std::ssize(payoffs_) < length + kLanes) payoffs_.resize(length + kLanes);
    bids.payoffs(row, 0, length, prices, payoffs_.data(), peaks_.data());
    picks_.clear();
    if (std::ranges::max(peaks_) <= floor) return picks_;
    const Wanted wanted = ask(std::span(payoffs_).first(length));
    const Index count = wanted.count;
    // So many lanes have a payoff that reaches this peak.
    if (const Index rank = count + struck; rank <= kLanes && length > 2 * kLanes) {
      std::ranges::nth_element(peaks_, peaks_.begin() + rank - 1, std::greater<Num>());
      floor = std::max(floor, peaks_[rank - 1] - 1);
    }
    Id turn = 0;
    const auto keep = [&](Index k) {
      picks_.push_back({payoffs_[k], Id(k), turn++});
      if (std::ssize(picks_) == 2 * count + kLanes) floor = trim(count);
      return true;
    };
    const Index start = scattered(row, length);
    visit_over(payoffs_.data(), start, length, floor, keep);
    visit_over(payoffs_.data(), 0, start, floor, keep);
    if (std::ssize(picks_) > count) trim(count);
    const auto unsure = picks_.begin() + std::min<Index>(wanted.sure, std::ssize(picks_));
    if (wanted.sure) select_nth(picks_.begin(), unsure, picks_.end());
    std::sort(unsure, picks_.end());
    return picks_;
  }

 private:
  Num trim(Index count) {
    select_nth(picks_.begin(), picks_.begin() + count - 1, picks_.end());
    picks_.resize(count);
    return picks_.back().payoff;
  }

  std::vector<Num> payoffs_;
  std::array<Num, kLanes> peaks_{};
  std::vector<Pick> picks_;
};

}  // namespace pricefall
