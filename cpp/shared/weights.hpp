// A market that holds its own weights, dense or sparse.
#pragma once

#include <span>
#include <vector>

#include "shared/memory.hpp"
#include "shared/rows.hpp"

namespace pricefall {

template <class Num>
class Weights : public Rows<Num> {
 public:
  explicit Weights(const Layout& shape) : Rows<Num>(shape) {}
  Weights(const Weights&) = delete;

  // A sparse one is made a row at a time, with the goods of each ascending.
  void reserve(Index entries) {
    reserve_large(weights_, entries);
    reserve_large(indices_, entries);
  }
  void add_row(std::span<const Bid<Num>> bids) {
    for (const Bid<Num>& bid : bids) {
      weights_.push_back(bid.weight);
      indices_.push_back(bid.good);
    }
    starts_.push_back(std::ssize(weights_));
    this->starts = starts_.data();
    this->indices = indices_.data();
  }

  Bid<Num> bid(Index row, Index k) const {
    return {weights_[this->start(row) + k], this->column(row, k)};
  }

  void payoffs(Index row, Index first, Index count, const Num* price, Num* out,
               Num* peaks) const final {
    const Num* weights = weights_.data() + this->start(row) + first;
    if (!this->dense()) {
      const Index* goods = indices_.data() + this->start(row) + first;
      return fill_payoffs(count, out, peaks, weights,
                          [=](Index k) { return weights[k] - price[goods[k]]; });
    }
    fill_payoffs(count, out, peaks, weights,
                 [=](Index k) { return weights[k] - price[first + k]; });
  }

  // The greatest weight in each column, or zero.
  std::vector<Num> tops() const {
    std::vector<Num> found(this->columns);
    for (std::size_t k = 0; k < indices_.size(); ++k)
      found[indices_[k]] = std::max(found[indices_[k]], weights_[k]);
    if (!this->dense()) return found;
    vectorised([&, count = this->columns] {
      for (const Num* row = weights_.data(); row < weights_.data() + weights_.size();
           row += count) {
        for (Index k = 0; k < count; ++k) found[k] = std::max(found[k], row[k]);
      }
    });
    return found;
  }

 protected:
  std::vector<Num> weights_;
  std::vector<Index> starts_{0}, indices_;
};

}  // namespace pricefall
