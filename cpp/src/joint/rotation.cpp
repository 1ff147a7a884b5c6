#include "joint/rotation.hpp"

#include <algorithm>
#include <map>

namespace eigennet::joint {
namespace {

/// An edge of one component, beside the same edge of another and that one's precision.
struct Overlap {
  double from, into, precision;
  double chi_square;  ///< for the first; infinite if the other has the edge too
};

struct Shear {
  Index from = 0, into = 0;
  double multiple = 0, saving = 0;
};

std::vector<Overlap> overlaps(const Model& model, Index from, Index into) {
  const Index p = model.data.columns;
  const double energy = model.features.col(from).squaredNorm();
  const double ratio = energy > 0 ? model.features.col(into).squaredNorm() / energy : 0;
  std::vector<Overlap> edges;
  for (const Target& target : model.targets) {
    for (Index e = 0; e < target.coefs.size(); ++e) {
      if (target.terms[e] / p != from) continue;
      const auto other =
          std::find(target.terms.begin(), target.terms.end(), into * p + target.terms[e] % p);
      const Index o = other - target.terms.begin();
      const bool shared = other != target.terms.end();
      const double variance = std::max(target.covariance(shared ? o : e, shared ? o : e), 1e-300);
      edges.push_back({target.coefs(e), shared ? target.coefs(o) : 0,
                       (shared ? 1 : ratio) / variance,
                       shared ? Prior::absent : std::pow(target.coefs(e), 2) / variance});
    }
  }
  return edges;
}

Shear best_shear(const Model& model, Index from, Index into, double threshold) {
  const auto edges = overlaps(model, from, into);
  // An edge costs its chi-square if it is dropped, and the threshold if it is kept. One that
  // barely passed can be dropped from both.
  const auto cost = [&](double multiple) {
    double sum = 0;
    for (const Overlap& edge : edges) {
      const double left = edge.into - multiple * edge.from;
      sum += std::min(
          {left * left * edge.precision, threshold, std::max(edge.chi_square - threshold, 0.0)});
    }
    return sum;
  };
  std::vector<double> multiples;
  for (const Overlap& edge : edges) {
    if (edge.into != 0 && edge.from != 0) multiples.push_back(edge.into / edge.from);
  }
  std::sort(multiples.begin(), multiples.end());
  const double now = cost(0);
  Shear best{from, into};
  for (std::size_t m = 0; m < multiples.size(); m += 1 + multiples.size() / 100) {
    const double saving = now - cost(multiples[m]);
    if (saving > best.saving) best = {from, into, multiples[m], saving};
  }
  return best;
}

void apply(Model& model, const Shear& shear) {
  const Index p = model.data.columns;
  const double energy = model.features.col(shear.from).squaredNorm() /
                        std::max(model.features.col(shear.into).squaredNorm(), 1e-300);
  model.features.col(shear.from) += shear.multiple * model.features.col(shear.into);
  for (Target& target : model.targets) {
    std::map<Index, std::pair<double, double>> terms;  // coefficient and variance
    for (Index e = 0; e < target.coefs.size(); ++e) {
      terms[target.terms[e]] = {target.coefs(e), target.covariance(e, e)};
    }
    for (Index e = 0; e < target.coefs.size(); ++e) {
      if (target.terms[e] / p != shear.from) continue;
      const Index partner = shear.into * p + target.terms[e] % p;
      terms.try_emplace(partner, 0, energy * target.covariance(e, e)).first->second.first -=
          shear.multiple * target.coefs(e);
    }
    const auto size = static_cast<Index>(terms.size());
    target.terms.clear();
    target.coefs.resize(size);
    target.covariance.setZero(size, size);
    for (const auto& [term, estimate] : terms) {
      const auto e = count_of(target.terms);
      target.terms.push_back(term);
      std::tie(target.coefs(e), target.covariance(e, e)) = estimate;
    }
  }
}

}  // namespace

bool sparsify(Model& model, double threshold) {
  // One edge can always be sheared away, so a real gain must be more than that.
  const double enough = (model.data.undirected() ? 4 : 2) * threshold;
  for (Index done = 0; done < model.rank(); ++done) {
    Shear best;
    for (Index from = model.backbones(); from < model.rank(); ++from) {
      model.monitor.check();
      for (Index into = 0; into < model.rank(); ++into) {
        if (from == into) continue;
        const Shear shear = best_shear(model, from, into, threshold);
        if (shear.saving > best.saving) best = shear;
      }
    }
    if (best.saving < enough) return done > 0;
    apply(model, best);
  }
  return true;
}

void anchor_changes(Model& model) {
  const Index rows = model.data.rows;
  const Index count = model.rank() - 1;
  const auto path = row_regimes(feature_segments(model.options, rows), rows);
  const Index regimes = *std::max_element(path.begin(), path.end()) + 1;
  Matrix table = Matrix::Zero(rows + regimes, count);  // the rows, then each regime's mean
  Vector sizes = Vector::Zero(rows + regimes);
  table.topRows(rows) = model.features.rightCols(count);
  for (Index k = 0; k < rows; ++k) {
    sizes(k) = model.data.row_weights(k) > 0 ? 1 : 0;
    sizes(rows + path[k]) += sizes(k);
    table.row(rows + path[k]) += sizes(k) * table.row(k);
  }
  table.array().colwise() /= sizes.array().max(1.0);
  Index row = 0;
  sizes.maxCoeff(&row);
  table.rowwise() -= table.row(row).eval();
  for (Index r = 0; r < count; ++r) {
    if (!((table.col(r).cwiseAbs2().cwiseProduct(sizes)).maxCoeff(&row) > 1e-12)) continue;
    table.col(r) /= double{table(row, r)};
    for (Index other = 0; other < count; ++other) {
      if (other != r) table.col(other) -= double{table(row, other)} * table.col(r);
    }
  }
  if (model.options.prior.keeps_all()) {  // the next fit starts from theta as it is
    model.dense_part = model.predictors() - model.base;
    for (Target& target : model.targets) target = {{}, {}, {}, {}, target.dispersion, {}};
  }
  model.features.rightCols(count) = table.topRows(rows);
}

}  // namespace eigennet::joint
