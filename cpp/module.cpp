// The binding: unpacks arrays that Python has validated, releases the GIL and calls the kernel.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include "batch.hpp"

namespace nb = nanobind;

namespace pricefall {
namespace {

using Input = nb::ndarray<nb::ro, nb::device::cpu>;
using Indices = nb::ndarray<const Index, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// A new NumPy array, not yet filled.
template <class T>
struct Output {
  explicit Output(std::initializer_list<Index> extents) {
    std::size_t shape[2], size = 1, ndim = 0;
    for (const Index extent : extents) size *= shape[ndim++] = static_cast<std::size_t>(extent);
    data = new T[size];
    const nb::capsule owner(data, [](void* block) noexcept { delete[] static_cast<T*>(block); });
    array = nb::ndarray<nb::numpy, const T>(data, ndim, shape, owner).cast();
  }

  T* data;
  nb::object array;
};

void check_signals() {
  const nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

template <class Use>
nb::tuple with_value_type(const Input& values, const Use& use) {
  if (values.dtype() == nb::dtype<double>()) return use(double{});
  if (values.dtype() == nb::dtype<float>()) return use(float{});
  if (values.dtype() == nb::dtype<std::int64_t>()) return use(std::int64_t{});
  throw nb::type_error("values must be float32, float64 or int64");
}

template <class Value>
Matrix<Value> matrix_of(const Layout& layout, const Input& values,
                        const std::optional<Input>& reserves) {
  Matrix<Value> matrix{layout, static_cast<const Value*>(values.data())};
  if (reserves) {
    if (reserves->dtype() != nb::dtype<Money<Value>>()) throw nb::type_error("wrong reserve type");
    matrix.reserves = static_cast<const Money<Value>*>(reserves->data());
  }
  return matrix;
}

using Pair = std::pair<Index, Index>;

// The sorted (buyer, good) pairs that the seats hold.
std::vector<Pair> pairs_of(const Layout& layout, bool goods_in_rows,
                           std::span<const Index> partner) {
  std::vector<Pair> pairs;
  pairs.reserve(std::ssize(partner) - std::ranges::count(partner, kNone));
  for (Index row = 0; row < layout.rows; ++row) {
    for (const Index column : partner.subspan(layout.first_seat(row), layout.quota(row))) {
      if (column != kNone) pairs.push_back(goods_in_rows ? Pair{column, row} : Pair{row, column});
    }
  }
  if (goods_in_rows || layout.first_seats) std::ranges::sort(pairs);
  return pairs;
}

nb::tuple clear(Layout layout, bool goods_in_rows, const Input& values,
                const std::optional<Input>& reserves, const std::optional<Indices>& supplies,
                const std::optional<Indices>& quotas, bool lowest, bool highest, Index threads) {
  std::vector<Index> first_seats;
  if (const auto& limits = goods_in_rows ? quotas : supplies) layout.supplies = limits->data();
  if (const auto& limits = goods_in_rows ? supplies : quotas) {
    first_seats.push_back(0);
    for (Index row = 0; row < layout.rows; ++row) {
      // One seat to spare is as good as any number.
      first_seats.push_back(first_seats.back() + std::min((*limits)(row), layout.length(row) + 1));
    }
    layout.first_seats = first_seats.data();
  }
  return with_value_type(values, [&]<class Value>(Value) {
    using Amount = Money<Value>;
    Matrix<Value> matrix = matrix_of<Value>(layout, values, reserves);
    matrix.goods_in_rows = goods_in_rows;
    std::vector<Pair> trades;
    std::optional<Output<Amount>> low, high;
    if (lowest) low = Output<Amount>{matrix.goods()};
    if (highest) high = Output<Amount>{matrix.goods()};
    {
      const nb::gil_scoped_release no_gil;
      std::vector<Index> partner(matrix.seats());
      Team team(threads, check_signals);
      Clearer<Value>().clear(
          matrix, {partner.data(), low ? low->data : nullptr, high ? high->data : nullptr}, team);
      trades = pairs_of(layout, goods_in_rows, partner);
    }
    const Output<Index> pairs{std::ssize(trades), 2};
    const Output<Amount> worth{std::ssize(trades)};
    for (Index trade = 0; trade < std::ssize(trades); ++trade) {
      const auto [buyer, good] = trades[trade];
      pairs.data[2 * trade] = buyer;
      pairs.data[2 * trade + 1] = good;
      worth.data[trade] = matrix.value(buyer, good);
    }
    return nb::make_tuple(pairs.array, worth.array, low ? low->array : nb::none(),
                          high ? high->array : nb::none());
  });
}

nb::tuple clear_dense(const Input& values, const std::optional<Input>& reserves,
                      const std::optional<Indices>& supplies, const std::optional<Indices>& quotas,
                      bool lowest, bool highest, Index threads, bool goods_in_rows) {
  const Layout layout{static_cast<Index>(values.shape(0)), static_cast<Index>(values.shape(1))};
  return clear(layout, goods_in_rows, values, reserves, supplies, quotas, lowest, highest, threads);
}

nb::tuple clear_sparse(const Indices& starts, const Indices& indices, const Input& values,
                       Index columns, const std::optional<Input>& reserves,
                       const std::optional<Indices>& supplies, const std::optional<Indices>& quotas,
                       bool lowest, bool highest, Index threads, bool goods_in_rows) {
  const Layout layout{static_cast<Index>(starts.size()) - 1, columns, starts.data(),
                      indices.data()};
  return clear(layout, goods_in_rows, values, reserves, supplies, quotas, lowest, highest, threads);
}

nb::tuple clear_stack(const Input& values, const std::optional<Input>& reserves, bool highest,
                      Index threads) {
  const Index markets = values.shape(0), buyers = values.shape(1), goods = values.shape(2);
  return with_value_type(values, [&]<class Value>(Value) {
    const Output<Index> good_of{markets, buyers};
    const Output<Money<Value>> prices{markets, goods}, welfare{markets}, revenue{markets};
    const Batch<Value> batch{markets,
                             matrix_of<Value>({buyers, goods}, values, reserves),
                             reserves && reserves->ndim() == 2 ? goods : 0,
                             highest,
                             good_of.data,
                             prices.data,
                             welfare.data,
                             revenue.data};
    {
      const nb::gil_scoped_release no_gil;
      Team team(threads, check_signals);
      clear_batch(batch, team);
    }
    return nb::make_tuple(good_of.array, prices.array, welfare.array, revenue.array);
  });
}

// Switches for tests, which must reach every path on any machine and at any size.
void use_instructions(int level) {
  instructions =
      std::min(Instructions(std::clamp<int>(level, kPortable, kAvx512)), best_instructions());
}
void use_small_solver(bool wanted) { small_cells = wanted ? kSmallCells : 0; }

}  // namespace
}  // namespace pricefall

NB_MODULE(_kernel, module) {
  using namespace pricefall;
  module.def("clear_dense", clear_dense);
  module.def("clear_sparse", clear_sparse);
  module.def("clear_stack", clear_stack);
  module.def("use_instructions", use_instructions);
  module.def("use_small_solver", use_small_solver);
}
