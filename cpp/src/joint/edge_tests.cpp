#include "joint/edge_tests.hpp"

#include <algorithm>
#include <cmath>

#include "stats/quantiles.hpp"

namespace eigennet::joint {
namespace {

Index mirrored(const Data& data, Index term, Index node) {
  return term - term % data.columns + node;
}

}  // namespace

double likelihood_ratio(double gain, double dispersion, double freedom) {
  return freedom * std::log1p(gain / dispersion / freedom);
}

Vector edge_thresholds(const Model& model) {
  const Data& data = model.data;
  const double least = data.undirected() ? 2 : 1;
  double allowed = 0;
  Vector chosen = Vector::Zero(model.rank());
  for (Index i = 0; i < data.nodes; ++i) {
    for (Index j = 0; j < data.columns; ++j) allowed += data.allows(j, i) ? 1 : 0;
    for (const Index term : model.targets[i].terms) ++chosen(term / data.columns);
  }
  // A backbone has every edge already. The tested ones are exceptions, and must each be sure.
  chosen.head(model.backbones()).setZero();
  return chosen.unaryExpr([&](double count) {
    const double level =
        model.options.false_edge_rate * std::max(count, least) / std::max(allowed, least);
    return std::pow(stats::normal_critical_value(level), 2) * model.inflation();
  });
}

void prune_pairs(const Data& data, std::vector<Target>& targets, const Vector& thresholds,
                 std::vector<std::vector<Index>>& chosen) {
  const auto chi_square = [&](Index node, Index e) {
    const Target& target = targets[node];
    return target.coefs(e) * target.coefs(e) / std::max(target.covariance(e, e), 1e-300);
  };
  const auto drop = [&](Index node, Index term) {
    Target& target = targets[node];
    const Index e = count_below(term, target.terms);
    const Vector column = target.covariance.col(e);
    if (column(e) > 0) {
      target.coefs -= target.coefs(e) / column(e) * column;
      target.covariance.noalias() -= column * (column.transpose() / column(e));
    }
    chosen[node].erase(std::find(chosen[node].begin(), chosen[node].end(), term));
  };
  for (bool dropped = true; dropped;) {
    std::vector<Index> weakest(data.nodes, -1);
    for (Index i = 0; i < data.nodes; ++i) {
      double least = 1;
      for (const Index term : chosen[i]) {
        const Index j = term % data.columns;
        const double mean =
            (chi_square(i, count_below(term, targets[i].terms)) +
             chi_square(j, count_below(mirrored(data, term, i), targets[j].terms))) /
            (2 * thresholds(term / data.columns));
        if (mean >= least) continue;
        least = mean;
        weakest[i] = term;
      }
    }
    // Pairs that are the weakest at both ends share no node, so they can go together.
    dropped = false;
    for (Index i = 0; i < data.nodes; ++i) {
      const Index j = weakest[i] % data.columns;
      if (j <= i || weakest[j] != mirrored(data, weakest[i], i)) continue;
      drop(i, weakest[i]);
      drop(j, weakest[j]);
      dropped = true;
    }
  }
}

void add_mirrors(const Data& data, std::vector<std::vector<Index>>& chosen) {
  const auto own = chosen;
  for (Index i = 0; i < data.nodes; ++i) {
    for (const Index term : own[i]) {
      const Index j = term % data.columns;
      if (data.allows(i, j)) {
        chosen[j].push_back(mirrored(data, term, i));
      } else {
        chosen[i].erase(std::find(chosen[i].begin(), chosen[i].end(), term));
      }
    }
  }
  for (auto& terms : chosen) {
    std::sort(terms.begin(), terms.end());
    terms.erase(std::unique(terms.begin(), terms.end()), terms.end());
  }
}

}  // namespace eigennet::joint
