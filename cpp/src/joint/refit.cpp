#include "joint/refit.hpp"

#include <algorithm>
#include <utility>

namespace eigennet {
namespace {

constexpr int newton_steps = 8;

}  // namespace

Matrix forced_terms(const Model& model, Index node, bool constant) {
  Matrix terms = model.latent_terms(node);
  if (constant && model.data.intercept) {
    terms.conservativeResize(Eigen::NoChange, terms.cols() + 1);
    terms.rightCols(1).setOnes();
  }
  return terms;
}

void refit(Model& model, Index node, std::vector<Index> terms) {
  const Data& data = model.data;
  Target& target = model.targets[node];
  const bool gaussian = data.families[node] == Family::gaussian;
  const auto size = static_cast<Index>(terms.size());
  const Index hidden = model.basis.cols();
  const Matrix forced = forced_terms(model, node, true);
  const Index width = size + forced.cols();
  Matrix design(data.rows, width);
  design.rightCols(forced.cols()) = forced;
  Vector coefs = Vector::Zero(width);
  coefs.segment(size, hidden) = target.loadings;
  for (Index e = 0; e < size; ++e) {
    design.col(e) = model.term(terms[e]);
    const auto old = std::find(target.terms.begin(), target.terms.end(), terms[e]);
    if (old != target.terms.end()) coefs(e) = target.coefs(old - target.terms.begin());
  }
  const Vector weights = data.weights(node);
  Vector ridge = atb(design.cwiseAbs2(), weights) / std::max(weights.sum(), 1e-300);
  ridge = (gaussian ? 1e-8 : prior_precision) * ridge.array() + 1e-100;

  const auto expand = [&](const Vector& at) {
    Expansion expansion = model.expand(node, model.base.col(node) + ab(design, at));
    expansion.loss += ridge.dot(at.cwiseAbs2()) / 2;
    return expansion;
  };
  Expansion now = expand(coefs);
  Matrix inverse(width, width);
  for (int step = 0; step < newton_steps && width > 0; ++step) {
    Matrix hessian = ridge.asDiagonal();
    add_symmetric(hessian, design, now.second.asDiagonal() * design);
    inverse = solve_symmetric(hessian, Matrix::Identity(width, width));
    const Vector gradient = atb(design, now.first) + ridge.cwiseProduct(coefs);
    Vector change = ab(inverse, gradient);
    if (gaussian || change.dot(gradient) < 0.05) {
      coefs -= change;
      break;
    }
    for (int halvings = 0; halvings < 30; ++halvings, change /= 2) {
      Expansion next = expand(coefs - change);
      if (!(next.loss <= now.loss)) continue;
      now = std::move(next);
      coefs -= change;
      break;
    }
  }

  target.terms = std::move(terms);
  target.coefs = coefs.head(size);
  target.loadings = coefs.segment(size, hidden);
  if (hidden > 0) model.hidden.col(node) = ab(forced.leftCols(hidden), target.loadings);
  if (data.intercept) model.base.col(node).array() += coefs(width - 1);
  model.refresh(node);
  target.covariance = target.dispersion * inverse.topLeftCorner(size, size);
}

}  // namespace eigennet
