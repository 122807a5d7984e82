// Sparse parts of a matrix that have the same answer as the whole.
#pragma once

#include <optional>
#include <vector>

#include "clearing/scale.hpp"
#include "shared/rows.hpp"

namespace pricefall {

// Some entries of a matrix, copied a row at a time, with the columns of each ascending.
template <class Value>
class Part {
 public:
  explicit Part(const Matrix<Value>& whole) : whole_(whole) {}

  Index size() const { return std::ssize(values_); }
  void add(Index column, Value value) {
    indices_.push_back(column);
    values_.push_back(value);
  }
  void end_row() { starts_.push_back(size()); }

  Matrix<Value> matrix() const {
    Matrix<Value> part = whole_;
    part.starts = starts_.data();
    part.indices = indices_.data();
    part.values = values_.data();
    return part;
  }

 private:
  Matrix<Value> whole_;
  std::vector<Index> starts_{0}, indices_;
  std::vector<Value> values_;
};

// The bids that are nearly their buyer's best at any of some prices, unless they are many.
//
// Finer weights move each end of the prices by at most the rounding of two allocations. A bid with
// more slack than that can make up is tight at neither, so it can be dropped and move nothing.
template <class Value>
std::optional<Part<Value>> near_part(const Matrix<Value>& matrix, const Rows<Narrow>& rows,
                                     const std::vector<std::vector<Narrow>>& ends, Team& team) {
  constexpr Narrow kRounding = 32;  // Of one weight, with its bonus.
  const Narrow margin = 8 * kRounding * (matrix.rows + 1);
  std::vector<Scanner<Narrow>> scanners(team.size(), Scanner<Narrow>(rows));
  std::vector<std::vector<Index>> near(matrix.rows);
  std::atomic<Index> room =
      std::ssize(ends) * (matrix.entries() / tuning::kSparseDivisor + matrix.rows);
  team.for_each(matrix.rows, matrix.mean_length(), [&](Index row, Index member) {
    Scanner<Narrow>& scan = scanners[member];
    for (const std::vector<Narrow>& price : ends) {
      if (room < 0) return;
      const Narrow surplus = std::max<Narrow>(scan.top(row, price.data()), 0);
      scan.over(row, price.data(), surplus - margin, matrix.columns);
      for (const Bid<Narrow>& bid : scan.bids()) near[row].push_back(bid.good);
      room -= std::ssize(scan.bids());
    }
    std::ranges::sort(near[row]);
    near[row].erase(std::unique(near[row].begin(), near[row].end()), near[row].end());
  });
  if (room < 0) return {};
  Part<Value> part(matrix);
  for (Index row = 0; row < matrix.rows; ++row, part.end_row()) {
    for (const Index column : near[row])
      part.add(column, matrix.values[matrix.position(row, column)]);
    team.tick(tuning::kVisitWork * std::ssize(near[row]));
  }
  return part;
}

// The entries of a dense matrix whose values are not at `floor`, unless they are many.
template <class Value, class Amount>
std::optional<Part<Value>> part_off(const Matrix<Value>& matrix, Amount floor, Team& team) {
  const auto flat = Value(matrix.sign()(floor));
  Part<Value> part(matrix);
  for (Index row = 0; row < matrix.rows; ++row, part.end_row()) {
    const Value* values = matrix.values + matrix.start(row);
    const auto keep = [&](Index first, std::uint32_t lanes) {
      for (; lanes != 0; lanes &= lanes - 1) {
        const Index column = first + std::countr_zero(lanes);
        part.add(column, values[column]);
      }
    };
    vectorised<false>([&, count = matrix.columns] {
      const auto differs = [flat](Value value) { return value != flat; };
      Index first = 0;
      for (; first + kLanes <= count; first += kLanes) {
        prefetch_beyond(values + first, kLanes);
        keep(first, lanes_where(values + first, differs));
      }
      for (; first < count; ++first) keep(first, differs(values[first]));
    });
    if (part.size() > (row / tuning::kRoughness + 2) * matrix.columns) return {};
    team.tick(matrix.columns);
  }
  return part;
}

}  // namespace pricefall
