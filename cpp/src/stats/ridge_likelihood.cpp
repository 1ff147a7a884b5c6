#include "stats/ridge_likelihood.hpp"

#include <cmath>

namespace eigennet::stats {

double likeliest_precision(const std::vector<NormalEquations>& groups) {
  Eigen::ArrayXd precisions(18);
  precisions << HUGE_VAL, (std::log(10.0) * Eigen::ArrayXd::LinSpaced(17, 0, 4)).exp();
  Matrix residuals = Matrix::Zero(precisions.size(), groups[0].squares.size());
  Eigen::ArrayXd log_determinants = Eigen::ArrayXd::Zero(precisions.size());
  double rows = 0;
  for (const NormalEquations& group : groups) {
    const Spectrum spectrum = symmetric_spectrum(group.gram);
    const Eigen::ArrayXd sizes = spectrum.values.cwiseMax(0.0);
    const Matrix along = atb(spectrum.vectors, group.scores).cwiseAbs2();
    for (Index e = 0; e < precisions.size(); ++e) {
      const Vector explained = atb(along, (sizes + precisions(e)).inverse().matrix());
      residuals.row(e) += (group.squares - explained).transpose();
      log_determinants(e) += (1 + sizes / precisions(e)).log().sum();
    }
    rows += group.rows;
  }
  Eigen::ArrayXd deviances = Eigen::ArrayXd::Zero(precisions.size());
  for (const auto own : residuals.colwise()) {
    if (own(0) > 0) deviances += rows * own.array().max(1e-300).log() + log_determinants;
  }
  Index best = 0;
  deviances.minCoeff(&best);
  return precisions(best);
}

}  // namespace eigennet::stats
