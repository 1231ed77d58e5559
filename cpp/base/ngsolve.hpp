// NGSolve's and the standard headers that most files need; precompiled.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include <comp.hpp>
#include <integratorcf.hpp>

namespace ngscut {
using namespace ngcomp;
}  // namespace ngscut
