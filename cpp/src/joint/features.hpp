// The eigenfeatures, given the eigennetworks: R numbers a row, smooth inside each segment.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// Takes a Newton step, after choosing the model's freedom anew if `tune`. Only rows at which
/// `fresh` is 1 have a say, if it is given; the others keep to their present eigenfeatures.
void fit_features(Model& model, bool tune, const Vector& fresh = {});

}  // namespace eigennet
