// What a sample of a dense matrix's entries says about the large solver's chances.
#pragma once

#include <vector>

#include "shared/matrix.hpp"

namespace pricefall {

// Whether few entries are equal, and no gap among them dwarfs the rest of their range, from `least`
// up. That solver's auction is quick on such matrices, and may be slow on any other. With
// `cut_off`, it will not see the entries under such a gap, if they are the fewer.
template <class Value>
bool is_smooth(const Matrix<Value>& matrix, double least, bool cut_off) {
  std::vector<double> values{least};
  for (Index k = 1; k <= tuning::kSample; ++k) {
    const auto value = matrix.sign()(matrix.values[scattered(k, matrix.rows) * matrix.columns +
                                                   k * matrix.columns / (tuning::kSample + 1)]);
    if (value > kBelowAll<Money<Value>>) values.push_back(double(value));
  }
  if (std::ssize(values) < tuning::kRoughness) return true;  // Few bids make short lists.
  std::ranges::sort(values);
  values.resize(values.size() - 2);  // A few great values do no harm.
  const double most = values.back();
  const double middle = values[values.size() / 2];
  if (cut_off)
    std::erase_if(
        values, [&](double value) { return most - value > tuning::kBigMRatio * (most - middle); });
  double widest = 0;
  Index ties = 0;
  for (std::size_t k = 1; k < values.size(); ++k) {
    widest = std::max(widest, values[k] - values[k - 1]);
    ties += values[k] == values[k - 1];
  }
  const bool gapped = widest > tuning::kRoughness * (most - values[0] - widest);
  return !gapped && ties * tuning::kRoughness <= tuning::kSample;
}

}  // namespace pricefall
