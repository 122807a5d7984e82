// Logit choice: each type weighs each option by the exponential of a score that is linear in it.
//
// A type's temperature grows with what its best option gains over a baseline. So a type with little
// to gain still tells its options apart, and one with much does not leap at noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "shared/team.hpp"

namespace pricefall {

struct Choices {
  Index types, terms, options, traits;
  const float* weights;     // By type and term.
  const float* lines;       // By term and option. A score is the sum of weights times these.
  const double* features;   // By option and trait.
  const double* baselines;  // By type.
  double least_heat, heat_per_gain;
  const double* dice;  // By type, uniform on [0, 1).
  double* means;       // By type and trait: the features, averaged over the choice.
  Index* picks;        // By type: the option that its die draws.
};

class Chooser {
 public:
  void choose(const Choices& all, Index type) {
    const float best = vectorised([&] { return score(all, type); });
    const float heat =
        all.least_heat + all.heat_per_gain * std::max(best - all.baselines[type], 0.0);
    const float least = best - tuning::kLogitReach * heat;
    near_.resize(all.options + 1);
    Index count = 0;
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (tops_[lane] < least) continue;
      for (Index option = lane; option < all.options; option += kLanes) {
        near_[count] = {std::int32_t(option), scores_[option] - best};
        count += scores_[option] >= least;
      }
    }
    const std::span near(near_.data(), count);
    double total = 0;
    for (Near& each : near) total += each.odds = std::exp(each.odds * (1 / heat));
    double* means = all.means + type * all.traits;
    std::fill_n(means, all.traits, 0.0);
    double left = all.dice[type] * total;
    all.picks[type] = 0;
    for (const auto [option, odds] : near) {
      const double share = odds * (1 / total);
      for (Index t = 0; t < all.traits; ++t)
        means[t] += share * all.features[option * all.traits + t];
      if (left >= 0) all.picks[type] = option;
      left -= odds;
    }
  }

 private:
  static constexpr Index kLanes = tuning::kLogitLanes;

  struct Near {
    std::int32_t option;
    float odds;
  };

  // Each lane holds every kLanes-th option. If like options share a lane, its top score lets
  // most lanes be passed over.
  float score(const Choices& all, Index type) {
    scores_.resize(all.options);
    tops_.assign(kLanes, -HUGE_VALF);
    const float* weights = all.weights + type * all.terms;
    for (Index first = 0; first < all.options; first += kLanes) {
      const Index count = std::min(kLanes, all.options - first);
      float* __restrict scores = scores_.data() + first;
      float* __restrict tops = tops_.data();
      std::fill_n(scores, count, 0.0f);
      for (Index term = 0; term < all.terms; ++term) {
        const float weight = weights[term], *line = all.lines + term * all.options + first;
        for (Index k = 0; k < count; ++k) scores[k] += weight * line[k];
      }
      for (Index k = 0; k < count; ++k) tops[k] = scores[k] > tops[k] ? scores[k] : tops[k];
    }
    return *std::max_element(tops_.begin(), tops_.end());
  }

  std::vector<float> scores_, tops_;
  std::vector<Near> near_;
};

inline void choose_all(const Choices& all, Team& team) {
  struct alignas(64) Desk {
    Chooser chooser;
  };
  std::vector<Desk> desks(team.size());
  team.for_each(all.types, all.options * all.terms,
                [&](Index type, Index member) { desks[member].chooser.choose(all, type); });
}

}  // namespace pricefall
