// Sorts the traders of one side into small groups of like ones.
#pragma once

#include <array>
#include <numeric>
#include <span>
#include <vector>

#include "shared/rows.hpp"
#include "shared/select.hpp"

namespace pricefall {

// A trader is known by its weights with a few of the other side.
constexpr Index kLandmarks = 8;
struct Likeness {
  // Where all trade, an amount added to all of a trader's weights changes nobody's partner.
  void centre() {
    const float mean = std::accumulate(marks.begin(), marks.end(), 0.0f) / kLandmarks;
    for (float& mark : marks) mark -= mean;
  }

  std::array<float, kLandmarks> marks{};
  Id trader = 0;
};

class Groups {
 public:
  Groups(Index total, Index size) : order_(total), size_(size) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  // Halves the traders again and again, each time by the landmark on which they differ the most.
  // Returns how far a group's members then lie apart: the square, as a share of that for strangers.
  double sort_by(std::vector<Likeness> traders, Team& team) {
    split(traders, team);
    std::ranges::transform(traders, order_.begin(), &Likeness::trader);
    const auto apart = [&](Index one, Index other) {
      double sum = 0;
      for (Index mark = 0; mark < kLandmarks; ++mark) {
        const double gap = traders[one].marks[mark] - traders[other].marks[mark];
        sum += gap * gap;
      }
      return sum;
    };
    double near = 0, far = 0;
    for (Index first = 0, count = std::ssize(traders); first + size_ <= count; first += size_) {
      near += apart(first, first + size_ - 1);
      far += apart(first, scattered(first + 1, count));
    }
    return far > 0 ? near / far : 1;
  }

  Index size() const { return size_; }
  Index count() const { return (std::ssize(order_) + size_ - 1) / size_; }
  // The one who stands for a group. Its place varies, lest it fall in with a period of the data.
  Index chosen(Index group) const {
    const Index members = std::min(size_, std::ssize(order_) - group * size_);
    return order_[group * size_ + scattered(group, members)];
  }
  template <class Bounds>
  std::vector<Bounds> summed(const std::vector<Bounds>& each) const {
    std::vector<Bounds> sums(count());
    for (Index k = 0; k < std::ssize(order_); ++k) {
      sums[k / size_].least += each[order_[k]].least;
      sums[k / size_].most += each[order_[k]].most;
    }
    return sums;
  }

 private:
  void split(std::span<Likeness> some, Team& team) const {
    if (std::ssize(some) <= size_) return;
    std::array<float, kLandmarks> sums{}, squares{};
    const Index step = std::ssize(some) / tuning::kSample + 1;
    float count = 0;
    for (Index k = 0; k < std::ssize(some); k += step, ++count) {
      for (Index mark = 0; mark < kLandmarks; ++mark) {
        const float off = some[k].marks[mark] - some[0].marks[mark];
        sums[mark] += off;
        squares[mark] += off * off;
      }
    }
    for (Index mark = 0; mark < kLandmarks; ++mark)
      squares[mark] -= sums[mark] * sums[mark] / count;
    const Index widest = std::ranges::max_element(squares) - squares.begin();
    const Index half = (std::ssize(some) + size_ - 1) / size_ / 2 * size_;
    select_nth_by(some.begin(), some.begin() + half, some.end(),
                  [&](const Likeness& each) { return each.marks[widest]; });
    team.tick(tuning::kVisitWork * std::ssize(some));
    split(some.first(half), team);
    split(some.subspan(half), team);
  }

  std::vector<Id> order_;
  Index size_;
};

// For the rows and for the columns of a dense matrix, whose weights lie within `spread` of
// `lightest`.
template <class Num>
std::array<std::vector<Likeness>, 2> likenesses(const Rows<Num>& bids, Num lightest, Num spread,
                                                Team& team) {
  std::array found{std::vector<Likeness>(bids.rows), std::vector<Likeness>(bids.columns)};
  const std::vector<Num> base(bids.columns, lightest);
  std::vector<Num> line(bids.columns);
  Num peaks[kLanes];
  const auto scaled = [&](Num weight) {
    return float(double(std::max(weight, -spread)) / double(spread));
  };
  for (Index mark = 0; mark < kLandmarks; ++mark) {
    bids.payoffs(scattered(mark + 1, bids.rows), 0, bids.columns, base.data(), line.data(), peaks);
    for (Id column = 0; column < bids.columns; ++column) {
      found[1][column].marks[mark] = scaled(line[column]);
      found[1][column].trader = column;
    }
  }
  const bool whole = bids.columns <= kLandmarks * kLanes;
  for (Id row = 0; row < bids.rows; ++row) {
    if (whole) bids.payoffs(row, 0, bids.columns, base.data(), line.data(), peaks);
    for (Index mark = 0; mark < kLandmarks; ++mark) {
      const Index column = scattered(mark + 1, bids.columns);
      if (!whole) bids.payoffs(row, column, 1, base.data(), &line[column], peaks);
      found[0][row].marks[mark] = scaled(line[column]);
    }
    found[0][row].trader = row;
    team.tick(kLandmarks * kLanes);
  }
  return found;
}

}  // namespace pricefall
