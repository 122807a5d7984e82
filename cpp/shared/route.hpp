// The methods that a call has used, in order: the way to see why a market was slow.
#pragma once

#include <span>

#include "shared/numbers.hpp"

namespace pricefall {

class Route {
 public:
  struct Step {
    const char* name;
    Index work;  // In entries read, as far as the method reports them.
  };

  // Only the first few are kept.
  void add(const char* name) {
    if (count_ < kMost) steps_[count_++] = {name, 0};
  }
  void spend(Index work) {
    if (count_ > 0) steps_[count_ - 1].work += work;
  }
  std::span<const Step> steps() const { return {steps_, count_}; }

 private:
  static constexpr std::size_t kMost = 12;
  Step steps_[kMost]{};
  std::size_t count_ = 0;
};

}  // namespace pricefall
