// A smaller market, in which one trader stands for each group.
#pragma once

#include <vector>

#include "sample/groups.hpp"
#include "shared/weights.hpp"

namespace pricefall {

// The weights of the chosen rows and columns, copied. A sparse matrix keeps all its columns.
template <class Num>
class Sample final : public Weights<Num> {
 public:
  Sample(const Rows<Num>& whole, const Groups& rows, const Groups& columns, Team& team)
      : Weights<Num>({rows.count(), columns.count()}) {
    const std::vector<Num> free(whole.columns);
    std::vector<Index> chosen(columns.count());
    for (Index k = 0; k < columns.count(); ++k) chosen[k] = columns.chosen(k);
    for (Index group = 0; group < rows.count(); ++group) {
      const Index row = rows.chosen(group);
      for (Index k = 0; !whole.dense() && k < whole.length(row); ++k)
        indices_.push_back(whole.column(row, k));
      starts_.push_back(whole.dense() ? (group + 1) * columns.count() : std::ssize(indices_));
    }
    weights_.resize(starts_.back());
    std::vector<std::vector<Num>> lines(team.size());
    team.for_each(rows.count(), whole.mean_length(), [&](Index group, Index member) {
      const Index row = rows.chosen(group);
      Num peaks[kLanes];
      lines[member].resize(whole.length(row));
      whole.payoffs(row, 0, whole.length(row), free.data(), lines[member].data(), peaks);
      for (Index k = 0; k < starts_[group + 1] - starts_[group]; ++k)
        weights_[starts_[group] + k] = lines[member][chosen[k]];
    });
    if (whole.dense()) return;
    this->starts = starts_.data();
    this->indices = indices_.data();
  }

 private:
  using Weights<Num>::weights_, Weights<Num>::starts_, Weights<Num>::indices_;
};

}  // namespace pricefall
