// The last resort, for floats of more sizes than 128 bits can hold: bit scaling, after Gabow.
//
// A round clears the market on the leading bits of its amounts. The bits that are left can move no
// potential by more than a *margin*. So all but a margin of each trader's potential is taken off
// their bids, and bids that are still far from tight are dropped. That keeps the best allocations
// and the extreme prices, and leaves small numbers, which have room for the next bits.
//
// It goes on until the answer is sharp (accuracy.hpp) or no bits are left. Stretches of bits that
// no amount uses are skipped, so 1e300 beside 1 takes two rounds.
#pragma once

#include "clearing/network.hpp"
#include "clearing/scale.hpp"
#include "shared/weights.hpp"

namespace pricefall {

// The two ends of the prices can be of different sizes, so each has a refinement of its own.
template <class Value>
class Refinement {
 public:
  Refinement(const Matrix<Value>& matrix, const Limits& limits, bool highest, Team& team)
      : matrix_(matrix),
        limits_(limits),
        team_(team),
        losses_(limits.has_minimums() || matrix.aim == Aim::kMost),
        bonus_(matrix.aim == Aim::kGain ? -1 : 1),
        margin_(8 * (matrix.rows + matrix.columns + 2)),
        goods_(matrix.goods()) {
    const Wide big_m = matrix.aim == Aim::kMost ? WideBits::beyond_paths() / 2 : 0;
    collect(big_m);
    std::frexp(largest_left(), &exponent_);
    take_bits(0, exponent_ - WideBits(matrix).amount);
    for (bool first = true;; first = false) {
      const std::vector<Wide> potentials = solve(highest);
      for (Index good = 0; first && good < matrix.goods(); ++good) {
        const Wide off = potentials[node_of(good)] - big_m,
                   reach = big_m ? big_m / 2 : kPenalty / 4;
        goods_[good].unbounded = (off >= reach) - (off <= -reach);
      }
      for (Index good = 0; good < matrix.goods(); ++good)
        goods_[good].steps += potentials[node_of(good)];
      const double error = std::ldexp(double(margin_), exponent_), left = largest_left();
      if (left == 0 || !is_blurred(matrix, error, trades.pairs, team)) return;
      go_finer(potentials, left);
    }
  }

  Trades trades;

  void write(const std::vector<Pair>& pairs, double* prices) const {
    price_as_unsold(matrix_, prices);
    for (const auto& [buyer, good] : pairs) {
      const Good& own = goods_[good];
      prices[good] = own.unbounded
                         ? own.unbounded * kAboveAll<double>
                         : unless_vast(own.settled + std::ldexp(double(own.steps), exponent_));
    }
    for (const auto& [buyer, good] : pairs) {
      if (!losses_)
        prices[good] = std::clamp(prices[good], matrix_.reserve(good), matrix_.value(buyer, good));
    }
  }

 private:
  static constexpr Wide kPenalty = 4 * WideBits::beyond_paths();

  // A step is 2^exponent_. What is `left` of an amount is less than one.
  struct Entry {
    Wide gain;
    double left;
    Id row, column;
  };
  // Its price is `settled`, plus so many steps, plus its potential in the round to come.
  struct Good {
    double left = 0, settled = 0;
    Wide steps = 0;
    int unbounded = 0;
  };

  Index node_of(Index good) const { return matrix_.goods_in_rows ? good : matrix_.rows + good; }
  Index good_of(const Entry& entry) const {
    return matrix_.goods_in_rows ? entry.row : entry.column;
  }

  void collect(Wide big_m) {
    for (Index row = 0; row < matrix_.rows; ++row) {
      for (Index k = 0; k < matrix_.length(row); ++k) {
        const Entry entry{big_m, matrix_.sign()(matrix_.values[matrix_.start(row) + k]), Id(row),
                          Id(matrix_.column(row, k))};
        const double reserve = matrix_.reserve(good_of(entry));
        if (!(losses_ ? entry.left > kBelowAll<double> : entry.left >= reserve)) continue;
        entries_.push_back(entry);
        goods_[good_of(entry)].left = reserve;
      }
      team_.tick(tuning::kVisitWork * matrix_.length(row));
    }
    for (Good& good : goods_) good.steps = -big_m;
  }

  double largest_left() const {
    double largest = 0;
    for (const Entry& entry : entries_) largest = std::max(largest, std::abs(entry.left));
    for (const Good& good : goods_) largest = std::max(largest, std::abs(good.left));
    return unless_vast(largest);
  }

