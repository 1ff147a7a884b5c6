// The whole public interface. A later release may add fields to the end of a struct, so set and
// read them by name. Only Shape and Window stay as they are.
#pragma once

#include "eigennet/breaks.hpp"
#include "eigennet/contrast.hpp"
#include "eigennet/correlations.hpp"
#include "eigennet/eigennetworks.hpp"
#include "eigennet/execution.hpp"
#include "eigennet/follow.hpp"
#include "eigennet/joint.hpp"
#include "eigennet/local.hpp"
#include "eigennet/principal.hpp"
#include "eigennet/problem.hpp"
