// Shortest ways through the slack of a market that clears: what it costs to change a little of it.
//
// The graph is the caller's. An arc is a change that can be made, so many times, at a loss of its
// slack each time. The last node is the root.
#pragma once

#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "shared/heap.hpp"
#include "shared/team.hpp"

namespace pricefall {

template <class Amount>
class Detours {
 public:
  struct Arc {
    Amount slack;
    Index head, room;
  };

  // The arcs of node k are those from starts[k] to starts[k + 1].
  Detours(std::span<const Index> starts, std::vector<Arc> arcs, Team& team)
      : team_(team),
        starts_(starts),
        arcs_(std::move(arcs)),
        root_(std::ssize(starts) - 2),
        nodes_(root_ + 1),
        heap_(root_ + 1) {}

  // The least loss of sending units[k] from each sources[k] to the root, never through `barred`.
  // This is the method of successive shortest paths; it leaves the graph as it was.
  Amount loss_of_sending(std::span<const Index> sources, std::span<const Index> units,
                         Index barred) {
    Amount loss = 0;
    for (std::size_t k = 0; k < sources.size(); ++k) {
      for (Index left = units[k]; left > 0;) {
        const Amount way = search(sources[k], barred, 0);
        if (way == kFar) throw std::invalid_argument("a source has no way to the root");
        const Index sent = send(sources[k], left);
        loss += (way + nodes_[sources[k]].moved) * Amount(sent);
        left -= sent;
        for (const Index node : settled_) move(node, way - nodes_[node].distance);
      }
    }
    restore();
    return loss;
  }

  // Writes the distance from a source to each target, or kAboveAll. A way through the root is not
  // searched again, since the distances from there are the same for every source.
  void distances(Index source, std::span<const Index> targets, Amount* found) {
    if (from_root_.empty()) {
      search(root_, kNone, kFar);
      for (const Node& node : nodes_) from_root_.push_back(node.distance);
    }
    Amount beyond = 0;
    for (const Index target : targets) beyond = std::max(beyond, from_root_[target]);
    const Amount way = search(source, kNone, beyond);
    for (const Index target : targets) {
      *found++ = std::min(nodes_[target].distance, sum(way, from_root_[target]));
    }
  }

 private:
  static constexpr Amount kFar = kAboveAll<Amount>;
  static constexpr Index kFirstSorted = 32;

  struct Node {
    Amount distance = kFar;
    Amount moved = 0;     // Since the last restoring. Slack at its head grows by it.
    Index from = kNone;   // The node before it, and
    Index via = kNone;    // the arc from there.
    Index sorted = 0;     // How many of its arcs are in order, the least slack first.
    Index added = kNone;  // Its latest arc back along a way that was used.
  };

  static Amount sum(Amount one, Amount other) {
    return one == kFar || other == kFar ? kFar : one + other;
  }

  // Dijkstra's algorithm, as far as `beyond` past the root, whose distance it returns.
  Amount search(Index source, Index barred, Amount beyond) {
    for (const Index node : reached_) nodes_[node].distance = kFar;
    reached_.assign(1, source);
    settled_.clear();
    heap_.clear();
    heap_.offer(source, nodes_[source].distance = 0);
    const auto limit = [&] { return sum(nodes_[root_].distance, beyond); };
    while (!heap_.empty() && heap_.top().key < limit()) {
      const Amount distance = heap_.top().key;  // Clang 14 cannot capture a structured binding.
      const Index node = heap_.pop().id;
      settled_.push_back(node);
      const Amount base = distance - nodes_[node].moved;
      const auto relax = [&](Index at) {
        const Arc& arc = arcs_[at];
        Node& next = nodes_[arc.head];
        const Amount offer = std::max(base + arc.slack + next.moved, distance);
        if (arc.room == 0 || arc.head == barred || offer >= next.distance) return;
        if (next.distance == kFar) reached_.push_back(arc.head);
        next.distance = offer;
        next.from = node;
        next.via = at;
        if (arc.head != root_) heap_.offer(arc.head, offer);
      };
      Index at = starts_[node];
      for (; at < starts_[node + 1] && base + in_order(node, at).slack < limit(); ++at) relax(at);
      team_.tick(tuning::kHeapWork + tuning::kVisitWork * (at - starts_[node]));
      for (at = nodes_[node].added; at != kNone; at = earlier_[at - starts_.back()]) relax(at);
    }
    return nodes_[root_].distance;
  }

  // Most searches want only a node's first few arcs, so they are sorted as they are needed.
  const Arc& in_order(Index node, Index at) {
    if (Index& sorted = nodes_[node].sorted; at == starts_[node] + sorted) {
      const Index count = starts_[node + 1] - starts_[node];
      sorted = std::min(std::max(4 * sorted, kFirstSorted), count);
      const auto first = arcs_.begin() + starts_[node];
      const auto key = [](const Arc& arc) { return std::pair(arc.slack, arc.head); };
      std::ranges::nth_element(arcs_.begin() + at, first + sorted, first + count, {}, key);
      std::ranges::sort(arcs_.begin() + at, first + sorted, {}, key);
    }
    return arcs_[at];
  }

  // Sends as much as fits along the way just found.
  Index send(Index source, Index most) {
    for (Index node = root_; node != source; node = nodes_[node].from)
      most = std::min(most, arcs_[nodes_[node].via].room);
    for (Index node = root_; node != source; node = nodes_[node].from) {
      const Index via = nodes_[node].via;
      arcs_[via].room -= most;
      used_.emplace_back(via, most);
      if (node == root_) continue;
      earlier_.push_back(std::exchange(nodes_[node].added, std::ssize(arcs_)));
      arcs_.push_back({-arcs_[via].slack, nodes_[node].from, most});
      changed_.push_back(node);
    }
    return most;
  }

  void move(Index node, Amount change) {
    if (change == 0) return;
    nodes_[node].moved += change;
    changed_.push_back(node);
  }

  void restore() {
    for (const auto& [arc, units] : used_) arcs_[arc].room += units;
    for (const Index node : changed_) {
      nodes_[node].moved = 0;
      nodes_[node].added = kNone;
    }
    arcs_.resize(starts_.back());
    used_.clear();
    changed_.clear();
    earlier_.clear();
  }

  Team& team_;
  const std::span<const Index> starts_;
  std::vector<Arc> arcs_;
  const Index root_;
  std::vector<Node> nodes_;
  Heap<Amount> heap_;
  std::vector<Index> reached_, settled_, changed_;
  std::vector<Index> earlier_;  // For each added arc, the one that its tail had added before.
  std::vector<std::pair<Index, Index>> used_;
  std::vector<Amount> from_root_;
};

}  // namespace pricefall
