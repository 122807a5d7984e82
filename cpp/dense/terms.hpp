// What the dense solver is given beside its table.
#pragma once

#include "dense/table.hpp"

namespace pricefall {

// Whether a row that is indifferent takes a column, goes without, or is never allowed to.
enum class Exit { kReluctant, kEager, kNever };

// An exit that costs more than any change of partners can save, so that as many rows as possible
// get a column. Costs are scaled, if need be, to lie far under it.
constexpr double kBigM = 0x1p1010, kLargestCost = 0x1p960;

// A pair costs its entry plus the column's floor, and going without costs the row's exit.
struct DenseTerms {
  const double* floors = nullptr;  // By column; null when all are zero.
  const double* exits = nullptr;   // By row; null when all are `exit`.
  double exit = kBigM;
  Exit ties = Exit::kReluctant;

  double exit_of(Index row) const { return exits ? exits[row] : exit; }
  double floor_of(Index column) const { return floors ? floors[column] : 0; }
  // Padded as prices are.
  double* all_floors(Index columns, Arena& arena) const {
    double* found = arena.filled(columns, 0.0, kClosed);
    if (floors) std::copy_n(floors, columns, found);
    return found;
  }
};

}  // namespace pricefall
