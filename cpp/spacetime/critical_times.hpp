// The times at which a zero level changes its topology: a drop vanishes or appears, or two merge.
#pragma once

#include "polynomials/monomial.hpp"
#include "time/time_basis.hpp"

namespace ngscut {

/// The reference times at which a polynomial vanishes in or next to a cell together with its
/// gradient, as far as Newton's method finds them. `monomials` has a row for each function of time.
TimePoints CriticalTimes(ELEMENT_TYPE type, int degree, FlatMatrix<> monomials,
                         const TimeBasis& in_time);

}  // namespace ngscut
