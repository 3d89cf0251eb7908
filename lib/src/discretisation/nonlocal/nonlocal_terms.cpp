#include "discretisation/nonlocal/nonlocal_terms.hpp"

#include <etdweno/error.hpp>

#include "discretisation/features.hpp"
#include "discretisation/field_transfer.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct WeighByVolume {
  const double* volumes;
  bool for_probe;  // the values stay as they are, and are NaN outside
  double* values;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value volume = at.load(volumes);
    const Value inside = for_probe ? at.load(values) : volume * at.load(values);
    at.store(values, volume > 0 ? inside : splat<Value>(for_probe ? NAN : 0));
  }
};

}  // namespace

std::uint32_t NonlocalTerms::with_inputs(std::uint32_t read) const {
  for (int n = count() - 1; n >= fields_; --n) {
    const Nonlocal& term = problem_.nonlocal[n - fields_];
    if (has_bit(read, n))
      read |= dependence_of(term.of).fields | 1U << static_cast<unsigned>(term.field);
  }
  return read;
}

void NonlocalTerms::weigh(const double* volumes, double* values, bool for_probe) const {
  if (volumes != nullptr)
    return for_each_cell(mesh_.execution, "etdweno::nonlocal::weigh", mesh_.whole().region,
                         WeighByVolume{volumes, for_probe, values});
  if (!for_probe) assign(mesh_.whole(), values, scaled(mesh_.layout.cell_volume(), values));
}

void NonlocalTerms::evaluate(std::uint32_t read, const Points& cells, const double* volumes,
                             double t, double* values) {
  const Index stride = mesh_.layout.storage;
  const VectorSpace whole = mesh_.whole();
  for (int n = fields_; n < count(); ++n) {
    if (!has_bit(read, n)) continue;
    const Nonlocal& term = problem_.nonlocal[n - fields_];
    const Lease of = mesh_.scratch.lease();
    double* out = values + n * stride;
    Term(term.of).value(mesh_.execution, cells, t, values + term.field * stride, of);
    weigh(volumes, of, term.kind == Nonlocal::Kind::probe);
    if (term.kind == Nonlocal::Kind::convolution) {
      convolutions_.try_emplace(n, mesh_, Term(term.kernel)).first->second.apply(of, out);
      continue;
    }
    add_constant(whole, out, nullptr,
                 term.kind == Nonlocal::Kind::probe
                     ? interpolate_at(mesh_, problem_.grid, of, {term.at})[0]
                     : measure(whole, from(of)).sum);
  }
}

}  // namespace etdweno::detail
