// The binding of the loops over text.
#define NO_IMPORT_ARRAY
#include "binding/arrays.hpp"
#include "text/cells.hpp"

namespace pricefall {
namespace {

Cells cells_of(const Argument& offsets, const Argument& bytes) {
  const Input ends(offsets);
  return {ends.shape(0) - 1, ends.data<Index>(),
          reinterpret_cast<const char*>(Input(bytes).data<std::int8_t>())};
}

nb::tuple code_cells(Argument offsets, Argument bytes) {
  const Cells cells = cells_of(offsets, bytes);
  const Output<Index> codes{cells.count};
  std::vector<Index> found;
  {
    const nb::gil_scoped_release no_gil;
    found = Coder(cells).code(codes.data);
  }
  const Output<Index> firsts{Index{std::ssize(found)}};
  std::ranges::copy(found, firsts.data);
  return nb::make_tuple(codes.array, firsts.array);
}

nb::tuple numbers_within(Argument of_rows, Argument codes, Index groups, Index distinct) {
  const Input rows(of_rows);
  const Output<Index> numbers{rows.shape(0)}, sizes{groups};
  const std::span group_of(rows.data<Index>(), rows.shape(0));
  const Index* code_of = Input(codes).data<Index>();
  {
    const nb::gil_scoped_release no_gil;
    number_within(group_of, code_of, distinct, numbers.data, std::span(sizes.data, groups));
  }
  return nb::make_tuple(numbers.array, sizes.array);
}

nb::object hash_cells(Argument offsets, Argument bytes) {
  const Cells cells = cells_of(offsets, bytes);
  const Output<Index> hashes{cells.count};
  {
    const nb::gil_scoped_release no_gil;
    for (Index k = 0; k < cells.count; ++k) hashes.data[k] = hash_of(cells[k]);
  }
  return hashes.array;
}

nb::object parse_decimals(Argument offsets, Argument bytes) {
  const Cells cells = cells_of(offsets, bytes);
  const Output<double> numbers{cells.count};
  std::optional<int> places;
  {
    const nb::gil_scoped_release no_gil;
    places = read_decimals(cells, numbers.data);
  }
  if (!places) return nb::none();
  return nb::make_tuple(numbers.array, *places);
}

}  // namespace

void bind_text(nb::module_& module) {
  module.def("code_cells", code_cells);
  module.def("numbers_within", numbers_within);
  module.def("hash_cells", hash_cells);
  module.def("parse_decimals", parse_decimals);
}

}  // namespace pricefall
