// Letting go of Python's global lock, and taking it again.
//
// When Python is exiting, it ends any daemon thread that asks for the lock, by unwinding its stack
// in a way that C++ may neither catch nor let out of a destructor: either aborts the process. So
// such a thread is put to sleep instead, until the process ends. Python 3.14 does the same itself.
//
// Outside glibc the stack is freed without unwinding, while the thread's team may still be using
// it. So from the time of the exit handlers, other threads ask only once their team has ended.
#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

#include "shared/numbers.hpp"

namespace pricefall {

inline std::atomic<std::thread::id> exiting_thread;  // Nobody, until Python begins to exit.
inline std::atomic<int> calls_under_way{0};          // Of `call_python`.

inline bool another_is_exiting() {
  const std::thread::id exiting = exiting_thread;
  return exiting != std::thread::id() && exiting != std::this_thread::get_id();
}

// `step` asks for the lock. It throws nothing, and has no destructors of its own to run.
template <class Step>
[[gnu::noinline]] void unless_exiting(const Step& step) {
  struct Sleeper {
    bool woken = false;
    ~Sleeper() {
      while (!woken) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } sleeper;
  if (!Py_IsInitialized() && exiting_thread.load() != std::this_thread::get_id()) return;
  step();
  sleeper.woken = true;
}

class WithoutLock {
 public:
  WithoutLock() {
    // No other thread holds the lock by then. This one may have missed the exit handlers.
    if (!Py_IsInitialized()) exiting_thread = std::this_thread::get_id();
    state_ = PyEval_SaveThread();
  }
  WithoutLock(const WithoutLock&) = delete;
  WithoutLock& operator=(const WithoutLock&) = delete;
  ~WithoutLock() {
    unless_exiting([this] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_;
};

// For a thread without the lock: runs the handlers of signals, and then tells any `listener` how
// much is done. Throws what they raise.
inline void call_python(PyObject* listener, Index done) {
  ++calls_under_way;
  if (another_is_exiting()) {
    --calls_under_way;
    return unless_exiting([] {});
  }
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
  --calls_under_way;
  if (failure) std::rethrow_exception(failure);
}

inline void check_signals() { call_python(nullptr, 0); }

// An exit handler. It waits a second at most, since a listener may take any time.
inline void begin_exit() {
  exiting_thread = std::this_thread::get_id();
  const WithoutLock unlocked;
  for (int naps = 0; naps < 100 && calls_under_way > 0; ++naps) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

}  // namespace pricefall
