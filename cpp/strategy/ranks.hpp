// What a score wins in a position auction, worked out from the distributions of the rivals' scores.
//
// A score s wins X(s) clicks on average, and pays s X(s) less a rebate. The rebate is an integral
// over the scores t between the reserve and s: of the clicks that would still be paid for at t or
// less. Under GSP it depends on s as well, and is summed over the sets of rivals that lie above s.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "shared/numbers.hpp"

namespace pricefall {

// In the order of POSITION_RULES.
enum class RankRule { kMax, kVcg, kGsp, kGfp, kLaddered };

struct Ladder {
  RankRule rule;
  std::span<const double> ctrs;   // Best first.
  std::span<const Index> counts;  // The bidders of each kind.
};

class Standings {
 public:
  // The scores rise from the reserve. `below` has a row for each kind, with the chance that one of
  // its bidders ranks under each score.
  Standings(const Ladder& ladder, std::span<const double> scores, const double* below)
      : ladder_(ladder),
        scores_(scores),
        below_(below),
        size_(std::ssize(scores)),
        slots_(std::ssize(ladder.ctrs)),
        places_(slots_ * size_),
        cheaper_(size_),
        sets_(ladder.rule == RankRule::kGsp ? 2 * (ladder.counts.size() + 1) * size_ : 0) {}

  void find(Index kind, double* clicks, double* rebates) {
    own_ = kind;
    find_places();
    std::fill_n(clicks, size_, 0.0);
    std::fill_n(rebates, size_, 0.0);
    for (Index l = 0; l < slots_; ++l) add_place(l, ladder_.ctrs[l], clicks);
    if (ladder_.rule == RankRule::kGsp) {
      std::fill_n(sets_.begin(), 2 * size_, 1.0);
      add_sets(0, 0, rebates);
    } else if (ladder_.rule == RankRule::kMax) {
      std::ranges::fill(cheaper_, 0.0);
      for (Index l = 0; l + 1 < slots_; ++l) add_place(l, ladder_.ctrs[l + 1], cheaper_.data());
      integrate(cheaper_.data(), [&](Index k, double sum) { rebates[k] = sum; });
    } else if (ladder_.rule != RankRule::kGfp) {
      integrate(clicks, [&](Index k, double sum) { rebates[k] = sum; });
    }
  }

 private:
  Index rivals_of(Index kind) const { return ladder_.counts[kind] - (kind == own_); }

  // The chance that exactly l rivals are above each score, for each slot l.
  void find_places() {
    std::ranges::fill(places_, 0.0);
    std::fill_n(places_.begin(), size_, 1.0);
    for (Index kind = 0; kind < std::ssize(ladder_.counts); ++kind) {
      const double* below = below_ + kind * size_;
      for (Index rival = 0; rival < rivals_of(kind); ++rival) {
        for (Index l = slots_ - 1; l > 0; --l) {
          double* place = &places_[l * size_];
          for (Index k = 0; k < size_; ++k)
            place[k] = place[k] * below[k] + place[k - size_] * (1 - below[k]);
        }
        for (Index k = 0; k < size_; ++k) places_[k] *= below[k];
      }
    }
  }

  void add_place(Index place, double ctr, double* sums) const {
    for (Index k = 0; k < size_; ++k) sums[k] += ctr * places_[place * size_ + k];
  }

  template <class Take>
  void integrate(const double* heights, const Take& take) const {
    double sum = 0;
    for (Index k = 1; k < size_; ++k) {
      sum += (heights[k - 1] + heights[k]) * (scores_[k] - scores_[k - 1]) / 2;
      take(k, sum);
    }
  }

  // Of the kinds before this one, `placed` rivals are chosen to be above. `sets_` holds, for each
  // depth, the chance that those are above a score, and that the others are under it.
  void add_sets(Index kind, Index placed, double* rebates) {
    const double *above = &sets_[2 * kind * size_], *under = above + size_;
    if (kind == std::ssize(ladder_.counts)) {
      const double ctr = ladder_.ctrs[placed];
      integrate(under, [&](Index k, double sum) { rebates[k] += ctr * above[k] * sum; });
      return;
    }
    double *next_above = &sets_[2 * (kind + 1) * size_], *next_under = next_above + size_;
    const double* below = below_ + kind * size_;
    const Index rivals = rivals_of(kind);
    std::copy_n(above, size_, next_above);
    for (Index chosen = 0; chosen <= rivals && placed + chosen < slots_; ++chosen) {
      std::copy_n(under, size_, next_under);
      for (Index other = chosen; other < rivals; ++other) {
        for (Index k = 0; k < size_; ++k) next_under[k] *= below[k];
      }
      add_sets(kind + 1, placed + chosen, rebates);
      const double ways = double(rivals - chosen) / double(chosen + 1);
      for (Index k = 0; k < size_; ++k) next_above[k] *= ways * (1 - below[k]);
    }
  }

  const Ladder ladder_;
  const std::span<const double> scores_;
  const double* const below_;
  const Index size_, slots_;
  Index own_ = 0;
  std::vector<double> places_, cheaper_, sets_;
};

}  // namespace pricefall
