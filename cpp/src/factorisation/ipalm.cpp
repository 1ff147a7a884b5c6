#include "factorisation/ipalm.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "factorisation/components.hpp"
#include "factorisation/start.hpp"

namespace eigennet::factorisation {
namespace {

struct Factors {
  Matrix b, c;
  double objective = std::numeric_limits<double>::infinity();
};

/// Each component's norm in each group.
Matrix group_norms(const Stack& stack, const Matrix& b) {
  const auto groups = count_of(stack.group_starts) - 1;
  if (groups == b.cols()) return b.cwiseAbs();
  Matrix squares = Matrix::Zero(b.rows(), groups);
  for (Index g = 0; g < groups; ++g) {
    for (Index j = stack.group_starts[g]; j < stack.group_starts[g + 1]; ++j) {
      squares.col(g) += b.col(j).cwiseAbs2();
    }
  }
  return squares.cwiseSqrt();
}

class Ipalm {
 public:
  Ipalm(const Stack& stack, double alpha, double ridge)
      : stack_(stack), alpha_(alpha), ridge_(ridge) {}

  [[nodiscard]] Factors step(const Factors& now, const Factors& before, double inertia) const {
    Factors next{now.b + inertia * (now.b - before.b), now.c + inertia * (now.c - before.c)};
    shrink(next.b, descend(next.b, now.c, stack_.onto_columns(now.c)));
    const Matrix projected = stack_.onto_rows(next.b);
    descend(next.c, next.b, projected);
    const double fit = stack_.squared_norm / 2 - next.c.cwiseProduct(projected).sum() +
                       abt(next.b, next.b).cwiseProduct(abt(next.c, next.c)).sum() / 2;
    next.objective = fit + balance(next);
    return next;
  }

  /// Moves scale between c_r and B_r, which leaves the fit alone, until the penalties are least,
  /// and returns them. Gradient steps take thousands of iterations to do the same.
  double balance(Factors& factors) const {
    const Vector sparsity = alpha_ * group_norms(stack_, factors.b).rowwise().sum();
    double penalty = 0;
    for (Index r = 0; r < factors.b.rows(); ++r) {
      const double b2 = ridge_ * factors.b.row(r).squaredNorm();
      const double c2 = ridge_ * factors.c.row(r).squaredNorm();
      double s = 1;
      if (b2 > 0 && c2 > 0) {
        // Newton's method from above on b2 s^4 + sparsity s^3 = c2.
        s = std::pow(c2 / b2, 0.25);
        for (double change = s; change > 1e-14 * s; s -= change) {
          change = ((b2 * s + sparsity(r)) * s - c2 / (s * s)) / (4 * b2 * s + 3 * sparsity(r));
        }
        factors.b.row(r) *= s;
        factors.c.row(r) /= s;
      }
      penalty += (b2 * s * s + c2 / (s * s)) / 2 + sparsity(r) * s;
    }
    return penalty;
  }

 private:
  /// A gradient step on `own`. Its Lipschitz bound comes from the other factor, and is taken for
  /// each component, so that a weak one moves as fast as a strong one. Returns the step lengths.
  Vector descend(Matrix& own, const Matrix& other, const Matrix& projected) const {
    Matrix gram = abt(other, other);
    gram.diagonal().array() += ridge_;
    const Vector unit = (gram.diagonal().array() > 0).select(gram.diagonal().array().rsqrt(), 0.0);
    const double bound = symmetric_spectrum(unit.asDiagonal() * gram * unit.asDiagonal()).values(0);
    Vector lengths = unit.cwiseAbs2() / std::max(bound, 1.0);
    own -= lengths.asDiagonal() * (ab(gram, own) - projected);
    return lengths;
  }

