#include "joint/growth.hpp"

#include <algorithm>
#include <cmath>

#include "joint/dense.hpp"
#include "joint/rotation.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr Index most_courses = 16;
// A course is new if the eigenfeatures leave this share of its size.
constexpr double least_new = 0.2;
constexpr Index targets_a_task = 16;

// A constant, and then the regimes or slow waves.
Matrix candidate_courses(const Model& model, detail::Growth kind) {
  const Index rows = model.data.rows;
  const auto path = row_regimes(model.options, rows);
  const Index regimes = *std::max_element(path.begin(), path.end()) + 1;
  const bool waves = kind == detail::Growth::drift;
  Matrix courses(rows, std::min(waves ? rows : regimes, most_courses));
  for (Index j = 0; j < courses.cols(); ++j) {
    for (Index k = 0; k < rows; ++k) {
      courses(k, j) = waves ? std::cos(std::acos(-1.0) * real(j) * (real(k) + 0.5) / real(rows))
                            : static_cast<double>(path[k] % most_courses == j);
    }
  }
  return courses;
}

// What is new in them, orthonormal under `weights`.
Matrix new_courses(const Model& model, const Matrix& courses, const Vector& weights) {
  Matrix all(courses.rows(), model.rank() + courses.cols());
  all << model.features, courses;
  Index count = 0;
  Index old = 0;
  for (Index j = 0; j < all.cols(); ++j) {
    Vector course = all.col(j);
    const double before = std::sqrt(course.cwiseAbs2().dot(weights));
    if (count > 0)
      add_ab(course, all.leftCols(count), atb(all.leftCols(count), course.cwiseProduct(weights)),
             -1);
    const double after = std::sqrt(course.cwiseAbs2().dot(weights));
    if (after > (j < model.rank() ? 1e-6 : least_new) * before) all.col(count++) = course / after;
    if (j < model.rank()) old = count;
  }
  return all.middleCols(old, count - old);
}

}  // namespace

void add_components(Model& model, detail::Growth kind, Index most) {
  const Data& data = model.data;
  const Matrix sources = model.centred * data.z_scale.cwiseInverse().asDiagonal();
  const Vector weights = sources.rowwise().squaredNorm().cwiseProduct(data.row_weights);
  const Matrix courses =
      new_courses(model, candidate_courses(model, kind), weights / real(data.columns));
  const Index count = courses.cols();
  const Index added = std::min(count, most);
  if (added == 0) return;

  std::vector<Matrix> sums((data.nodes - 1) / targets_a_task + 1, Matrix::Zero(count, count));
  parallel_pieces(
      count > added ? data.nodes : 0, targets_a_task, model.monitor, [&](Index first, Index size) {
        Matrix errors(data.rows, size);
        for (Index c = 0; c < size; ++c) {
          errors.col(c) = model.expand(first + c, model.predictor(first + c)).first;
          errors.col(c) *= std::sqrt(data.row_weights.sum()) / (errors.col(c).norm() + 1e-100);
        }
        Matrix scores(data.columns * size, count);  // each entry's z-score along each course
        for (Index j = 0; j < count; ++j) {
          model.monitor.check();
          Eigen::Map<Matrix>(&scores(0, j), data.columns, size) =
              atb(sources, courses.col(j).asDiagonal() * errors);
        }
        // All entries count, and the few that stand out count more.
        Vector emphasis = (scores.rowwise().squaredNorm().array() - 2 * real(count)).max(1.0);
        for (Index e = 0; e < emphasis.size(); ++e) {
          if (!data.allows(e % data.columns, first + e / data.columns)) emphasis(e) = 0;
        }
        sums[first / targets_a_task] = atb(emphasis.asDiagonal() * scores, scores);
      });
  for (Index task = 1; task < count_of(sums); ++task) sums[0] += sums[task];
  // Beyond chance, a slower wave is likelier.
  Vector odds = Vector::Ones(count);
  if (kind == detail::Growth::drift) odds = Vector::LinSpaced(count, 1, 2).cwiseInverse();
  sums[0].diagonal().array() -= sums[0].trace() / real(count);
  const Spectrum found = symmetric_spectrum(odds.asDiagonal() * sums[0] * odds.asDiagonal());
  model.features.conservativeResize(Eigen::NoChange, model.rank() + added);
  model.features.rightCols(added) =
      ab(courses, odds.asDiagonal() * found.vectors.leftCols(added)).colwise().normalized() *
      std::sqrt(real(data.rows));
  model.freedom = {};
  if (kind == detail::Growth::drift) return;
  anchor_changes(model);
  if (model.held() == 0) free_first_regime(model);
}

void free_first_regime(Model& model) {
  model.features.col(0) -= model.features.rightCols(model.rank() - 1).rowwise().sum();
}

void remove_component(Model& model, Index component) {
  const Index p = model.data.columns;
  const Index later = model.rank() - component - 1;
  for (Target& target : model.targets) {
    Index kept = 0;
    for (Index e = 0; e < target.coefs.size(); ++e) {
      const Index term = target.terms[e];
      if (term / p == component) continue;
      target.terms[kept] = term / p > component ? term - p : term;
      target.coefs(kept++) = target.coefs(e);
    }
    target.terms.resize(kept);
    target.coefs.conservativeResize(kept);
  }
  model.features.middleCols(component, later) = model.features.rightCols(later).eval();
  model.features.conservativeResize(Eigen::NoChange, model.rank() - 1);
  if (model.dense.rows() > p) model.dense = model.dense.topRows(p).eval();
  apply_dense(model);
  model.freedom = {};
}

void absorb_component(Model& model, Index component) {
  const Index p = model.data.columns;
  const Matrix coefs = model.coefficients();
  Matrix flat = Matrix::Zero(p * model.data.nodes, model.rank());
  for (Index r = model.held(); r < model.rank(); ++r)
    Eigen::Map<Matrix>(&flat(0, r), p, model.data.nodes) =
        model.data.z_scale.asDiagonal() * coefs.middleRows(r * p, p);
  const Vector own = flat.col(component);
  flat.col(component).setZero();
  const Vector course = model.features.col(component);
  add_abt(model.features, course, solve_symmetric(atb(flat, flat), atb(flat, own)));
  remove_component(model, component);
}

}  // namespace eigennet
