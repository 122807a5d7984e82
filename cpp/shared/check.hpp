// Invariants. They are checked where PRICEFALL_CHECKS is defined: in debug builds, under the
// sanitizers and in the kernel's own tests. Elsewhere they are compiled, but cost nothing.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace pricefall {

#if defined(PRICEFALL_CHECKS)
constexpr bool kChecks = true;
#else
constexpr bool kChecks = false;
#endif

[[noreturn]] inline void invariant_broken(const char* claim, const char* file, int line) {
  std::fprintf(stderr, "%s:%d: this should hold: %s\n", file, line, claim);
  std::abort();
}

}  // namespace pricefall

#define PRICEFALL_CHECK(...)              \
  (!::pricefall::kChecks || (__VA_ARGS__) \
       ? void()                           \
       : ::pricefall::invariant_broken(#__VA_ARGS__, __FILE__, __LINE__))
