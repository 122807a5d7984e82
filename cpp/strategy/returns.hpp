// What each of many bids would win and pay against sampled rivals, without clearing any market.
//
// All bids are net of the reserves. Let W be the rivals' welfare, A[j] their welfare without good
// j, and C[j][k] without j and k. A buyer who bids b wins the good with the greatest
// b[j] - (W - A[j]), or stays out if none is positive. Its minimum price is W - A[j]. Its maximum
// price is what the market would lose with it: b[j], less the most by which b[k] passes
// A[j] - C[j][k] for another good k.
#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "shared/team.hpp"

namespace pricefall {

struct Trials {
  Index options, samples, rivals;
  const double* bids;        // By option and good. NaN is no bid.
  const double* rival_bids;  // By sample, rival and good.
  const double* nudges;      // By sample and good: what luck adds to the buyer's own bid.
  double* returns;           // By option: the mean share of each good, then the mean payment.
};

template <int kGoods, bool kHighest>
class Returns {
 public:
  static void find(const Trials& trials, Team& team) {
    std::vector<Block> blocks((trials.options + kWidth - 1) / kWidth);
    for (Index option = 0; option < trials.options; ++option) {
      for (int j = 0; j < kGoods; ++j) {
        const double bid = trials.bids[option * kGoods + j];
        blocks[option / kWidth].bids[j][option % kWidth] = std::isnan(bid) ? kNoBid : bid;
      }
    }
    std::vector<Hurdles> hurdles(std::min(trials.samples, tuning::kSamplesAtOnce));
    for (Index first = 0; first < trials.samples; first += std::ssize(hurdles)) {
      const Index count = std::min<Index>(std::ssize(hurdles), trials.samples - first);
      team.for_each(count, (trials.rivals + 1) * kGoods << kGoods,
                    [&](Index s, Index) { hurdles[s] = hurdles_of(trials, first + s); });
      team.for_each(std::ssize(blocks), count * kWidth * kGoods, [&](Index block, Index) {
        vectorised([&] {
          for (Index s = 0; s < count; ++s) meet(hurdles[s], blocks[block]);
        });
      });
    }
    for (Index option = 0; option < trials.options; ++option) {
      const Block& block = blocks[option / kWidth];
      const Index i = option % kWidth;
      double* row = trials.returns + option * (kGoods + 1);
      row[kGoods] = block.charges[i] / trials.samples;
      for (int j = 0; j < kGoods; ++j) {
        row[j] = block.wins[j][i] / trials.samples;
        if (kHighest && row[j] > 0) row[kGoods] += row[j] * block.bids[j][i];
      }
    }
  }

 private:
  static constexpr Index kWidth = tuning::kOptionsAtOnce;
  static constexpr double kNoBid = -std::numeric_limits<double>::infinity();

  // The bid that it takes to get good k: at [k][k] as things are, and at [j][k] were j gone.
  using Hurdles = std::array<std::array<double, kGoods>, kGoods>;

  // Under maximum prices, the charges leave out the winning bid itself.
  struct alignas(64) Block {
    double bids[kGoods][kWidth], wins[kGoods][kWidth], charges[kWidth];
  };

  static Hurdles hurdles_of(const Trials& trials, Index sample) {
    constexpr int kAll = (1 << kGoods) - 1;
    std::array<double, kAll + 1> welfare{};  // For each set of goods, of the rivals so far.
    for (Index rival = 0; rival < trials.rivals; ++rival) {
      const double* bids = trials.rival_bids + (sample * trials.rivals + rival) * kGoods;
      const auto before = welfare;
      for (int j = 0; j < kGoods; ++j) {
        if (!(bids[j] > 0)) continue;
        for (int high = 0; high < kAll; high += 2 << j) {
          for (int set = high; set < high + (1 << j); ++set)
            welfare[set + (1 << j)] = std::max(welfare[set + (1 << j)], before[set] + bids[j]);
        }
      }
    }
    Hurdles hurdles;
    for (int j = 0; j < kGoods; ++j) {
      for (int k = 0; k < kGoods; ++k) {
        const int left = j == k ? kAll : kAll - (1 << j);
        hurdles[j][k] =
            welfare[left] - welfare[left - (1 << k)] - trials.nudges[sample * kGoods + k];
      }
    }
    return hurdles;
  }

  static void meet(const Hurdles& given, Block& block) {
    const Hurdles hurdles = given;  // A copy cannot overlap the block.
    for (Index i = 0; i < kWidth; ++i) {
      double best = 0, charge = 0, won = -1;
#pragma GCC unroll 8
      for (int j = 0; j < kGoods; ++j) {
        double own = kHighest ? 0 : hurdles[j][j];
#pragma GCC unroll 8
        for (int k = 0; k < kGoods; ++k) {
          const double relief = hurdles[j][k] - block.bids[k][i];
          if (kHighest && k != j) own = relief < own ? relief : own;
        }
        const double gain = block.bids[j][i] - hurdles[j][j];
        const bool better = gain > best;
        best = better ? gain : best;
        charge = better ? own : charge;
        won = better ? j : won;
      }
#pragma GCC unroll 8
      for (int j = 0; j < kGoods; ++j) block.wins[j][i] += won == j ? 1.0 : 0.0;
      block.charges[i] += charge;
    }
  }
};

constexpr int kMostTabulatedGoods = 8;

template <int kGoods = 1>
void find_returns(const Trials& trials, Index goods, bool highest, Team& team) {
  if (goods == kGoods) {
    highest ? Returns<kGoods, true>::find(trials, team)
            : Returns<kGoods, false>::find(trials, team);
  } else if constexpr (kGoods < kMostTabulatedGoods) {
    find_returns<kGoods + 1>(trials, goods, highest, team);
  }
}

}  // namespace pricefall
