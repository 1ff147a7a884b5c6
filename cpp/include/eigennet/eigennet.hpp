// The whole public interface.
#pragma once

#include "eigennet/execution.hpp"
#include "eigennet/joint.hpp"
#include "eigennet/local.hpp"
#include "eigennet/principal.hpp"
#include "eigennet/problem.hpp"
