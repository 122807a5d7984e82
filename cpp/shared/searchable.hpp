// A dense market whose rows are never read in full: it can find the best bids by itself.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "shared/rows.hpp"

namespace pricefall {

// Some bids of each row, the best first.
template <class Num>
struct Findings {
  std::span<const Bid<Num>> of(Index row) const { return {&bids[starts[row]], counts[row]}; }

  std::vector<Index> starts;
  std::vector<std::size_t> counts;
  std::unique_ptr<Bid<Num>[]> bids;
};

template <class Num>
class Searchable : public Rows<Num> {
 public:
  // At most `count` bids, with payoffs over `floor`.
  struct Sought {
    Index count;
    Num floor = kWorstPayoff<Num>;
  };

  using Rows<Num>::Rows;
  const Searchable* searchable() const final { return this; }

  // Ties are settled differently in each row, and alike in every run.
  virtual Findings<Num> best(const std::vector<Num>& price,
                             const std::function<Sought(Index)>& sought, Team& team) const = 0;
  // One trader stands for each run of so many rows, or columns: well, if neighbours are `alike`.
  virtual bool alike() const = 0;
  virtual std::unique_ptr<Searchable> thinned(Index rows, Index columns) const = 0;
  virtual std::unique_ptr<Searchable> turned() const = 0;
};

}  // namespace pricefall
