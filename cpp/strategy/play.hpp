// Fictitious play where a bid is one number: each kind of bidder's distribution of scores moves a
// little towards that of its exact best replies, again and again.
//
// Scores are cut into cells. A value v gains v X - P from a cell, so the best cells are the corners
// of the convex hull of the points (X, P), and the hull's slopes are the values at which one gives
// way to the next. Nothing is sampled or smoothed, and a chance of 1e-20 counts as much as any.
#pragma once

#include <vector>

#include "shared/team.hpp"
#include "strategy/ranks.hpp"

namespace pricefall {

// The share of a kind's values that lie under any amount. It is linear between the knots.
struct Knots {
  std::span<const double> values, shares;
};

class RankPlay {
 public:
  // `record` has a row for each kind, with the share of its scores under each edge. The first edge
  // is the reserve, and no score passes the last.
  RankPlay(const Ladder& ladder, std::span<const double> edges, std::vector<Knots> knots,
           double* record)
      : edges_(edges),
        knots_(std::move(knots)),
        record_(record),
        kinds_(std::ssize(knots_)),
        cells_(std::ssize(edges) - 1),
        middles_(cells_),
        below_(kinds_ * cells_),
        clicks_(cells_),
        rebates_(cells_),
        replies_(record, record + kinds_ * (cells_ + 1)),
        runs_(cells_),
        standings_(ladder, middles_, below_.data()) {
    for (Index k = 0; k < cells_; ++k) middles_[k] = (edges[k] + edges[k + 1]) / 2;
  }

  // Each step moves the record by `pace` of the way. `mean` gets its mean over the steps.
  void run(Index steps, double pace, double* mean, Team& team) {
    const Index size = std::ssize(replies_);
    std::fill_n(mean, size, 0.0);
    for (Index step = 0; step < steps; ++step) {
      vectorised<false>([&] {
        look_ahead(pace);
        for (Index kind = 0; kind < kinds_; ++kind) reply(kind);
        for (Index k = 0; k < size; ++k) {
          const double moved = record_[k] + pace * (replies_[k] - record_[k]);
          record_[k] = moved < tuning::kLeastShare ? 0 : moved;
          mean[k] += record_[k];
        }
      });
      team.tick(size * kinds_);
    }
    for (Index k = 0; k < size; ++k) mean[k] /= steps;
  }

 private:
  // A stretch of the hull, which ends at cell `last`.
  struct Run {
    double cost, clicks;
    Index last;
  };

  // Replying to where the record is heading damps the cycles that plain replies run in.
  void look_ahead(double pace) {
    for (Index kind = 0; kind < kinds_; ++kind) {
      const double *was = record_ + kind * (cells_ + 1), *last = &replies_[kind * (cells_ + 1)];
      for (Index k = 0; k < cells_; ++k) {
        below_[kind * cells_ + k] =
            ((1 - pace) * (was[k] + was[k + 1]) + pace * (last[k] + last[k + 1])) / 2;
      }
    }
  }

  // Nobody bids more than their value, and those who cannot win at a gain bid just that.
  void reply(Index kind) {
    standings_.find(kind, clicks_.data(), rebates_.data());
    Index first = 0;
    while (first < cells_ && clicks_[first] == 0) ++first;
    const Index runs = find_hull(first);
    const Knots& knots = knots_[kind];
    double* reply = &replies_[kind * (cells_ + 1)];
    std::size_t knot = 0;
    for (Index k = 0, run = 0; k < cells_; ++k) {
      double least = edges_[k];
      if (k >= first && k > 0) {
        run += run + 1 < runs && runs_[run].last < k;
        least =
            runs_[run].clicks > 0 ? std::max(least, runs_[run].cost / runs_[run].clicks) : HUGE_VAL;
      }
      reply[k] = share_under(least, knots, knot);
    }
    reply[cells_] = 1;
  }

  Index find_hull(Index first) {
    Index runs = 0;
    for (Index k = first; k < cells_; ++k) {
      Run run{middles_[k] * clicks_[k] - rebates_[k], clicks_[k], k};
      if (k > first) {
        run.clicks = std::max(clicks_[k] - clicks_[k - 1], 0.0);
        run.cost = middles_[k] * run.clicks + (middles_[k] - middles_[k - 1]) * clicks_[k - 1] -
                   (rebates_[k] - rebates_[k - 1]);
      }
      while (runs > 0 && runs_[runs - 1].cost * run.clicks >= run.cost * runs_[runs - 1].clicks) {
        --runs;
        run.cost += runs_[runs].cost;
        run.clicks += runs_[runs].clicks;
      }
      runs_[runs++] = run;
    }
    return runs;
  }

  // `knot` only moves up, so amounts must come in order.
  static double share_under(double amount, const Knots& knots, std::size_t& knot) {
    const auto& [values, shares] = knots;
    while (knot + tuning::kKnotStride < values.size() &&
           values[knot + tuning::kKnotStride] < amount)
      knot += tuning::kKnotStride;
    while (knot < values.size() && values[knot] < amount) ++knot;
    if (knot == 0) return shares[0];
    if (knot == values.size()) return 1;
    const double along = (amount - values[knot - 1]) / (values[knot] - values[knot - 1]);
    return shares[knot - 1] + std::max(along, 0.0) * (shares[knot] - shares[knot - 1]);
  }

  const std::span<const double> edges_;
  const std::vector<Knots> knots_;
  double* const record_;
  const Index kinds_, cells_;
  std::vector<double> middles_, below_, clicks_, rebates_, replies_;
  std::vector<Run> runs_;
  Standings standings_;
};

}  // namespace pricefall
