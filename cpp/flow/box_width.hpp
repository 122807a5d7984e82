// How wide the flow solver's boxes are. Too narrow, they take many turns to reach the prices; too
// wide, they overshoot, and the pivots have to bring everything back.
//
// It ends: a width shrinks only at a new low of what the boxes carry, and grows whenever that
// fails to fall. At the widest, a box is worse than a trader's own arcs to the root.
#pragma once

#include "shared/tuning.hpp"

namespace pricefall {

template <class Num>
class BoxWidth {
 public:
  BoxWidth(Num width, Num widest, double carried)
      : width_(width), widest_(widest), carried_(carried), lowest_(carried) {}

  Num width() const { return width_; }

  // After a turn that left the boxes carrying so much. It was `idle` if nothing changed, and
  // `blind` if many of the bids that mattered were not arcs.
  void follow(double carried, bool idle, bool blind) {
    // At this rate, so many more widths would do.
    const double fall = carried_ - carried;
    const double ahead = fall > 0 ? tuning::kBoxShare * carried / fall : tuning::kMostBoxChange;
    leap_ = idle ? std::min(leap_ * leap_ + 1, 0x1p32) : 1;
    if (ahead < 1 && carried < tuning::kNewLowShare * lowest_) {
      scale(std::max(ahead, 1 / tuning::kMostBoxChange));
    } else if (ahead > 1 && !blind) {
      scale(std::max(std::min(ahead, tuning::kMostBoxChange), leap_));
    }
    carried_ = carried;
    lowest_ = std::min(lowest_, carried);
  }

 private:
  void scale(double factor) {
    width_ = static_cast<Num>(std::min(double(width_) * factor, double(widest_))) + 1;
  }

  Num width_, widest_;
  double carried_, lowest_;
  double leap_ = 1;  // Across an empty stretch, such as the one under the big-M.
};

}  // namespace pricefall
