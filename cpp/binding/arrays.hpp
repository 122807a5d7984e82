// NumPy arrays through NumPy's own C interface. A general converter would take longer over a small
// market's arrays than the kernel takes to clear it.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL pricefall_array_api
#include <numpy/arrayobject.h>

#include <initializer_list>
#include <span>

#include "shared/numbers.hpp"

namespace pricefall {

namespace nb = nanobind;

template <class T>
constexpr int kTypeNumber = std::is_same_v<T, double>         ? NPY_FLOAT64
                            : std::is_same_v<T, float>        ? NPY_FLOAT32
                            : std::is_same_v<T, std::int32_t> ? NPY_INT32
                                                              : NPY_INT64;

using Argument = std::optional<nb::handle>;

// An argument that is a C-contiguous array, or None.
class Input {
 public:
  explicit Input(const Argument& given) {
    if (!given) return;
    array_ = reinterpret_cast<PyArrayObject*>(given->ptr());
    if (!PyArray_Check(given->ptr()) || !PyArray_ISCARRAY_RO(array_)) {
      throw nb::type_error("expected a contiguous array");
    }
  }

  explicit operator bool() const { return array_ != nullptr; }
  int ndim() const { return PyArray_NDIM(array_); }
  Index shape(int axis) const { return PyArray_DIM(array_, axis); }

  template <class T>
  bool holds() const {
    const char kind = std::is_floating_point_v<T> ? 'f' : 'i';
    return PyArray_DESCR(array_)->kind == kind && PyArray_ITEMSIZE(array_) == sizeof(T);
  }

  // Null for None.
  template <class T>
  const T* data() const {
    if (!array_) return nullptr;
    if (!holds<T>()) throw nb::type_error("an array has the wrong type");
    return static_cast<const T*>(PyArray_DATA(array_));
  }

 private:
  PyArrayObject* array_ = nullptr;
};

template <class Use>
auto with_value_type(const Input& values, const Use& use) {
  if (values.holds<double>()) return use(double{});
  if (values.holds<float>()) return use(float{});
  return use(std::int64_t{});
}

// An array of one dimension.
template <class T>
std::span<const T> span_of(nb::handle given) {
  const Input array(Argument{given});
  return {array.data<T>(), std::size_t(array.shape(0))};
}

// A new array, not yet filled, which as a rule Python may only read. By default it is None.
template <class T>
struct Output {
  Output() = default;
  explicit Output(std::initializer_list<Index> extents, bool writable = false) {
    npy_intp shape[2];
    std::ranges::copy(extents, shape);
    array = nb::steal(PyArray_SimpleNew(static_cast<int>(extents.size()), shape, kTypeNumber<T>));
    if (!array.is_valid()) throw nb::python_error();
    auto* own = reinterpret_cast<PyArrayObject*>(array.ptr());
    if (!writable) PyArray_CLEARFLAGS(own, NPY_ARRAY_WRITEABLE);
    data = static_cast<T*>(PyArray_DATA(own));
  }

  T* data = nullptr;
  nb::object array = nb::none();
};

}  // namespace pricefall
