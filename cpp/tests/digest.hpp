// One number that stands for every answer of a run, so that platforms can be compared.
#pragma once

#include <bit>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace pricefall {

inline std::uint64_t digest = 0;

// A number, a pair, or a range of any of these.
template <class Answer>
void record(const Answer& answer) {
  if constexpr (std::is_arithmetic_v<Answer>) {
    std::uint64_t bits;
    if constexpr (std::is_floating_point_v<Answer>) {
      bits = std::bit_cast<std::uint64_t>(double{answer});
    } else {
      bits = std::uint64_t(answer);
    }
    digest = (digest ^ bits) * 0x9E3779B97F4A7C15u + 1;
    digest ^= digest >> 32;
  } else if constexpr (requires { answer.first; }) {
    record(answer.first);
    record(answer.second);
  } else {
    for (const auto& each : answer) record(each);
  }
}

}  // namespace pricefall
