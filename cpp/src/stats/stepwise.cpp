#include "stats/stepwise.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::stats {
namespace {

// A column with less than this share left after the chosen ones adds nothing but rounding.
constexpr double independent = 1e-7;

class StepwiseSearch {
 public:
  StepwiseSearch(const Regression& regression, const Vector& thresholds)
      : problem_(regression),
        thresholds_(thresholds),
        block_((regression.squares.size() - regression.forced) / thresholds.size()) {
    restart();
  }

  void add(Index column) {
    if (!(squares_(column) > independent * problem_.squares(column))) return;
    const Index at = size();
    if (at == products_.cols()) {
      products_.conservativeResize(squares_.size(), 2 * at + 8);
      directions_.conservativeResize(squares_.size(), 2 * at + 8);
      inverse_.conservativeResize(2 * at + 8, 2 * at + 8);
      along_.conservativeResize(2 * at + 8);
    }
    problem_.products(column, products_.col(at));
    chosen.push_back(column);
    project(at);
  }

  void drop(Index place) {
    chosen.erase(chosen.begin() + place);
    for (Index at = place; at < size(); ++at) products_.col(at) = products_.col(at + 1);
    restart();
    for (Index at = 0; at < size(); ++at) project(at);
  }

  /// The candidate that would lower the squares most, and its statistic over its threshold.
  [[nodiscard]] std::pair<Index, double> strongest() const {
    std::pair<Index, double> best{0, 0};
    for (Index b = 0; b < thresholds_.size(); ++b) {
      if (const auto own = strongest(b); own.second > (1 + 1e-9) * best.second) best = own;
    }
    return best;
  }

  [[nodiscard]] std::pair<Index, double> strongest(Index block) const {
    Index best = 0;
    double gain = 0;
    for (Index j = block * block_; j < (block + 1) * block_; ++j) {
      // The margin lets the first of two equal columns win, whatever the rounding.
      if (scores_(j) * scores_(j) <= (1 + 1e-9) * gain * squares_(j)) continue;
      if (!(problem_.squares(j) > 0 && squares_(j) > independent * problem_.squares(j))) continue;
      best = j;
      gain = scores_(j) * scores_(j) / squares_(j);
    }
    return {best, problem_.statistic(gain, left_ - gain, size() + 1) / thresholds_(block)};
  }

  /// What the squares would rise by without each chosen term, from `first` on.
  [[nodiscard]] Vector losses(Index first) const {
    Vector rises(size() - first);
    for (Index at = first; at < size(); ++at) {
      const auto column = inverse_.col(at).segment(at, size() - at);
      rises(at - first) =
          std::pow(column.dot(along_.segment(at, size() - at)), 2) / column.squaredNorm();
    }
    return rises;
  }

  /// The place, from `first` on, of the term that would be missed least, and likewise.
  [[nodiscard]] std::pair<Index, double> weakest(Index first) const {
    const Vector rises = losses(first);
    const auto bar = [&](Index e) { return thresholds_(chosen[first + e] / block_); };
    Index place = 0;
    for (Index e = 1; e < rises.size(); ++e) {
      if (rises(e) / bar(e) < rises(place) / bar(place)) place = e;
    }
    return {first + place, problem_.statistic(rises(place), left_, size()) / bar(place)};
  }

  /// For adding each candidate, or for keeping it.
  [[nodiscard]] Eigen::VectorXf statistics(Index first) const {
    Eigen::VectorXf all = Eigen::VectorXf::Zero(squares_.size() - problem_.forced);
    // A small statistic is in proportion to its gain, which spares a logarithm for most candidates.
    const double small = 1e-9 * std::abs(left_) + 1e-300;
    const double rate = problem_.statistic(small, left_, size() + 1) / small;
    for (Index j = 0; j < all.size(); ++j) {
      if (!(problem_.squares(j) > 0 && squares_(j) > independent * problem_.squares(j))) continue;
      const double gain = scores_(j) * scores_(j) / squares_(j);
      all(j) = static_cast<float>(
          rate * gain < 2 ? rate * gain : problem_.statistic(gain, left_ - gain, size() + 1));
    }
    const Vector rises = size() > first ? losses(first) : Vector();
    for (Index e = 0; e < rises.size(); ++e)
      all(chosen[first + e]) = static_cast<float>(problem_.statistic(rises(e), left_, size()));
    return all;
  }

  [[nodiscard]] Index size() const { return count_of(chosen); }

  std::vector<Index> chosen;

 private:
  void restart() {
    squares_ = problem_.squares;
    scores_ = problem_.scores;
    left_ = problem_.total;
  }

  // One column of a Cholesky factor: takes the term at `at` out of every column and the response.
  void project(Index at) {
    const Index column = chosen[at];
    const double norm = std::sqrt(squares_(column));
    auto direction = directions_.col(at);
    direction = products_.col(at);
    const Vector row = directions_.row(column).head(at).transpose();
    add_ab(direction, directions_.leftCols(at), row, -1);
    direction *= 1 / norm;
    for (Index b = 0; b < at; ++b)
      inverse_(at, b) = -row.tail(at - b).dot(inverse_.col(b).segment(b, at - b)) / norm;
    inverse_(at, at) = 1 / norm;
    along_(at) = scores_(column) / norm;
    squares_ -= direction.cwiseAbs2();
    scores_ -= along_(at) * direction;
    left_ -= along_(at) * along_(at);
  }

  const Regression& problem_;
  const Vector& thresholds_;
  Index block_;
  Matrix products_, directions_;
  Matrix inverse_;                   // of the factor's rows at the chosen terms; a lower triangle
  Vector squares_, scores_, along_;  // what the chosen terms leave
  double left_ = 0;
};

}  // namespace

std::vector<Index> stepwise(const Regression& regression, const std::vector<Index>& start,
                            const Vector& thresholds, Eigen::VectorXf* statistics) {
  StepwiseSearch search(regression, thresholds);
  const Index columns = regression.squares.size();
  for (Index j = columns - regression.forced; j < columns; ++j) search.add(j);
  const Index first = search.size();
  for (const Index term : start) search.add(term);
  for (Index step = 0; step < 3 * regression.most + count_of(start); ++step) {
    if (search.size() > first) {
      const auto [place, least] = search.weakest(first);
      if (least < 0.999) {
        search.drop(place);
        continue;
      }
    }
    const auto [term, most] = search.strongest();
    if (most < 1 || search.size() - first >= regression.most) break;
    search.add(term);
  }
  if (statistics != nullptr) *statistics = search.statistics(first);
  std::vector<Index> terms(search.chosen.begin() + first, search.chosen.end());
  std::sort(terms.begin(), terms.end());
  return terms;
}

}  // namespace eigennet::stats
