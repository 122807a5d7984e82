// From a heaviest flow to the two ends of its potentials.
#pragma once

#include <numeric>
#include <vector>

#include "flow/solver.hpp"
#include "shared/heap.hpp"

namespace pricefall {

// Moves every potential down, or up, as far as the solver's arcs allow: by its distance from the
// root over the slack of those that could change. One that nothing holds stops at `far`.
template <class Num>
std::vector<Num> furthest_among_arcs(const FlowSolver<Num>& solver, bool down, Num far,
                                     Team& team) {
  std::vector<Num> potentials = solver.potentials();
  const Index nodes = std::ssize(potentials);
  struct Step {
    Num slack;
    Index to;
  };
  const auto for_each_step = [&](const auto& visit) {
    for (const auto& arc : solver.arcs()) {
      const Num profit = arc.weight - potentials[arc.tail] + potentials[arc.head];
      const Index one = down ? arc.head : arc.tail, other = Index{arc.head} + arc.tail - one;
      if (arc.flow < arc.capacity) visit(one, Step{-profit, other});
      if (arc.flow > 0) visit(other, Step{profit, one});
    }
  };
  std::vector<Index> starts(nodes + 1);
  for_each_step([&](Index from, const Step&) { ++starts[from]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  const auto steps = large_array<Step>(starts.back());
  for_each_step([&](Index from, const Step& step) { steps[--starts[from]] = step; });

  const Num sign = down ? -1 : 1;
  std::vector<Num> distance(nodes);
  Heap<Num> heap(nodes);
  // A row with few steps takes them at once, each time that it is reached, and stays off the heap.
  const auto reach = [&](Index node) {
    if (node >= solver.rows() || starts[node + 1] - starts[node] > tuning::kFewSteps)
      return heap.offer(node, distance[node]);
    for (Index at = starts[node]; at < starts[node + 1]; ++at) {
      const auto [slack, to] = steps[at];
      if (distance[node] + slack < distance[to])
        heap.offer(to, distance[to] = distance[node] + slack);
    }
  };
  for (Index node = 0; node < nodes - 1; ++node) distance[node] = far - sign * potentials[node];
  for (Index node = 0; node < nodes; ++node) reach(node);
  while (!heap.empty()) {
    const auto [near, node] = heap.pop();
    for (Index at = starts[node]; at < starts[node + 1]; ++at) {
      const auto [slack, to] = steps[at];
      if (near + slack >= distance[to]) continue;
      distance[to] = near + slack;
      reach(to);
    }
    team.tick(tuning::kHeapWork + tuning::kVisitWork * (starts[node + 1] - starts[node]));
  }
  for (Index node = 0; node < nodes; ++node) potentials[node] += sign * distance[node];
  return potentials;
}

// Likewise, as far as all the bids allow.
template <class Num>
std::vector<Num> furthest_potentials(FlowSolver<Num>& solver, bool down, Num far, Team& team) {
  for (;;) {
    std::vector<Num> potentials = furthest_among_arcs(solver, down, far, team);
    if (!solver.add_wronged(potentials)) return potentials;
  }
}

}  // namespace pricefall
