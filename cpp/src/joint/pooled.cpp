#include "joint/pooled.hpp"

#include <algorithm>

#include "joint/evidence.hpp"
#include "joint/stepwise.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {

Networks select_from_moments(const Problem& problem, const detail::PooledMoments& moments,
                             const Networks& components, const JointOptions& options,
                             Monitor& monitor) {
  const Data data(problem);
  const Index rank = components.count();
  const Index count = rank * data.columns;
  const Matrix gram = from_rows(moments.gram, count, count);
  const Matrix pulls = from_rows(moments.pulls, count, data.nodes);
  std::vector<Target> targets(data.nodes);
  load_terms(components, targets);
  const double threshold = edge_threshold(data, targets, rank, options);
  const auto dispersion = [&](Index node, double left) {
    return std::max(left, 1e-4 * moments.squares[node] + 1e-100) / moments.rows;
  };

  std::vector<std::vector<Index>> chosen(data.nodes);
  parallel_for(data.nodes, monitor, [&](Index i) {
    Regression regression;
    regression.squares = gram.diagonal();
    for (Index t = 0; t < count; ++t) {
      if (!data.allows(t % data.columns, i)) regression.squares(t) = 0;
    }
    regression.pull = pulls.col(i);
    regression.total = moments.squares[i];
    regression.most = most_terms(moments.rows);
    regression.products = [&](Index column, VectorOut out) { out = gram.col(column); };
    regression.evidence = [&](double gain, double left, Index /*size*/) {
      return likelihood_ratio(gain, dispersion(i, left), moments.rows);
    };
    chosen[i] = stepwise(regression, targets[i].terms, threshold);
  });
  const auto refit = [&](Index i) {
    Target& target = targets[i];
    target.terms = chosen[i];
    const Matrix inverse = inverse_symmetric(picked(gram, target.terms, target.terms));
    const Vector pull = picked(pulls, target.terms, {i});
    target.coefs = ab(inverse, pull);
    target.covariance = dispersion(i, moments.squares[i] - pull.dot(target.coefs)) * inverse;
  };
  if (data.undirected()) {
    add_mirrors(data, chosen);
    parallel_for(data.nodes, monitor, refit);
    prune_pairs(data, targets, threshold, chosen);
  }
  parallel_for(data.nodes, monitor, refit);

  Networks out;
  out.shape = data.shape;
  for (Index r = 0; r < rank; ++r) {
    for (Index i = 0; i < data.nodes; ++i) {
      for (Index e = 0; e < targets[i].coefs.size(); ++e) {
        const Index term = targets[i].terms[e];
        if (term / data.columns != r) continue;
        out.positions.push_back(static_cast<std::int32_t>(i * data.columns + term % data.columns));
        out.values.push_back(targets[i].coefs(e));
      }
    }
    out.starts.push_back(static_cast<std::int64_t>(out.values.size()));
  }
  return out;
}

}  // namespace eigennet
