// Run-time choice of instruction set.
//
// A hot loop is written once, as plain C++ that the compiler can vectorise, and `vectorised`
// compiles it twice. Both copies do the same exact arithmetic, so they give the same answer.
#pragma once

#include <atomic>
#include <cstdint>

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

// The hardware's own prefetcher starts afresh on every page, so long scans ask ahead themselves.
template <class Value>
void prefetch_beyond(const Value* block, std::size_t count) {
  const auto ahead = reinterpret_cast<std::uintptr_t>(block) + 4096;
  for (std::size_t line = 0; line < count * sizeof(Value); line += 64) {
    __builtin_prefetch(reinterpret_cast<const void*>(ahead + line), 0, 2);
  }
}

inline void spin_pause() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#endif
}

}  // namespace pricefall