  void shrink(Matrix& b, const Vector& lengths) const {
    Matrix kept = group_norms(stack_, b).cwiseMax(1e-150).cwiseInverse();
    kept = (1 - ((alpha_ * lengths).asDiagonal() * kept).array()).max(0.0);
    for (Index g = 0; g < kept.cols(); ++g) {
      for (Index j = stack_.group_starts[g]; j < stack_.group_starts[g + 1]; ++j) {
        b.col(j).array() *= kept.col(g).array();
      }
    }
  }

  const Stack& stack_;
  double alpha_, ridge_;
};

Factors svd_start(const Stack& stack, const Svd& svd, Index rank) {
  Matrix columns = stack.onto_columns(svd.left.topRows(rank)).transpose();
  orthonormalise(columns);
  Factors start{columns.transpose(), {}};
  quartimax(start.b);
  start.c = stack.onto_rows(start.b);
  return start;
}

// Once balanced, component r is thresholded at alpha / |c_r| in units where |c_r| = 1. Solves for
// the alpha that puts this at a tenth of a typical strong edge, in the weakest component.
double automatic_alpha(const Stack& stack, const Factors& start, double ridge) {
  const Matrix norms = group_norms(stack, start.c.rowwise().norm().asDiagonal() * start.b);
  double alpha = std::numeric_limits<double>::infinity();
  for (Index r = 0; r < norms.rows(); ++r) {
    const auto edges = norms.row(r).array();
    const double energy = edges.square().sum();
    if (energy <= 1e-4 * stack.squared_norm) continue;
    const double threshold = std::sqrt(edges.square().square().sum() / energy) / 10;
    const double pull = ridge > 0 ? threshold * (edges - threshold).max(0.0).sum() / ridge : 0;
    alpha = std::min(alpha, threshold * std::sqrt(pull + std::sqrt(energy)));
  }
  return std::isfinite(alpha) ? alpha : 0;
}

}  // namespace

PrincipalFit run_ipalm(const Networks& networks, const PrincipalOptions& options,
                       Monitor& monitor) {
  const Stack stack(networks, monitor);
  PrincipalFit fit;
  fit.components.shape = networks.shape;
  const Index examined = options.n_components.value_or(std::min<Index>(10, stack.rows()));
  const Svd svd = leading_svd(stack, examined, options.random_state);
  fit.singular_values = to_rows(svd.values);
  const Index rank = options.n_components.value_or(rank_at_gap(svd.values));

  Factors now = svd_start(stack, svd, rank);
  fit.ridge = options.ridge.value_or(1e-3 * svd.values(0));
  fit.alpha = options.alpha ? *options.alpha : automatic_alpha(stack, now, fit.ridge);
  if (options.init == Init::random) {
    now.c = random_matrix(rank, stack.rows(), options.random_state);
    now.b = solve_symmetric(abt(now.c, now.c), stack.onto_columns(now.c));
    // Fitted to noise, the start is far too small for the penalty, which would empty it.
    const Ipalm plain(stack, 0, fit.ridge);
    for (int pass = 0; pass < 10; ++pass) now = plain.step(now, now, 0);
    now.objective = std::numeric_limits<double>::infinity();
  }
  const Ipalm ipalm(stack, fit.alpha, fit.ridge);
  ipalm.balance(now);

  monitor.total = options.max_iter;
  Factors before = now;
  for (double age = 0; fit.iterations < options.max_iter && !fit.converged; ++age) {
    Factors next = ipalm.step(now, before, age / (age + 3));
    if (age > 0 && next.objective > now.objective + 1e-14 * stack.squared_norm) {
      age = 0;
      next = ipalm.step(now, now, 0);
    }
    const auto settled = [&](const Matrix& after, const Matrix& current) {
      return (after - current).norm() <= options.tol * current.norm();
    };
    fit.converged = settled(next.b, now.b) && settled(next.c, now.c);
    before = std::exchange(now, std::move(next));
    monitor.done = ++fit.iterations;
  }
  monitor.total = fit.iterations;
  fit.objective = now.objective;
  export_components(now.b, stack.positions, now.c, false, fit.components, fit.features);
  return fit;
}

}  // namespace eigennet::factorisation
