// Letting go of Python's global lock, and taking it again.
//
// When Python is exiting, it ends any daemon thread that asks for the lock, by unwinding its stack
// in a way that C++ may neither catch nor let out of a destructor: either aborts the process. So
// such a thread is put to sleep instead, until the process ends. Python 3.14 does the same itself.
#pragma once

#include <nanobind/nanobind.h>

#include <chrono>
#include <exception>
#include <thread>

#include "shared/numbers.hpp"

namespace pricefall {

// `step` asks for the lock. It throws nothing, and has no destructors of its own to run.
template <class Step>
[[gnu::noinline]] void unless_exiting(const Step& step) {
  struct Sleeper {
    bool woken = false;
    ~Sleeper() {
      while (!woken) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } sleeper;
  if (!Py_IsInitialized()) return;
  step();
  sleeper.woken = true;
}

class WithoutLock {
 public:
  WithoutLock() : state_(PyEval_SaveThread()) {}
  WithoutLock(const WithoutLock&) = delete;
  WithoutLock& operator=(const WithoutLock&) = delete;
  ~WithoutLock() {
    unless_exiting([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* const state_;
};

// For a thread without the lock: runs the handlers of signals, and then tells any `listener` how
// much is done. Throws what they raise.
inline void call_python(PyObject* listener, Index done) {
  PyGILState_STATE state{};
  bool failed = false;
  unless_exiting([&] {
    state = PyGILState_Ensure();
    failed = PyErr_CheckSignals() != 0;
    if (failed || !listener) return;
    PyObject* const result = PyObject_CallFunction(listener, "L", static_cast<long long>(done));
    failed = !result;
    Py_XDECREF(result);
  });
  const auto failure = failed ? std::make_exception_ptr(nanobind::python_error()) : nullptr;
  PyGILState_Release(state);
  if (failure) std::rethrow_exception(failure);
}

inline void check_signals() { call_python(nullptr, 0); }

}  // namespace pricefall
