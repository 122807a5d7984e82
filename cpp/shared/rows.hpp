// Reading whole rows of the market at given prices: the only place where the large-market solver
// touches the caller's values.
//
// From here on rows are called buyers and columns goods. The problem is symmetric, so a matrix with
// goods in its rows is solved under the same names and translated back at the end.
#pragma once

#include <array>
#include <vector>

#include "shared/matrix.hpp"

namespace pricefall {

// Positions in a row fall into this many lanes, by their remainder.
constexpr Index kLanes = 32;

template <class Num>
class Searchable;

template <class Num>
class Rows : public Layout {
 public:
  explicit Rows(const Layout& layout) : Layout(layout) {}
  virtual ~Rows() = default;

  // Null where the values are stored.
  virtual const Searchable<Num>* searchable() const { return nullptr; }

  // How many bids a list of at most `most` can have.
  Index room(Index buyer, Index most) const { return std::min(most, length(buyer)); }

  // Writes weight - price for `count` entries from `first` on, and each lane's greatest payoff.
  virtual void payoffs(Index buyer, Index first, Index count, const Num* price, Num* out,
                       Num* peaks) const = 0;
};

// Does the work of `Rows::payoffs`, given payoff(k). `source` is the memory that it will read.
template <class Num, class Payoff>
void fill_payoffs(Index count, Num* out, Num* peaks, const auto* source, const Payoff& given) {
  const auto fill = [&] {
    const Payoff payoff = given;
    Num* __restrict payoffs = out;
    std::array<Num, kLanes> best;
    best.fill(kNoBid<Num>);
    const auto block = [&](Index done, Index width) {
      PRICEFALL_INDEPENDENT
      for (Index lane = 0; lane < width; ++lane) {
        const Num each = payoffs[done + lane] = payoff(done + lane);
        best[lane] = each > best[lane] ? each : best[lane];
      }
    };
    const Index last = count;
    Index done = 0;
    for (const auto* ahead = source; done + kLanes <= last; done += kLanes) {
      prefetch_beyond(ahead + done, kLanes);
      block(done, kLanes);
    }
    block(done, last - done);
    std::copy(best.begin(), best.end(), peaks);
  };
  if constexpr (std::is_same_v<Num, Narrow>) {
    vectorised(fill);
  } else {
    fill();
  }
}

template <class Value, class Scale, class Num = typename Scale::Num>
class WeightedRows final : public Rows<Num> {
 public:
  WeightedRows(const Matrix<Value>& matrix, Scale grid)
      : Rows<Num>(matrix), matrix_(matrix), grid_(grid) {}

  void payoffs(Index buyer, Index first, Index count, const Num* price, Num* out,
               Num* peaks) const override {
    const Value* values = matrix_.values + matrix_.start(buyer) + first;
    matrix_.with_row(buyer, [&](auto good_of, auto reserve_of) {
      fill_payoffs(count, out, peaks, values,
                   [=, grid = grid_, as_value = matrix_.sign()](Index k) {
                     return grid.weight(as_value(values[k]), reserve_of(first + k)) -
                            price[good_of(first + k)];
                   });
    });
  }

 private:
  const Matrix<Value> matrix_;
  const Scale grid_;
};

template <class Num>
std::uint32_t lanes_where(const Num* block, const auto& wanted) {
  static constexpr auto kBits = [] {
    std::array<std::uint64_t, kLanes> bits{};
    for (Index lane = 0; lane < kLanes; ++lane) bits[lane] = std::uint64_t{1} << lane;
    return bits;
  }();
  std::uint64_t hits = 0;
  for (Index lane = 0; lane < kLanes; ++lane) {
    hits |= kBits[lane] & -static_cast<std::uint64_t>(wanted(block[lane]));
  }
  return static_cast<std::uint32_t>(hits);
}

template <class Num>
std::uint32_t lanes_over(const Num* block, Num floor) {
  return lanes_where(block, [floor](Num each) { return each > floor; });
}

// Calls keep(k) for each payoff over `floor`, which keep may raise, until it returns false. It may
// read kLanes entries past the last.
template <class Num, class Keep>
bool visit_over(const Num* payoffs, Index first, Index last, const Num& floor, const Keep& keep) {
  return vectorised([&] {
    for (; first < last; first += kLanes) {
      const Num* block = payoffs + first;
      for (std::uint32_t hits = lanes_over(block, floor); hits != 0; hits &= hits - 1) {
        const Index lane = std::countr_zero(hits);
        if (first + lane < last && block[lane] > floor && !keep(first + lane)) return false;
      }
    }
    return true;
  });
}

// One thread's means of picking the good bids out of a row.
template <class Num>
class alignas(64) Scanner {
 public:
  explicit Scanner(const Rows<Num>& rows) : rows_(rows) {}

  Num weight(Index buyer, Index good, const Num* price) {
    const Index k = rows_.position(buyer, good) - rows_.start(buyer);
    if (k == rows_.length(buyer) || rows_.column(buyer, k) != good) return kNoBid<Num>;
    read(buyer, k, 1, price);
    return payoffs_[0] + price[good];
  }

