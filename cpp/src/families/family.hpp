// The exponential families, one response column at a time.
#pragma once

#include "families/traits.hpp"
#include "linalg/dense.hpp"

namespace eigennet {

/// Returns sum w (G(theta) - y theta), and for the Gaussian family sum w (theta - y)^2 / 2, which
/// loses no digits. Writes its first and second derivatives in theta.
double family_loss(Family family, VectorIn theta, VectorIn y, VectorIn weights, VectorOut first,
                   VectorOut second);

/// The same loss and first derivative for each response, at weight 1.
void family_losses(Family family, VectorIn theta, VectorIn y, VectorOut losses, VectorOut first);

/// Of a response with this mean, at dispersion 1.
double family_variance(Family family, double mean);

/// What `family_loss` lacks of the half deviance: G*(y), or 0 for the Gaussian family.
double family_constant(Family family, double y);

/// The mean at theta. Outside the Gaussian family, theta counts only up to 30 in size.
double family_mean(Family family, double theta);

/// The theta that predicts `mean`. It is finite even for a response that never occurs.
double family_link(Family family, double mean);

}  // namespace eigennet