  // Makes room for so many bits, and fills it with those down to the new step.
  void take_bits(int bits, int exponent) {
    exponent_ = exponent;
    const auto take = [exponent](double& left) {
      const double steps = std::trunc(std::ldexp(left, -exponent));
      left -= std::ldexp(steps, exponent);
      return static_cast<Wide>(steps);
    };
    std::vector<Wide> reserves;
    for (Good& good : goods_)
      good.steps = (good.steps << bits) + reserves.emplace_back(take(good.left));
    for (Entry& entry : entries_) {
      entry.gain = (entry.gain << bits) + take(entry.left) - reserves[good_of(entry)];
      team_.tick(tuning::kVisitWork);
    }
  }

  // Returns each row's potential and then each column's price, in steps.
  std::vector<Wide> solve(bool highest) {
    Weights<Wide> bids({matrix_.rows, matrix_.columns});
    Wide least = 0, most = 0;
    std::vector<Bid<Wide>> line;
    auto entry = entries_.begin();
    for (Index row = 0; row < matrix_.rows; ++row, line.clear()) {
      for (; entry != entries_.end() && entry->row == row; ++entry) {
        const Wide weight =
            line.emplace_back(Bid<Wide>{2 * entry->gain + bonus_, entry->column}).weight;
        least = entry == entries_.begin() ? weight : std::min(least, weight);
        most = entry == entries_.begin() ? weight : std::max(most, weight);
      }
      bids.add_row(line);
    }
    const auto network =
        network_of<Value, Wide>(matrix_, limits_, bids, least, most - least + 1, kPenalty);
    FlowSolver<Wide> solver(network, guessed_prices(network, team_), team_);
    trades = trades_of(matrix_, limits_, solver);
    std::vector<Wide> found =
        furthest_potentials(solver, highest != matrix_.goods_in_rows, network.far(), team_);
    found.pop_back();
    for (Index node = 0; node < std::ssize(found); ++node) {
      const Wide share = node < matrix_.rows ? found[node] : -found[node];
      found[node] = (share - (share & 1) * bonus_) / 2;
    }
    return found;
  }

  void go_finer(const std::vector<Wide>& potentials, double left) {
    const auto kept = [&](Index node) {
      return std::clamp<Wide>(potentials[node], -margin_, margin_);
    };
    const auto taken = [&](Index node) { return potentials[node] - kept(node); };
    const Wide far = 4 * margin_;
    for (Entry& entry : entries_)
      entry.gain =
          std::min(entry.gain - taken(entry.row) - taken(matrix_.rows + entry.column), far);
    std::erase_if(entries_, [&](const Entry& entry) { return entry.gain < -far; });

    // The next bits begin so far under the present step that no sum of them can come to one.
    const int margin_bits = int(std::bit_width(std::uint64_t(margin_)));
    const int room = WideBits(matrix_).amount - margin_bits - 2;
    int top;
    std::frexp(left, &top);
    const int exponent = top - (room - margin_bits);
    const bool skips = exponent_ - exponent > room;
    for (Index good = 0; good < matrix_.goods(); ++good) {
      Good& own = goods_[good];
      if (own.unbounded) own.steps = 0;
      // What cannot cancel any more loses nothing as a float.
      if (skips || own.steps > far || own.steps < -far)
        own.settled += std::ldexp(double(std::exchange(own.steps, 0)), exponent_);
      own.steps -= kept(node_of(good));
    }
    take_bits(skips ? room : exponent_ - exponent, exponent);
  }

  const Matrix<Value>& matrix_;
  const Limits& limits_;
  Team& team_;
  const bool losses_;
  const Wide bonus_;
  const Index margin_;
  std::vector<Entry> entries_;
  std::vector<Good> goods_;
  int exponent_ = 0;
};

// For stored floats. The pairs always come from the greatest prices, so that both ends share them.
template <class Value>
Trades refined(const Matrix<Value>& matrix, const Limits& limits, Money<Value>* lowest,
               Money<Value>* highest, Team& team) {
  if constexpr (std::is_floating_point_v<Value>) {
    team.route.add("bit scaling");
    Refinement<Value> high(matrix, limits, true, team);
    if (highest) high.write(high.trades.pairs, highest);
    if (lowest) Refinement<Value>(matrix, limits, false, team).write(high.trades.pairs, lowest);
    return std::move(high.trades);
  } else {
    throw std::logic_error("whole numbers are never blurred");
  }
}

}  // namespace pricefall
