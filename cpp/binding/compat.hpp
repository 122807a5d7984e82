// SciPy's and lap's functions, from their arguments to their results, since a call may be over in a
// microsecond. Each returns None for anything out of the ordinary, which Python then looks into.
#pragma once

#include "binding/arrays.hpp"
#include "binding/instances.hpp"
#include "binding/lock.hpp"
#include "clearing/market.hpp"

namespace pricefall {

inline thread_local Route last_route;

// A plain array of two dimensions as a table that the kernel reads, copied only if it must be.
class GivenTable {
 public:
  // With `floats`, whole numbers are converted too. Otherwise only those that floats hold exactly.
  GivenTable(nb::handle given, bool floats) {
    auto* array = reinterpret_cast<PyArrayObject*>(given.ptr());
    if (!PyArray_CheckExact(given.ptr()) || PyArray_NDIM(array) != 2 || PyArray_SIZE(array) == 0)
      return;
    const char kind = PyArray_DESCR(array)->kind;
    const auto size = PyArray_ITEMSIZE(array);
    if (size > 8 || (kind != 'f' && kind != 'i' && kind != 'u' && kind != 'b')) return;
    const int type = kind == 'f' && size == 4              ? NPY_FLOAT32
                     : kind == 'i' && size == 8 && !floats ? NPY_INT64
                                                           : NPY_FLOAT64;
    turned = std::abs(PyArray_STRIDE(array, 0)) < std::abs(PyArray_STRIDE(array, 1));
    rows = PyArray_DIM(array, 0);
    columns = PyArray_DIM(array, 1);
    const int flags = turned ? NPY_ARRAY_FARRAY_RO : NPY_ARRAY_CARRAY_RO;
    const bool ready = PyArray_TYPE(array) == type && PyArray_FLAGSWAP(array, flags);
    array_ = ready ? nb::borrow(given)
                   : nb::steal(PyArray_FromArray(array, PyArray_DescrFromType(type),
                                                 flags | NPY_ARRAY_FORCECAST));
    if (!array_.is_valid()) throw nb::python_error();
  }

  // Returns use(matrix, partner) with the best pairs, whose goods are the array's columns.
  nb::object solved(bool costs, double limit, bool refuses_nan, Index threads,
                    const auto& use) const {
    if (!array_.is_valid()) return nb::none();
    auto* array = reinterpret_cast<PyArrayObject*>(array_.ptr());
    const auto solve = [&]<class Value>(Value) -> nb::object {
      Matrix<Value> matrix{{turned ? columns : rows, turned ? rows : columns},
                           static_cast<const Value*>(PyArray_DATA(array))};
      matrix.goods_in_rows = turned;
      matrix.costs = costs;
      matrix.rough = true;
      matrix.refuses_nan = refuses_nan;
      matrix.aim = limit < kInfinity ? Aim::kWelfare : Aim::kMost;
      matrix.common_reserve = limit < kInfinity ? Money<Value>(-limit) : 0;
      Arena& arena = own_arena();
      const Arena::Use scope(arena);
      Index* const partner = arena.take<Index>(matrix.rows);
      try {
        std::optional<WithoutLock> unlocked;
        if (rows * columns > tuning::kCellsUnderLock) unlocked.emplace();
        Team team(threads, check_signals);
        clear_single(matrix, {partner, nullptr, nullptr}, arena, team);
        last_route = team.route;
      } catch (const Overflow&) {
        return nb::none();
      }
      return use(matrix, partner);
    };
    const int type = PyArray_TYPE(array);
    return type == NPY_FLOAT64   ? solve(double{})
           : type == NPY_FLOAT32 ? solve(float{})
                                 : solve(Index{});
  }

  Index rows = 0, columns = 0;
  bool turned = false;  // Whether the columns lie in one piece each.

 private:
  nb::object array_;
};

// The rows, in order, and the columns of a full assignment.
inline nb::object place_all(nb::handle given, nb::handle maximize, Index threads) {
  if (!PyBool_Check(maximize.ptr())) return nb::none();
  const GivenTable table(given, false);
  const auto answer = [&](const auto& matrix, const Index* partner) -> nb::object {
    const Index count = std::min(table.rows, table.columns);
    if (matrix.rows - std::count(partner, partner + matrix.rows, kNone) < count) return nb::none();
    if (table.turned) {
      Index* by_row = own_arena().filled(table.rows, kNone, kNone);
      for_each_pair(PairsOf(matrix, partner),
                    [&](Index row, Index column) { by_row[row] = column; });
      partner = by_row;
    }
    const Output<Index> rows({count}, true), columns({count}, true);
    for (Index row = 0, k = 0; k < count; ++row) {
      rows.data[k] = row;
      columns.data[k] = partner[row];
      k += partner[row] != kNone;
    }
    return nb::make_tuple(rows.array, columns.array);
  };
  return table.solved(maximize.ptr() != Py_True, kInfinity, true, threads, answer);
}

// The total, each row's column and each column's row, of pairs that cost no more than the limit.
// Without one, rows and columns that only forbidden pairs could serve are paired too.
inline nb::object place_under_limit(nb::handle given, double limit, Index threads) {
  if (limit == -kInfinity) return nb::none();
  const GivenTable table(given, true);
  return table.solved(true, limit, false, threads, [&](const auto& matrix, const Index* partner) {
    const Output<std::int32_t> by_row({table.rows}, true), by_column({table.columns}, true);
    std::fill_n(by_row.data, table.rows, kNone);
    std::fill_n(by_column.data, table.columns, kNone);
    double total = 0;
    const auto join = [&](Index row, Index column) {
      by_column.data[by_row.data[row] = std::int32_t(column)] = std::int32_t(row);
      total -= double(matrix.value(row, column));
    };
    for_each_pair(PairsOf(matrix, partner), join);
    for (Index row = 0, column = 0; limit == kInfinity && row < table.rows; ++row) {
      while (column < table.columns && by_column.data[column] != kNone) ++column;
      if (by_row.data[row] == kNone && column < table.columns) join(row, column);
    }
    return nb::object(nb::make_tuple(total, by_row.array, by_column.array));
  });
}

}  // namespace pricefall
