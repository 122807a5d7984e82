// Chooses the methods for a market in which each row trades once at most.
//
// A dense market always starts with the dense solver, which is never much slower than any other
// package. It stops only where its searches promise to take longer than the large solver would,
// and goes on from there if that solver cannot do with 64 bits. Whatever answer cannot be trusted
// is found again in finer arithmetic: 128 bits, and then as many as it takes.
#pragma once

#include "clearing/clones.hpp"
#include "clearing/dense.hpp"
#include "clearing/large.hpp"

namespace pricefall {

template <class Value>
void clear_finely(LargeClearer<Value>& large, const Answer<Money<Value>>& answer, Team& team) {
  if (large.clear_wide()) return;
  const Matrix<Value> matrix = large.still_open();
  const Limits limits{matrix.goods_in_rows ? nullptr : matrix.supplies,
                      matrix.goods_in_rows ? matrix.supplies : nullptr};
  set_partners(matrix, refined(matrix, limits, answer.lowest, answer.highest, team).pairs,
               answer.partner);
}

template <class Value>
void clear_table(const Matrix<Value>& matrix, const Answer<Money<Value>>& answer, Arena& arena,
                 Team& team) {
  const double allowance =
      double(tuning::dense_passes) * double(matrix.entries()) +
      double(tuning::dense_work_per_trader) * double(matrix.rows + matrix.columns);
  DenseClearer<Value> dense(matrix, arena, team);
  Progress progress = dense.clear(answer, allowance);
  if (progress == Progress::kCleared) return;
  LargeClearer<Value> large(matrix, answer, team);
  if (progress == Progress::kUnfinished) {
    if (clear_clones(matrix, answer, team)) return;
    const double disparity = dense.disparity();
    if (disparity < 0x1p22 && large.clear_narrow(dense.extent())) return;
    progress = dense.clear(answer, disparity < 0x1p60 ? tuning::kWideCost * allowance : kInfinity);
  }
  if (progress != Progress::kCleared) clear_finely(large, answer, team);
}

template <class Value>
void clear_single(const Matrix<Value>& matrix, const Answer<Money<Value>>& answer, Arena& arena,
                  Team& team) {
  if (matrix.rows == 0 || matrix.columns == 0) return leave_unsold(matrix, answer);
  const Arena::Use use(arena);
  Matrix<Value> table = matrix;
  table.starts = table.indices = nullptr;
  const bool small = matrix.rows <= tuning::densified_cells / matrix.columns;
  if (!(matrix.dense() || small) || !DenseClearer<Value>::suits(table)) {
    LargeClearer<Value> large(matrix, answer, team);
    if (!large.clear_narrow(extent_of(matrix, team))) clear_finely(large, answer, team);
    return;
  }
  if (!matrix.dense()) {
    Value* values = arena.filled(table.entries(), kAbsent<Value>, Value{});
    for (Index row = 0; row < matrix.rows; ++row) {
      for (Index k = 0; k < matrix.length(row); ++k)
        values[table.position(row, matrix.column(row, k))] = matrix.values[matrix.start(row) + k];
    }
    table.values = values;
  }
  clear_table(table, answer, arena, team);
}

}  // namespace pricefall
