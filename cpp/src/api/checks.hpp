// Argument checks. A message names the argument, its value and the constraint.
#pragma once

#include <string>
#include <vector>

#include "eigennet/breaks.hpp"
#include "eigennet/joint.hpp"
#include "stats/indices.hpp"

namespace eigennet {

[[noreturn]] void refuse(const std::string& name, double value, const std::string& constraint);

template <class Number>
void require(bool holds, const char* name, Number value, const char* constraint) {
  if (!holds) refuse(name, static_cast<double>(value), constraint);
}

void check_size(const char* name, std::size_t size, Index expected);
void check_finite(const char* name, const std::vector<double>& values);
void check_penalty(const char* name, double value);
void check_stopping(double tol, int max_iter);
/// `cuts` are the first rows of new segments.
void check_cuts(const char* name, const std::vector<Index>& cuts, Index rows);
void check(const Shape& shape);
void check(const Problem& problem);
void check(const Problem& problem, const JointOptions& options);
void check(const Series& series);
void check(const Networks& networks);

}  // namespace eigennet
