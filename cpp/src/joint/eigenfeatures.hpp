// The eigenfeatures, given the eigennetworks: R numbers for each row.
//
// Each row's loss is a quadratic in its eigenfeatures. Within a regime each is zero, constant or a
// penalised spline (stats/pspline.hpp), and has a smoothing length. Four-fold cross-validation
// chooses both. A segment's mean is a random effect about its regime's (stats/random_effects.hpp).
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// Takes a Newton step, after choosing the model's smoothing anew if `tune`. Only rows at which
/// `fresh` is 1 have a say, if it is given; the others keep to their present eigenfeatures.
void fit_features(Model& model, bool tune, const Vector& fresh = {});

}  // namespace eigennet::joint
