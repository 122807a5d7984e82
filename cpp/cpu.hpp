// Run-time choice of instruction set.
//
// A hot loop is written once, as plain C++ that the compiler can vectorise, and `vectorised`
// compiles it twice. Both copies do the same exact arithmetic, so they give the same answer.
#pragma once

#include <atomic>

namespace pricefall {

#if defined(__x86_64__)
inline bool has_avx2() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2");
}
#define PRICEFALL_AVX2 __attribute__((target("avx2"), flatten))
#else
inline bool has_avx2() { return false; }
#define PRICEFALL_AVX2
#endif

inline std::atomic<bool> avx2_enabled{has_avx2()};

template <class Loop>
PRICEFALL_AVX2 auto with_avx2(const Loop& loop) {
  return loop();
}

template <class Loop>
auto vectorised(const Loop& loop) {
  return avx2_enabled.load(std::memory_order_relaxed) ? with_avx2(loop) : loop();
}

inline void spin_pause() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#endif
}

}  // namespace pricefall
