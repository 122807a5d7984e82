// One pass over a matrix for the sizes of its amounts, which settle the arithmetic.
#pragma once

#include <array>
#include <vector>

#include "shared/matrix.hpp"

namespace pricefall {

template <class Amount>
struct Extent {
  std::vector<Amount> tops;  // The largest gain in each column, or zero. For kMost, the best value.
  Amount worst = kAboveAll<Amount>;  // For kMost, the least value.
};

template <bool kMost, class Value>
void extend(Extent<Money<Value>>& extent, const Matrix<Value>& matrix, Index row) {
  using Amount = Money<Value>;
  constexpr Index kBlock = 32, kWidth = 8;
  matrix.with_row(row, [&](auto column_of, auto reserve_of) {
    const Value* __restrict values = matrix.values + matrix.start(row);
    Amount* __restrict tops = extent.tops.data();
    const Sign<Amount> as_value = matrix.sign();
    std::array<Amount, kWidth> worst;
    worst.fill(extent.worst);
    const auto block = [&](Index first, Index width) {
      PRICEFALL_INDEPENDENT
#pragma GCC unroll 1  // Unrolled before it is vectorised, it would stay scalar.
      for (Index lane = 0; lane < width; ++lane) {
        const Index k = first + lane;
        const Amount value = as_value(values[k]), old = tops[column_of(k)];
        // A float's gain is not cut off at zero, since a second test of its sign would branch.
        const Amount top = kMost                              ? value
                           : std::is_floating_point_v<Amount> ? value - reserve_of(k)
                                                              : gain_of(value, reserve_of(k));
        tops[column_of(k)] = top > old ? top : old;
        if constexpr (kMost) {
          const Amount present = value > kBelowAll<Amount> ? value : kAboveAll<Amount>;
          worst[lane] = present < worst[lane] ? present : worst[lane];
        }
      }
    };
    const Index length = matrix.length(row);
    Index first = 0;
    for (; first + kBlock <= length; first += kBlock) {
      prefetch_beyond(values + first, kBlock);
      for (Index part = 0; part < kBlock; part += kWidth) block(first + part, kWidth);
    }
    for (; first < length; first += kWidth) block(first, std::min(kWidth, length - first));
    extent.worst = std::ranges::min(worst);
  });
}

// Points need no pass, since bounds will do.
inline Extent<double> extent_of_points(const Matrix<double>& matrix) {
  const Points& points = *matrix.points;
  const auto [worst, best] = std::minmax({matrix.sign()(points.least), matrix.sign()(points.most)});
  if (matrix.aim == Aim::kMost) return {std::vector(matrix.columns, best), worst};
  double top = 0;
  for (Index good = 0; good < matrix.goods(); ++good)
    top = std::max(top, gain_of(best, matrix.reserve(good)));
  return {std::vector(matrix.columns, top), worst};
}

// A value of +inf shows up here as an infinite top.
template <class Value>
Extent<Money<Value>> extent_of(const Matrix<Value>& matrix, Team& team) {
  using Amount = Money<Value>;
  if constexpr (std::is_same_v<Value, double>) {
    if (matrix.points) return extent_of_points(matrix);
  }
  struct alignas(64) Part : Extent<Amount> {};
  const Amount none = matrix.aim == Aim::kMost ? kBelowAll<Amount> : 0;
  std::vector<Part> parts(team.size());
  parts[0].tops.assign(matrix.columns, none);
  team.for_each(matrix.rows, matrix.mean_length() + tuning::kListWork,
                [&](Index row, Index member) {
                  if (parts[member].tops.empty()) parts[member].tops.assign(matrix.columns, none);
                  vectorised([&] {
                    if (matrix.aim == Aim::kMost) return extend<true>(parts[member], matrix, row);
                    extend<false>(parts[member], matrix, row);
                  });
                });
  Extent<Amount> all = std::move(parts[0]);
  for (Index member = 1; member < team.size(); ++member) {
    const Part& part = parts[member];
    for (std::size_t k = 0; k < part.tops.size(); ++k)
      all.tops[k] = std::max(all.tops[k], part.tops[k]);
    all.worst = std::min(all.worst, part.worst);
  }
  return all;
}

}  // namespace pricefall
