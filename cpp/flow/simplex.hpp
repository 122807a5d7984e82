// The network simplex method, for the heaviest flow in a network to which arcs may be added.
//
// Each node has a potential. An arc's *profit* is its weight less the potential of its tail plus
// that of its head. The flow is heaviest when no arc with room has a profit and no arc with flow
// has a loss. The arcs of a spanning tree have neither; each pivot brings in an arc that has one,
// and sends as much round the cycle as fits, so the size of the amounts costs nothing.
//
// The tree stays *strongly feasible*: every node can send more to the root along it. That rules out
// cycling among pivots that move nothing.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "flow/tree.hpp"
#include "shared/check.hpp"
#include "shared/team.hpp"

namespace pricefall {

// Potentials have outgrown their type, so the work must be done again in a wider one.
struct OutOfBits {};

template <class Num>
class Simplex {
 public:
  struct Arc {
    Num weight;
    Id tail, head;
    Index flow, capacity;
  };

  // The root is the last node. Each other must be given its arc in the tree by `hang`.
  Simplex(Index nodes, Team& team)
      : team_(team), tree_(nodes), stems_(nodes), potential_(nodes), awake_(nodes, true) {}

  Id root() const { return tree_.root(); }
  const std::vector<Num>& potentials() const { return potential_; }

  // An arc that is not in the tree must be empty or full. Those at the root may change their
  // weights between turns.
  std::vector<Arc> arcs;

  void hang(Id node, Index arc) {
    tree_.parent[node] = arcs[arc].tail + arcs[arc].head - node;
    stems_[node].arc = Id(arc);
  }

  // Takes a turn among the arcs that are within `reach` of being worth changing. Returns the
  // number of pivots; if there were none, the flow is the heaviest.
  Index improve(Num reach) {
    if (tree_.size[root()] == 0) tree_.thread(awake_);
    renew_potentials();
    const bool any = choose_moves(reach);
    tree_.thread(awake_);
    if (!any) return 0;
    const auto root_of_count = static_cast<Index>(std::sqrt(double(moves_.size())));
    const Index block =
        std::max(root_of_count / tuning::kPivotBlockDivisor, tuning::kLeastPivotBlock);
    Index pivots = 0;
    for (Id move; (move = entering(block)) != kNone; ++pivots) pivot(move);
    for (Id node = 0; node < root(); ++node) {
      if (awake_[node]) leave(node);
    }
    renew_potentials();
    return pivots;
  }

 private:
  // An arc in this turn, pointing the way in which its flow can change.
  struct Move {
    Num weight;
    Id from, to;
  };
  // A node's arc to its parent, and how much more can go up it and down it.
  struct Stem {
    Index up, down;
    Id arc, move;
  };

  Num gain(const Move& move) const {
    return move.weight - potential_[move.from] + potential_[move.to];
  }
  static Move move_along(const Arc& arc) {
    return arc.flow > 0 ? Move{-arc.weight, arc.head, arc.tail}
                        : Move{arc.weight, arc.tail, arc.head};
  }
  static bool is_vast(Num potential) { return potential <= -kHuge<Num> || potential >= kHuge<Num>; }

  void renew_potentials() {
    const auto renew = [&](Id node) {
      const Arc& arc = arcs[stems_[node].arc];
      potential_[node] =
          potential_[tree_.parent[node]] + (arc.tail == node ? arc.weight : -arc.weight);
      if (is_vast(potential_[node])) throw OutOfBits();
    };
    potential_[root()] = 0;
    for (Id node = tree_.next[root()]; node != root(); node = tree_.next[node]) renew(node);
    for (Id node = 0; node < root(); ++node) {
      if (!awake_[node]) renew(node);
    }
  }

  // A leaf that no move touches sleeps through the turn. Returns whether any move has a gain.
  bool choose_moves(Num reach) {
    std::ranges::fill(awake_, false);
    moves_.clear();
    arc_of_.clear();
    cursor_ = 0;
    bool any = false;
    renew_near(reach);
    for (const Id k : near_) {
      const Move move = move_along(arcs[k]);
      const Num found = gain(move);
      if (found < -reach || (found == 0 && in_tree(k))) continue;
      any |= found > 0;
      awake_[move.from] = awake_[move.to] = true;
      moves_.push_back(move);
      arc_of_.push_back(k);
    }
    for (Id node = 0; node < root(); ++node) awake_[tree_.parent[node]] = true;
    for (Id node = 0; node < root(); ++node) {
      if (!awake_[node]) continue;
      arc_of_.push_back(stems_[node].arc);
      moves_.push_back(move_along(arcs[arc_of_.back()]));
      stems_[node] = stem_of(node, Id(moves_.size()) - 1);
    }
    team_.tick(tuning::kListedBidWork * std::ssize(near_));
    return any;
  }

