// Physics is pointwise and evaluated over arrays, apart from the stencils. So the same compiled
// stencil kernels serve C++ lambdas and text formulas.
#pragma once

#include <array>
#include <cstdint>
#include <etdweno/detail/execution.hpp>
#include <etdweno/detail/region.hpp>
#include <etdweno/detail/span.hpp>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace etdweno::detail {

struct Dependence {
  bool u = false;
  bool position = false;
  bool time = false;
  bool gradients = false;
  // Of a problem's several fields, a bit for each whose value or gradient is read.
  std::uint32_t fields = 0, field_gradients = 0;

  bool reads_fields() const { return (fields | field_gradients) != 0; }
  Dependence with(const Dependence& other) const {
    return {u || other.u,          position || other.position,
            time || other.time,    gradients || other.gradients,
            fields | other.fields, field_gradients | other.field_gradients};
  }
};

struct LawCall {
  Points points;
  double time = 0;
  const double* u = nullptr;  // may be null if the law does not depend on u
  double* out = nullptr;      // may be written up to 7 entries past the end of a segment
  bool slope = false;         // the derivative in u instead of the value
  // u is clamped to these first.
  double lowest = -std::numeric_limits<double>::infinity();
  double highest = std::numeric_limits<double>::infinity();
  // Six arrays, this far apart: the gradient of u, and then of the potential. Null stands for ones.
  const double* gradients = nullptr;
  Index gradient_stride = 0;
  // For the rest of a split law: the values of its parts, this far apart.
  const double* parts = nullptr;
  Index part_stride = 0;
  int slope_input = -1;  // the slope is in this one of the readings instead
  int own_field = -1;    // the field that u is
};

// Ranges of a law's arguments.
struct Box {
  Span u;
  std::array<Span, 3> position;
  Span time;
};

// A partial result of a formula that changes in time, over a box.
struct Signal {
  enum class Kind {
    decision,  // a comparison, or the choice that abs, min or max makes: 0 or 1
    curve,     // a function that may bend sharply
    phase      // the argument of a periodic function
  };
  Kind kind;
  Span range;
  bool matters;  // false if an `if` or a zero factor hides it throughout the box
};

// What is known of a law beyond its samples. Only formulas offer it.
class Enclosure {
 public:
  Enclosure() = default;
  Enclosure(const Enclosure&) = delete;
  Enclosure& operator=(const Enclosure&) = delete;
  virtual ~Enclosure() = default;

  // Holds every value that the law takes in the box.
  virtual Span range(const Box& box) const = 0;
  // The same signals in the same order for any box. Sums and products are left out: they change no
  // faster than their parts.
  virtual std::vector<Signal> signals(const Box& box) const = 0;
  // A warning for each table that the law may be asked for beyond its range, within the box.
  virtual std::vector<std::string> overruns(const Box& box) const = 0;
  // False if the law is sure to be the same at all times of the box.
  virtual bool changes_in_time(const Box& box) const = 0;
};

class Law {
 public:
  explicit Law(Dependence dependence) : dependence_(dependence) {}
  Law(const Law&) = delete;
  Law& operator=(const Law&) = delete;
  virtual ~Law() = default;

  virtual void evaluate(const Execution& execution, const LawCall& call) const = 0;
  virtual const Enclosure* enclosure() const { return nullptr; }
  // The law as a sum of products, if it is known to be one. Only formulas offer it.
  struct Product {
    std::shared_ptr<const Law> of_place, of_u;
  };
  virtual std::vector<Product> products() const { return {}; }
  // Its costly parts that depend on position alone, and the rest, which reads their values.
  struct Split {
    std::vector<std::shared_ptr<const Law>> parts;
    std::shared_ptr<const Law> rest;
  };
  virtual Split split() const { return {}; }
  // A law of u and position may be cheaper from tables, if its parts that depend on position alone
  // take few sets of values: the materials. The law for those reads each cell's material, by its
  // number, as its only part. There is none if tables would not pay.
  struct Tables {
    using Material = std::vector<double>;  // the value of each part
    std::vector<std::shared_ptr<const Law>> parts;
    std::function<std::shared_ptr<const Law>(const std::vector<Material>&)> law_for;
  };
  virtual Tables tables() const { return {}; }
  // Whether it is known to be a sum of u and other fields, each times a function of position, plus
  // such a function. Only formulas tell.
  virtual bool is_affine() const { return false; }
  // The law as a function of gradients alone times one of no gradient, if it is known to be such a
  // product. Gradients along directions that a grid of this dimension lacks are zero.
  struct GradientFactors {
    std::shared_ptr<const Law> of_gradients, rest;
    std::uint32_t read = ~0U;  // a bit for each of LawCall::gradients that is needed
  };
  virtual GradientFactors gradient_factors(int /*dimension*/) const { return {}; }
  Dependence depends_on() const { return dependence_; }

  // If the law is a sum whose terms have names, as from Function::sum: those.
  struct NamedPart {
    std::string name;
    std::shared_ptr<const Law> law;
  };
  std::vector<NamedPart> named_parts;

 private:
  Dependence dependence_;
};

}  // namespace etdweno::detail
