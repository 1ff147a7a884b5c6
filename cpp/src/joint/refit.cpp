#include "joint/refit.hpp"

#include <algorithm>
#include <utility>

#include "joint/terms.hpp"

namespace eigennet::joint {
namespace {

constexpr int newton_steps = 8;

// Of the columns `terms` and `forced`: their products under the weights `curvature`, and with
// `gradient`.
Quadratic sum_rows(const Model& model, std::vector<Index> terms, const Matrix& forced,
                   const Vector& curvature, const Vector& gradient) {
  const Index p = model.data.columns;
  const auto size = count_of(terms);
  const Index width = size + forced.cols();
  const Vector roots = curvature.cwiseSqrt();
  Matrix sums = Matrix::Zero(width + 1, width + 1);
  Matrix piece(rows_together, width + 1);
  Matrix scales(rows_together, model.rank());
  for (Index k = 0; k < model.data.rows; k += rows_together) {
    const Index rows = std::min(rows_together, model.data.rows - k);
    const auto root = roots.segment(k, rows);
    const auto write = [&](Matrix& to, Index column, VectorIn a, VectorIn b) {
      to.col(column).head(rows) = a.cwiseProduct(b);
    };
    for (Index r = 0; r < model.rank(); ++r)
      write(scales, r, root, model.features.col(r).segment(k, rows));
    for (Index e = 0; e < size; ++e) {
      write(piece, e, scales.col(terms[e] / p).head(rows),
            model.centred.col(terms[e] % p).segment(k, rows));
    }
    for (Index f = 0; f < forced.cols(); ++f)
      write(piece, size + f, root, forced.col(f).segment(k, rows));
    piece.col(width).head(rows) = gradient.segment(k, rows).cwiseQuotient(root.cwiseMax(1e-150));
    add_symmetric(sums, piece.topRows(rows), piece.topRows(rows));
  }
  return {std::move(terms), sums.topLeftCorner(width, width), sums.col(width).head(width),
          sums(width, width)};
}

Matrix inverse_with(Matrix gram, const Vector& ridge) {
  gram.diagonal() += ridge;
  return inverse_symmetric(gram);
}

// Takes the coefficients of the target's terms and forced columns.
void adopt(Model& model, Index node, const Vector& coefs, const Matrix& inverse) {
  Target& target = model.targets[node];
  const auto size = count_of(target.terms);
  target.coefs = coefs.head(size);
  target.loadings = coefs.segment(size, model.basis.cols());
  if (model.basis.cols() > 0)
    model.dense_part.col(node) = ab(model.latent_terms(node), target.loadings);
  if (model.data.intercept) model.base.col(node).array() += coefs(coefs.size() - 1);
  model.refresh(node);
  target.covariance = target.dispersion * inverse.topLeftCorner(size, size);
}

}  // namespace

Matrix forced_terms(const Model& model, Index node, bool constant) {
  Matrix terms = model.latent_terms(node);
  if (constant && model.data.intercept) {
    terms.conservativeResize(Eigen::NoChange, terms.cols() + 1);
    terms.rightCols(1).setOnes();
  }
  return terms;
}

void Quadratic::keep(const std::vector<Index>& subset) {
  std::vector<Index> places;
  for (Index e = 0; e < scores.size(); ++e) {
    if (e >= count_of(terms) || contains(subset, terms[e])) {
      places.push_back(e);
    }
  }
  terms = subset;
  gram = picked(gram, places, places);
  scores = picked(scores, places, {0});
}

Vector remainder_of(const Model& model, Index node) {
  return model.data.y.col(node) - model.data.shifted(node, model.base.col(node));
}

Quadratic quadratic_of(const Model& model, Index node, std::vector<Index> terms) {
  VectorIn weights = model.data.weights(node);
  return sum_rows(model, std::move(terms), forced_terms(model, node, true), weights,
                  weights.cwiseProduct(remainder_of(model, node)));
}

void refit(Model& model, Index node, const Quadratic& quadratic, bool whole) {
  Target& target = model.targets[node];
  const double weight = std::max(model.data.weights(node).sum(), 1e-300);
  const Matrix inverse =
      inverse_with(quadratic.gram, 1e-8 / weight * quadratic.gram.diagonal().array() + 1e-100);
  const Vector coefs = ab(inverse, quadratic.scores);
  target.terms = quadratic.terms;
  if (whole) return adopt(model, node, coefs, inverse);
  const auto size = count_of(target.terms);
  const double left = quadratic.total - coefs.dot(quadratic.scores);
  target.coefs = coefs.head(size);
  target.covariance =
      model.dispersion(node, left, size + model.fixed_size()) * inverse.topLeftCorner(size, size);
}

void refit(Model& model, Index node, std::vector<Index> terms) {
  const Data& data = model.data;
  if (data.families[node] == Family::gaussian)
    return refit(model, node, quadratic_of(model, node, std::move(terms)), true);
  Target& target = model.targets[node];
  const auto size = count_of(terms);
  const Matrix forced = forced_terms(model, node, true);
  const Index width = size + forced.cols();
  VectorIn weights = data.weights(node);
  Vector coefs = Vector::Zero(width);
  Vector ridge(width);
  coefs.segment(size, model.basis.cols()) = target.loadings;
  for (Index e = 0; e < size; ++e) {
    ridge(e) = model.term(terms[e]).cwiseAbs2().dot(weights);
    const auto old = std::find(target.terms.begin(), target.terms.end(), terms[e]);
    if (old != target.terms.end()) coefs(e) = target.coefs(old - target.terms.begin());
  }
  for (Index e = size; e < width; ++e) ridge(e) = forced.col(e - size).cwiseAbs2().dot(weights);
  ridge = prior_precision / std::max(weights.sum(), 1e-300) * ridge.array() + 1e-100;

  const auto expand = [&](const Vector& at) {
    Vector theta = model.base.col(node);
    model.add_parts(theta, model.parts(model.centred, terms, at.head(size)));
    add_ab(theta, forced, at.tail(forced.cols()));
    Expansion expansion = model.expand(node, theta);
    expansion.loss += ridge.dot(at.cwiseAbs2()) / 2;
    return expansion;
  };
  Expansion now = expand(coefs);
  Matrix inverse(width, width);
  for (int step = 0; step < newton_steps && width > 0; ++step) {
    const Quadratic near = sum_rows(model, terms, forced, now.curvature, now.gradient);
    inverse = inverse_with(near.gram, ridge);
    const Vector gradient = near.scores + ridge.cwiseProduct(coefs);
    Vector change = ab(inverse, gradient);
    if (change.dot(gradient) < 0.05) {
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
  adopt(model, node, coefs, inverse);
}

}  // namespace eigennet::joint
