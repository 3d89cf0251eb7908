// Works out a problem's nonlocal quantities in all cells, for laws to read as further fields.
#pragma once

#include <etdweno/problem.hpp>
#include <map>

#include "discretisation/nonlocal/convolution.hpp"

namespace etdweno::detail {

class NonlocalTerms {
 public:
  // The problem has so many true fields, and must outlive this.
  NonlocalTerms(Mesh& mesh, const Problem& problem, int fields)
      : mesh_(mesh), problem_(problem), fields_(fields) {}

  // The true fields and these quantities together.
  int count() const { return fields_ + static_cast<int>(problem_.nonlocal.size()); }
  // The same bits, with all that the quantities among them read in turn.
  std::uint32_t with_inputs(std::uint32_t read) const;

  // Fills in the quantities that have a bit. `values` holds all `count` arrays, with the true
  // fields first, and is what `cells` reads. `volumes` are zero outside a mask; null stands for an
  // even box. Collective.
  void evaluate(std::uint32_t read, const Points& cells, const double* volumes, double t,
                double* values);

 private:
  void weigh(const double* volumes, double* values, bool for_probe) const;

  Mesh& mesh_;
  const Problem& problem_;
  const int fields_;
  std::map<int, Convolution> convolutions_;
};

}  // namespace etdweno::detail
