// The eigenfeatures, given the eigennetworks: R numbers a row, smooth inside each segment.
#pragma once

#include <cstdint>
#include <vector>

#include "joint/model.hpp"

namespace eigennet {

class FeatureStep {
 public:
  explicit FeatureStep(Model& model);
  /// Takes a Newton step, after choosing the smoothness anew if `tune`.
  void update(bool tune);
  /// In time, for each component.
  [[nodiscard]] std::vector<double> smoothness() const;

 private:
  /// What an eigenfeature may do in one segment.
  enum class Form : std::uint8_t { smooth, level, absent };
  struct Segment {
    Knots knots;
    std::vector<Form> forms;
    CrossValidation folds;
    Normal whole;
    Vector information;  ///< on the level of each eigenfeature
    Vector values;       ///< at the knots
  };

  void gather(bool tune);
  [[nodiscard]] std::vector<Roughness> roughness(const Segment& segment,
                                                 const std::vector<double>& lengths) const;
  [[nodiscard]] double held_out(const Segment& segment, const std::vector<double>& lengths) const;
  void choose_length(Index first, Index last);
  void choose_forms(Segment& segment) const;
  [[nodiscard]] bool is_level(const Segment& segment, Index r) const;
  void pool_levels(Index r);
  [[nodiscard]] double loss() const;

  Model& model_;
  double rows_apart_;
  double margin_ = 1;  ///< the log-likelihood that a freer form must gain
  std::vector<Segment> segments_;
  std::vector<double> lengths_;  ///< of smoothing, in knots
  Vector information_;           ///< that a knot has on each eigenfeature, on average
};

}  // namespace eigennet