  // Arcs that lay beyond the horizon stay out of reach until potentials have drifted that far.
  void renew_near(Num reach) {
    Num low = 0, high = 0;
    for (Id node = 0; node < std::ssize(surveyed_); ++node) {
      low = std::min(low, potential_[node] - surveyed_[node]);
      high = std::max(high, potential_[node] - surveyed_[node]);
    }
    const Num horizon = std::min(reach, kHuge<Num> / tuning::kHorizon) * tuning::kHorizon;
    if (high / 2 - low / 2 + reach / 2 + 2 >= horizon_ / 2 ||
        horizon < horizon_ / tuning::kHorizon) {
      surveyed_ = potential_;
      horizon_ = horizon;
      near_.clear();
      for (seen_ = 0; seen_ < std::ssize(arcs); ++seen_) {
        const Arc& arc = arcs[seen_];
        if (gain(move_along(arc)) >= -horizon || arc.tail == root() || arc.head == root())
          near_.push_back(seen_);
      }
      team_.tick(tuning::kListedBidWork * std::ssize(arcs));
    }
    while (seen_ < std::ssize(arcs)) near_.push_back(seen_++);
  }

  bool in_tree(Id k) const {
    const auto holds = [&](Id node) { return node != root() && stems_[node].arc == k; };
    return holds(arcs[k].tail) || holds(arcs[k].head);
  }

  Stem stem_of(Id node, Id move) const {
    const Arc& arc = arcs[arc_of_[move]];
    const Index room = arc.capacity - arc.flow;
    return arc.tail == node ? Stem{room, arc.flow, arc_of_[move], move}
                            : Stem{arc.flow, room, arc_of_[move], move};
  }

  // Writes the flow of a node's stem back to its arc.
  void leave(Id node) {
    const Stem& stem = stems_[node];
    Arc& arc = arcs[stem.arc];
    arc.flow = arc.tail == node ? stem.down : stem.up;
    PRICEFALL_CHECK(0 <= arc.flow && arc.flow <= arc.capacity);
    moves_[stem.move] = move_along(arc);
  }

  // The best move in the next block that has any with a gain.
  Id entering(Index block) {
    Num best = 0;
    Index found = kNone, seen = 0, at = cursor_;
    for (const Index count = std::ssize(moves_); seen < count && found == kNone;) {
      if (at >= count) at = 0;
      const Index last = std::min(at + block, count);
      for (seen += last - at; at < last; ++at) {
        const Num each = gain(moves_[at]);
        found = each > best ? at : found;
        best = each > best ? each : best;
      }
    }
    cursor_ = at;
    team_.tick(tuning::kListedBidWork * seen);
    return Id(found);
  }

  // Sends flow along the move, and back through the tree. Of the arcs that block it, the last one
  // after the top of the cycle leaves, which keeps the tree strongly feasible.
  void pivot(Id entering) {
    const Move move = moves_[entering];
    Arc& arc = arcs[arc_of_[entering]];
    PRICEFALL_CHECK(gain(move) > 0 && (arc.flow == 0 || arc.flow == arc.capacity));
    Index down = kHuge<Index> + 1, up = down;
    Id one = move.from, other = move.to, cut_down = kNone, cut_up = kNone;
    while (one != other) {
      if (tree_.size[one] < tree_.size[other]) {
        if (stems_[one].down < down) down = stems_[cut_down = one].down;
        one = tree_.parent[one];
      } else {
        if (stems_[other].up <= up) up = stems_[cut_up = other].up;
        other = tree_.parent[other];
      }
    }
    const Id top = one;
    const Index amount = std::min({down, up, arc.capacity});
    if (amount > 0) {
      arc.flow += arc.flow > 0 ? -amount : amount;
      carry(move.from, top, -amount);
      carry(move.to, top, amount);
    }
    if (amount == arc.capacity && amount < up) {
      moves_[entering] = move_along(arc);
      return;
    }
    const bool rising = amount == up;
    const Id cut = rising ? cut_up : cut_down, inner = rising ? move.to : move.from;
    leave(cut);
    Stem stem = stem_of(inner, entering);
    for (Id node = inner;; node = tree_.parent[node]) {
      std::swap(stem, stems_[node]);
      std::swap(stem.up, stem.down);
      if (node == cut) break;
    }
    tree_.regraft(inner, cut, move.from + move.to - inner, top);
    shift(inner, rising ? -gain(move) : gain(move));
  }

  void carry(Id node, Id top, Index rising) {
    for (; node != top; node = tree_.parent[node]) {
      stems_[node].up -= rising;
      stems_[node].down += rising;
    }
  }

  // Moves the potentials of a branch; or, if they are fewer, all the others the other way.
  void shift(Id branch, Num change) {
    Id count = tree_.size[branch], node = branch;
    if (2 * count > tree_.size[root()]) {
      count = tree_.size[root()] - count;
      node = tree_.next[tree_.last(branch)];
      change = -change;
    }
    team_.tick(tuning::kVisitWork * count);
    bool vast = false;
    for (; count > 0; --count, node = tree_.next[node]) vast |= is_vast(potential_[node] += change);
    if (vast) renew_potentials();
  }

  Team& team_;
  Tree tree_;
  std::vector<Stem> stems_;
  std::vector<Num> potential_;
  std::vector<char> awake_;
  std::vector<Move> moves_;
  std::vector<Id> arc_of_;  // For each move.
  Index cursor_ = 0;

  std::vector<Id> near_;       // Of the first `seen_` arcs, those that may be within reach.
  std::vector<Num> surveyed_;  // The potentials at which they were chosen.
  Num horizon_ = 0;
  Id seen_ = 0;
};

}  // namespace pricefall
