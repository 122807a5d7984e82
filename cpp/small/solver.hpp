// The solver for small markets: shortest augmenting paths on a dense copy of the weights, in
// O(buyers^2 * goods). Its buffer is reused, so a batch allocates nothing for each market.
//
// The caller puts the shorter side in the rows, which are called buyers here. Rows are padded with
// no-bids to whole quads, since loops this short would spend most of their time on the remainder.
#pragma once

#include <memory>
#include <utility>

#include "shared/tuning.hpp"
#include "small/keys.hpp"

namespace pricefall {

class SmallSolver {
 public:
  // Returns the weights for the caller to fill in, in rows of `width()`.
  Narrow* reset(Index buyers, Index goods) {
    buyers_ = buyers;
    goods_ = goods;
    width_ = (goods + 3) / 4 * 4;
    const std::size_t size = (buyers + 10) * width_ + 4;
    if (size > room_) buffer_.reset(new Narrow[room_ = size]);
    Narrow* next = buffer_.get();
    next += -reinterpret_cast<std::uintptr_t>(next) % sizeof(Quad) / sizeof(Narrow);
    for (Narrow** part : {&price_, &keys_, &costs_, &highest_, &holder_, &good_, &spare_, &settled_,
                          &distances_, &bases_, &weights_}) {
      *part = std::exchange(next, next + (part == &weights_ ? 0 : width_));
    }
    for (Index buyer = 1; buyer <= buyers; ++buyer) {
      quad(weights_, buyer * width_ - 4) = all(kNoBid<Narrow>);
    }
    return weights_;
  }

  Index width() const { return width_; }

  // Returns false if that takes more than so many readings of a row.
  bool solve(Index most_scans) {
    scans_ = 0;
    Index waiting = open(goods_ == buyers_ && buyers_ >= tuning::kLeastOpenedHigh);
    // Where a few buyers make all the best bids, those say little about the prices.
    if (opened_high_ && waiting > buyers_ - buyers_ / tuning::kSeatedDivisor) waiting = open(false);
    // Chains grow longer, so the early ones must keep within a part of the allowance.
    for (Index k = 0; k < waiting; ++k) {
      if (scans_ > most_scans / waiting * (k + 1) / (2 * k < waiting ? 2 : 1)) return false;
      seat(spare_[k]);
    }
    if (opened_high_) {
      const Narrow least = *std::min_element(price_, price_ + goods_);
      for (Index good = 0; good < width_; ++good)
        price_[good] = good < goods_ ? price_[good] - least : 0;
    }
    return true;
  }

  Bid<Narrow> lot(Index buyer) const {
    const Index good = good_[buyer];
    return {good == kNone ? 0 : row(buyer)[good], good};
  }

  const Narrow* some_prices() const { return price_; }

  // From zero, seating buyers one at a time raises no price further than it must. Otherwise a price
  // can fall to zero, or until it tempts the holder of a good that falls less.
  const Narrow* lowest_prices() {
    if (!std::exchange(opened_high_, false)) return price_;
    for (Index good = 0; good < width_; ++good) {
      costs_[good] = good < goods_ ? 2 * price_[good] : kShut;
      keys_[good] = costs_[good] + kZeroKey;
    }
    Index good = std::min_element(price_, price_ + goods_) - price_;
    for (Index left = goods_; left > 0; --left) {
      const Narrow fall = distance_of(keys_[good]), base = fall + surplus_of(holder_[good]);
      price_[good] -= fall;
      keys_[good] = costs_[good] = kShut;
      good = relax(keys_, costs_, row(holder_[good]), key_of(base), width_).second;
    }
    return price_;
  }

  // A price can rise until its holder would leave for nothing, or for a good that rises less.
  const Narrow* highest_prices() {
    Index *open = settled_, count = 0;
    Narrow* column = distances_;
    for (Index k = 0; k < width_; k += 4) {
      quad(highest_, k) = quad(holder_, k) == kNone ? all(0) : all(kHuge<Narrow>);
      quad(keys_, k) = quad(costs_, k) = all(kShut);
      quad(column, k) = all(0);
    }
    const bool sold_out = std::find(holder_, holder_ + goods_, kNone) == holder_ + goods_;
    for (Index buyer = 0; buyer < buyers_; ++buyer) {
      if (good_[buyer] == kNone) continue;
      Quad unsold = all(0);
      for (Index k = 0; !sold_out && k < width_; k += 4) {
        const Quad payoff = quad(row(buyer), k) - quad(highest_, k);
        unsold = payoff > unsold ? payoff : unsold;
      }
      const Narrow surplus = surplus_of(buyer);
      costs_[count] = 2 * surplus;
      keys_[count] = key_of(surplus - std::max({unsold[0], unsold[1], unsold[2], unsold[3]}));
      open[count++] = buyer;
    }
    for (Index next = std::min_element(keys_, keys_ + count) - keys_; count > 0;) {
      const Index good = good_[open[next]];
      highest_[good] = price_[good] + distance_of(keys_[next]);
      open[next] = open[--count];
      keys_[next] = keys_[count];
      costs_[next] = costs_[count];
      keys_[count] = costs_[count] = kShut;
      const Narrow* weights = weights_ + good;
      for (Index k = 0, width = width_; k < count; ++k) column[k] = weights[open[k] * width];
      next = relax(keys_, costs_, column, key_of(highest_[good]), count).second;
    }
    return highest_;
  }

