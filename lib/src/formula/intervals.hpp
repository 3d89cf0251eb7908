// Interval arithmetic: each operation of a formula on ranges instead of numbers.
#pragma once

#include <etdweno/detail/span.hpp>

#include "formula/operations.hpp"

namespace etdweno::formula {

using detail::Span;

// Holds op(a, b, c) for all arguments in their ranges at which it is a number, and is exact for
// single numbers. It is everything if the result is nowhere a number.
Span enclose(Op op, Span a, Span b, Span c);

}  // namespace etdweno::formula