  Num top(Index buyer, const Num* price) {
    read(buyer, 0, rows_.length(buyer), price);
    return *std::max_element(peaks_.begin(), peaks_.end());
  }

  // What the last call of `best` or `over` found.
  const std::vector<Bid<Num>>& bids() const { return bids_; }

  // Finds at most `room` of the buyer's best bids, and returns a bound on the payoff of all the
  // others that is no greater than any payoff found. Finds none if all payoffs are under `worth`.
  Num best(Index buyer, const Num* price, Index room, Num worth) {
    const Index length = rows_.length(buyer);
    if (length <= room && worth == kNoBid<Num>) return all(buyer, price);
    const Num top = this->top(buyer, price);
    bids_.clear();
    if (top < worth) return top;

    // The rank-th greatest peak has a few more than `rank` payoffs above it, at no cost in sorting.
    const Index rank = room * tuning::kPeakSixteenths / 16;
    const bool sift = length > room && rank <= kLanes;
    const Num cut = sift ? std::max(peak(rank), kWorstPayoff<Num>) : kWorstPayoff<Num>;
    Num above = cut - 1;
    Index ties = 0;
    const auto keep = [&](Index k) {
      if (payoffs_[k] == cut && ++ties == room) above = cut;
      bids_.push_back({payoffs_[k], rows_.column(buyer, k)});
      return above < top;
    };
    const Index turn = scattered(buyer, rows_.length(buyer));
    if (visit(turn, length, above, keep)) visit(0, turn, above, keep);

    Num bound = cut == kWorstPayoff<Num> ? kNoBid<Num> : cut;
    if (std::ssize(bids_) > room) bound = trim(room);
    for (Bid<Num>& bid : bids_) bid.weight += price[bid.good];
    return bound;
  }

  // Finds the buyer's bids with a payoff over `floor`, and stops once it has `enough`.
  void over(Index buyer, const Num* price, Num floor, Index enough) {
    bids_.clear();
    const auto part = [&](Index first, Index last) {
      for (; first < last && std::ssize(bids_) < enough; first += tuning::kScanChunk) {
        const Index count = std::min(tuning::kScanChunk, last - first);
        read(buyer, first, count, price);
        visit(0, count, floor, [&](Index k) {
          const Index good = rows_.column(buyer, first + k);
          bids_.push_back({payoffs_[k] + price[good], good});
          return std::ssize(bids_) < enough;
        });
      }
    };
    const Index turn = scattered(buyer, rows_.length(buyer));
    part(turn, rows_.length(buyer));
    part(0, turn);
  }

 private:
  Num all(Index buyer, const Num* price) {
    const Index length = rows_.length(buyer);
    read(buyer, 0, length, price);
    bids_.clear();
    for (Index step = 0, k = scattered(buyer, length); step < length; ++step) {
      const Index good = rows_.column(buyer, k);
      if (payoffs_[k] >= kWorstPayoff<Num>) bids_.push_back({payoffs_[k] + price[good], good});
      if (++k == length) k = 0;
    }
    return kNoBid<Num>;
  }

  void read(Index buyer, Index first, Index count, const Num* price) {
    if (std::ssize(payoffs_) < count + kLanes) payoffs_.resize(count + kLanes);
    rows_.payoffs(buyer, first, count, price, payoffs_.data(), peaks_.data());
  }

  Num peak(Index rank) const {
    return vectorised([&] {
      std::array<Index, kLanes> at_least{};
      for (const Num other : peaks_) {
        for (Index lane = 0; lane < kLanes; ++lane) at_least[lane] += other >= peaks_[lane];
      }
      Num found = kNoBid<Num>;
      for (Index lane = 0; lane < kLanes; ++lane) {
        found = std::max(found, at_least[lane] >= rank ? peaks_[lane] : kNoBid<Num>);
      }
      return found;
    });
  }

  bool visit(Index first, Index last, const Num& floor, const auto& keep) {
    return visit_over(payoffs_.data(), first, last, floor, keep);
  }

  // Keeps the `room` best bids, which hold payoffs for now, in the order found. Returns the best
  // payoff dropped.
  Num trim(Index room) {
    for (Index k = 0; k < std::ssize(bids_); ++k) payoffs_[k] = bids_[k].weight;
    const auto sorted = payoffs_.begin();
    std::nth_element(sorted, sorted + room, sorted + std::ssize(bids_), std::greater<Num>());
    const Num cut = sorted[room];
    Index ties = std::count(sorted, sorted + room, cut), kept = 0;
    for (const Bid<Num> bid : bids_) {
      if (bid.weight > cut || (bid.weight == cut && ties-- > 0)) bids_[kept++] = bid;
    }
    bids_.resize(kept);
    return cut;
  }

  const Rows<Num>& rows_;
  std::vector<Num> payoffs_;
  std::array<Num, kLanes> peaks_{};
  std::vector<Bid<Num>> bids_;
};

}  // namespace pricefall
