// The binding of the loops over text.
#define NO_IMPORT_ARRAY
#include "binding/arrays.hpp"
#include "binding/lock.hpp"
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
    const WithoutLock unlocked;
    found = Coder(cells).code(codes.data);
  }
  const Output<Index> firsts{Index{std::ssize(found)}};
  std::ranges::copy(found, firsts.data);
  return nb::make_tuple(codes.array, firsts.array);
}

nb::tuple order_by_group(nb::handle of_rows, Index count) {
  const auto groups = span_of<Index>(of_rows);
  const Output<Index> order{Index{std::ssize(groups)}}, sizes{count};
  {
    const WithoutLock unlocked;
    sort_by_group(groups, order.data, std::span(sizes.data, count));
  }
  return nb::make_tuple(order.array, sizes.array);
}

nb::tuple numbers_within(nb::handle of_groups, nb::handle of_rows, Index distinct) {
  const auto lengths = span_of<Index>(of_groups), codes = span_of<Index>(of_rows);
  const Output<Index> numbers{Index{std::ssize(codes)}}, sizes{Index{std::ssize(lengths)}};
  {
    const WithoutLock unlocked;
    number_within(lengths, codes.data(), distinct, numbers.data, sizes.data);
  }
  return nb::make_tuple(numbers.array, sizes.array);
}

Index bytes_like(nb::handle given, std::int8_t wanted) {
  const auto bytes = span_of<std::int8_t>(given);
  const WithoutLock unlocked;
  return count_byte(bytes, wanted);
}

nb::object hash_cells(Argument offsets, Argument bytes) {
  const Cells cells = cells_of(offsets, bytes);
  const Output<Index> hashes{cells.count};
  {
    const WithoutLock unlocked;
    for (Index k = 0; k < cells.count; ++k) hashes.data[k] = hash_of(cells[k]);
  }
  return hashes.array;
}

nb::object parse_decimals(Argument offsets, Argument bytes) {
  const Cells cells = cells_of(offsets, bytes);
  const Output<double> numbers{cells.count};
  std::optional<int> places;
  {
    const WithoutLock unlocked;
    places = read_decimals(cells, numbers.data);
  }
  if (!places) return nb::none();
  return nb::make_tuple(numbers.array, *places);
}

}  // namespace

void bind_text(nb::module_& module) {
  module.def("code_cells", code_cells);
  module.def("order_by_group", order_by_group);
  module.def("numbers_within", numbers_within);
  module.def("count_byte", bytes_like);
  module.def("hash_cells", hash_cells);
  module.def("parse_decimals", parse_decimals);
}

}  // namespace pricefall
