// Cases drawn with named parts, wells, interfaces, tensors, carried fields and nonlocal terms.
#pragma once

#include <string>

namespace etdweno::test {

struct DrawnTerms {
  std::string text;         // of the case. Its carrier is h, and its carried field, if any, is c.
  bool is_uniform = false;  // c is 1 at the start and in all that enters
};

DrawnTerms draw_terms(unsigned seed);

}  // namespace etdweno::test