 private:
  static constexpr Narrow kFarthest = 2 * kGainLimit<Narrow>;  // No surplus is greater.

  Narrow* row(Index buyer) const { return weights_ + buyer * width_; }
  Narrow surplus_of(Index buyer) const { return row(buyer)[good_[buyer]] - price_[good_[buyer]]; }

  // Most buyers need no search: nobody holds their favourite. Returns how many others there are.
  Index open(bool high) {
    for (Index k = 0; k < width_; k += 4) {
      quad(price_, k) = all(0);
      quad(holder_, k) = quad(good_, k) = all(kNone);
    }
    opened_high_ = high && open_high();
    for (Index k = 0; k < width_; k += 4) quad(costs_, k) = 2 * quad(price_, k);
    Index waiting = 0;
    for (Index buyer = 0; buyer < buyers_; ++buyer) {
      const auto [key, good] = relax<true>(keys_, costs_, row(buyer), key_of(kFarthest), width_);
      if (key > key_of(kFarthest)) continue;
      if (holder_[good] == kNone) {
        holder_[good_[buyer] = good] = buyer;
        ++costs_[good];
      } else {
        spare_[waiting++] = buyer;
      }
    }
    return waiting;
  }

  // If every buyer bids on every good of a square market, all will be sold, and only differences
  // among prices matter. Each then opens at its best bid, less so much that nobody will go without.
  bool open_high() {
    Quad* __restrict tops = &quad(price_, 0);
    Quad bids = all(0);
    const Index count = width_ / 4;
    for (Index buyer = 0; buyer < buyers_; ++buyer) {
      const Quad* weights = &quad(row(buyer), 0);
      for (Index k = 0; k < count; ++k) {
        tops[k] = weights[k] > tops[k] ? weights[k] : tops[k];
        bids -= weights[k] > 0;
      }
    }
    const bool full = bids[0] + bids[1] + bids[2] + bids[3] == buyers_ * goods_;
    const Narrow top = *std::max_element(price_, price_ + goods_);
    for (Index good = 0; good < goods_; ++good) price_[good] = full ? price_[good] - top : 0;
    return full;
  }

  // Finds the shortest chain from the newcomer to an unheld good or out of the market, raises
  // prices along the way, and moves everyone on the chain along.
  void seat(Index newcomer) {
    for (Index k = 0; k < width_; k += 4) quad(keys_, k) = all(key_of(kFarthest));
    // The newcomer takes turn 0, and the holder of the k-th settled good turn k + 1.
    Narrow limit = kFarthest, base = limit;
    Index count = 0, turn = 0, good = kNone;
    for (Index buyer = newcomer;;) {
      ++scans_;
      const auto [key, next] = relax(keys_, costs_, row(buyer), key_of(base), width_);
      const Narrow distance = distance_of(key);
      if (distance >= limit) break;
      if (holder_[next] == kNone) {
        limit = distance;
        turn = turn_before(count + 1, good = next, distance);
        break;
      }
      keys_[next] = costs_[next] = kShut;
      buyer = holder_[next];
      base = distance + surplus_of(buyer);
      settled_[count] = next;
      distances_[count] = distance;
      bases_[count++] = base;
      if (base < limit) {
        limit = base;
        turn = count;
      }
    }
    const Index end = good;
    for (;;) {
      const Index buyer = turn ? holder_[settled_[turn - 1]] : newcomer;
      if (good != kNone) holder_[good] = buyer;
      std::swap(good_[buyer], good);
      if (turn == 0) break;
      turn = turn_before(turn, good, distances_[turn - 1]);
    }
    for (Index k = 0; k < count; ++k) {
      price_[settled_[k]] += limit - distances_[k];
      costs_[settled_[k]] = 2 * price_[settled_[k]] + 1;
    }
    if (end != kNone) ++costs_[end];
  }

  // An earlier turn whose buyer reached the good at this distance. To look back along the chain is
  // cheaper than to note the way to every good.
  Index turn_before(Index turn, Index good, Narrow distance) const {
    while (--turn > 0) {
      const Narrow payoff = row(holder_[settled_[turn - 1]])[good] - price_[good];
      if (bases_[turn - 1] - payoff == distance) break;
    }
    return turn;
  }

  Index buyers_ = 0, goods_ = 0, width_ = 0, scans_ = 0;
  bool opened_high_ = false;
  std::unique_ptr<Narrow[]> buffer_;
  std::size_t room_ = 0;
  // A good's cost is twice its price, and one more if it is held, so that ties go to a spare one.
  Narrow *price_, *keys_, *costs_, *highest_, *distances_, *bases_, *weights_;
  Index *holder_, *good_, *spare_, *settled_;
};

}  // namespace pricefall
