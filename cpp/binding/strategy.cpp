// Binds strategy/. Amounts are float64, but for the scores of a logit choice.
#define NO_IMPORT_ARRAY
#include "binding/arrays.hpp"
#include "binding/lock.hpp"
#include "strategy/choice.hpp"
#include "strategy/play.hpp"
#include "strategy/returns.hpp"

namespace pricefall {
namespace {

template <class Work>
void without_gil(Index threads, const Work& work) {
  const WithoutLock unlocked;
  Team team(threads, check_signals);
  work(team);
}

nb::object tabulated_returns(nb::handle options, nb::handle rival_bids, nb::handle nudges,
                             bool highest, Index threads) {
  const Input bids(options), rivals(rival_bids);
  const Index goods = bids.shape(1);
  const Output<double> returns({bids.shape(0), goods + 1}, true);
  const Trials trials{bids.shape(0),       rivals.shape(0),       rivals.shape(1),
                      bids.data<double>(), rivals.data<double>(), Input(nudges).data<double>(),
                      returns.data};
  without_gil(threads, [&](Team& team) { find_returns(trials, goods, highest, team); });
  return returns.array;
}

nb::tuple logit_choices(nb::handle of_types, nb::handle of_options, nb::handle traits,
                        nb::handle baselines, double least_heat, double heat_per_gain,
                        nb::handle dice, Index threads) {
  const Input weights(of_types), lines(of_options), features(traits);
  const Output<double> means({weights.shape(0), features.shape(1)}, true);
  const Output<Index> picks{weights.shape(0)};
  const Choices all{weights.shape(0),
                    lines.shape(0),
                    lines.shape(1),
                    features.shape(1),
                    weights.data<float>(),
                    lines.data<float>(),
                    features.data<double>(),
                    Input(baselines).data<double>(),
                    least_heat,
                    heat_per_gain,
                    Input(dice).data<double>(),
                    means.data,
                    picks.data};
  without_gil(threads, [&](Team& team) { choose_all(all, team); });
  return nb::make_tuple(means.array, picks.array);
}

// The number of the rule, the click-through rates, and the bidders of each kind.
Ladder ladder_of(const nb::tuple& given) {
  return {RankRule(nb::cast<int>(given[0])), span_of<double>(given[1]), span_of<Index>(given[2])};
}

nb::tuple rank_returns(nb::tuple ladder, nb::handle at, nb::handle below, Index kind) {
  const auto scores = span_of<double>(at);
  const Output<double> clicks{std::ssize(scores)}, rebates{std::ssize(scores)};
  Standings standings(ladder_of(ladder), scores, Input(below).data<double>());
  without_gil(1, [&](Team&) { standings.find(kind, clicks.data, rebates.data); });
  return nb::make_tuple(clicks.array, rebates.array);
}

// `tables` holds a pair of arrays for each kind. Returns the record as it ends, and its mean.
nb::tuple play_ranks(nb::tuple ladder, nb::handle edges, nb::list tables, nb::handle start,
                     Index steps, double pace) {
  const Input given(start);
  const Output<double> record{given.shape(0), given.shape(1)}, mean{given.shape(0), given.shape(1)};
  std::copy_n(given.data<double>(), given.shape(0) * given.shape(1), record.data);
  std::vector<Knots> knots;
  for (const nb::handle table : tables)
    knots.push_back({span_of<double>(table[0]), span_of<double>(table[1])});
  RankPlay play(ladder_of(ladder), span_of<double>(edges), std::move(knots), record.data);
  without_gil(1, [&](Team& team) { play.run(steps, pace, mean.data, team); });
  return nb::make_tuple(record.array, mean.array);
}

}  // namespace

void bind_strategy(nb::module_& module) {
  module.def("tabulated_returns", tabulated_returns);
  module.def("logit_choices", logit_choices);
  module.def("rank_returns", rank_returns);
  module.def("play_ranks", play_ranks);
  module.attr("LOGIT_LANES") = tuning::kLogitLanes;
  module.attr("MOST_TABULATED_GOODS") = kMostTabulatedGoods;
}

}  // namespace pricefall
