// etdweno._core. _core.pyi describes it, and the package's other modules make it pleasant.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <etdweno/version.hpp>

#include "io/case/bundled.hpp"
#include "io/formats/text.hpp"
#include "portable/backend.hpp"
#include "portable/process/cores.hpp"
#include "run.hpp"
#include "runtime.hpp"

namespace etdweno::python {
namespace {

namespace nb = nanobind;

template <class T>
using Input = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
// Not NumPy's, so that a sweep's workers need not wait to import that.
using Output = nb::ndarray<nb::memview, double, nb::ndim<1>>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;
using Arrays = std::map<std::string, Input<double>>;

Output to_view(std::vector<double> values) {
  auto* held = new std::vector<double>(std::move(values));
  const nb::capsule owner(
      held, [](void* vector) noexcept { delete static_cast<std::vector<double>*>(vector); });
  return {held->data(), {held->size()}, owner};
}

io::Array to_array(const Input<double>& given) {
  return {{given.shape_ptr(), given.shape_ptr() + given.ndim()},
          {given.data(), given.data() + given.size()}};
}

// The reader in Python gives the values and then their coordinates, or else the file's datasets.
io::Array read_hdf5(const std::filesystem::path& file, const std::string& dataset) {
  const nb::gil_scoped_acquire gil;
  nb::object found;
  try {
    found = nb::module_::import_("etdweno._hdf5").attr("read")(nb::bytes(file.c_str()), dataset);
  } catch (const nb::python_error& error) {
    throw InputError(nb::str(error.value()).c_str());
  }
  if (nb::isinstance<nb::str>(found)) throw io::MissingName(nb::cast<std::string>(found));
  const auto parts = nb::cast<std::vector<Input<double>>>(found);
  io::Array array = to_array(parts.at(0));
  for (std::size_t d = 1; d < parts.size(); ++d) array.places.at(d - 1) = to_array(parts[d]).values;
  return array;
}

// Python drops its objects on any thread and at any time, so a run is closed by hand before that.
class Handle {
 public:
  Handle(const nb::bytes& source, bool is_text, const std::vector<std::string>& overrides,
         const Arrays& arrays) {
    const std::string text(source.c_str(), source.size());
    const nb::gil_scoped_release released;
    io::Files files{{}, read_hdf5};
    for (const auto& [name, array] : arrays)
      files.arrays[name] = std::make_shared<io::Array>(to_array(array));
    run_ = std::make_unique<Run>(is_text ? io::parse_generated_case(text, overrides, files)
                                         : io::load_case(text, overrides, files));
  }

  Run* operator->() const {
    if (!run_) throw InputError("this solver has been closed");
    return run_.get();
  }
  void close() { run_.reset(); }

 private:
  std::unique_ptr<Run> run_;
};

nb::dict describe(const Handle& run) {
  const io::Case& the_case = run->the_case;
  const Grid& grid = the_case.problem.grid;
  nb::list centres;
  nb::list faces;
  for (int d = 0; d < static_cast<int>(grid.cells.size()); ++d) {
    std::vector<double> places(grid.cells[d] + 1);
    for (int i = 0; i <= grid.cells[d]; ++i) places[i] = grid.face(d, i);
    faces.append(to_view(places));
    places.pop_back();
    for (int i = 0; i < grid.cells[d]; ++i) places[i] = grid.centre(d, i);
    centres.append(to_view(places));
  }
  nb::list fields;
  for (const io::CaseField& field : the_case.fields) fields.append(field.name);
  nb::dict captions;
  for (const auto& [key, caption] : the_case.pictures.captions)
    captions[key.c_str()] =
        nb::make_tuple(caption.name, caption.unit, caption.logarithmic, caption.range);
  using nb::literals::operator""_a;
  return nb::cast<nb::dict>(
      nb::module_::import_("builtins")
          .attr("dict")("title"_a = the_case.title, "fields"_a = fields,
                        "several"_a = the_case.has_fields(), "centres"_a = centres,
                        "faces"_a = faces, "start"_a = the_case.problem.start,
                        "end"_a = the_case.problem.end, "captions"_a = captions,
                        "slices"_a = the_case.pictures.slices));
}

nb::dict history(const Handle& run) {
  nb::dict columns;
  for (io::Column& column :
       io::history_of(run->the_case, run->record.up_to_date(run->the_case, run->solver)))
    columns[column.name.c_str()] = to_view(std::move(column.values));
  return columns;
}

void translate_error(const std::exception_ptr& error, void* /*payload*/) {
  const auto raise = [](const char* kind, const char* what) {
    PyErr_SetString(nb::module_::import_("etdweno._errors").attr(kind).ptr(),
                    io::printable(what).c_str());
  };
  try {
    std::rethrow_exception(error);
  } catch (const InputError& input) {
    raise("InputError", input.what());
  } catch (const SolveError& solve) {
    raise("SolveError", solve.what());
  }
}

Output phi(const Input<int>& starts, const Input<int>& columns, const Input<double>& values,
           bool symmetric, const std::vector<double>& times,
           const std::vector<Input<double>>& vectors, double tolerance) {
  std::vector<const double*> inputs;
  inputs.reserve(vectors.size());
  for (const Input<double>& vector : vectors)
    inputs.push_back(vector.size() == 0 ? nullptr : vector.data());
  std::vector<double> result;
  {
    const nb::gil_scoped_release released;
    result = apply_phi({static_cast<int>(starts.size()) - 1, starts.data(), columns.data(),
                        values.data(), symmetric},
                       times, inputs, tolerance);
  }
  return to_view(std::move(result));
}

void bind_run(nb::module_& module) {
  nb::class_<Signals>(module, "Signals")
      .def(nb::init<>())
      .def("stop", [](Signals& signals) { signals.stop = true; })
      .def("time", [](const Signals& signals) { return signals.time.load(); });

  nb::class_<Handle>(module, "Run")
      .def(nb::init<const nb::bytes&, bool, const std::vector<std::string>&, const Arrays&>())
      .def("close", &Handle::close)
      .def("describe", describe)
      .def("history", history)
      .def(
          "solve", [](Handle& run, Signals& signals) { return run->solve(signals); }, WithoutGil())
      .def(
          "advance_to",
          [](Handle& run, double time, Signals& signals) { run->advance_to(time, signals); },
          WithoutGil())
      .def("take_snapshots", [](Handle& run) { return to_view(std::exchange(run->snapshots, {})); })
      .def("fault_of_exact", [](Handle& run) { return io::printable(run->fault_of_exact); })
      .def("summary", [](Handle& run) { return run->summary(); })
      .def("warnings",
           [](Handle& run) {
             std::vector<std::string> all = run->the_case.all_warnings(run->solver);
             for (std::string& warning : all) warning = io::printable(warning);
             return all;
           })
      .def("finished", [](Handle& run) { return run->finished(); })
      .def("time", [](Handle& run) { return run->solver.time(); })
      .def("values", [](Handle& run) { return to_view(run->solver.values()); })
      .def("set_values",
           [](Handle& run, const Input<double>& values) {
             run->set_values(to_array(values).values);
           })
      .def("take_over",
           [](Handle& run, const Handle& other) { run->take_over(*other.operator->()); })
      .def("value_at",
           [](Handle& run, const std::array<double, 3>& at, int field) {
             return run->solver.value_at({at[0], at[1], at[2]}, field);
           })
      .def("state",
           [](Handle& run) {
             State state = run->solver.state();
             return nb::make_tuple(to_view(std::move(state.values)), state.numbers,
                                   state.moving_cells);
           })
      .def("restore",
           [](Handle& run, const Input<double>& values,
              const std::map<std::string, double>& numbers, const std::vector<int>& cells) {
             run->restore({to_array(values).values, numbers, cells});
           });
}

void bind(nb::module_& module) {
  nb::set_leak_warnings(false);  // objects may outlive the module at exit
  nb::register_exception_translator(translate_error);
  module.attr("version") = ETDWENO_VERSION;
  module.def("start", start_kokkos);
  module.def("end", end_kokkos);
  module.def("backend", [] { return detail::describe_backend().name; });
  module.def("usable_cores", detail::usable_cores);
  module.def("case_names", io::bundled_case_names);
  module.def("case_text",
             [](const std::string& name) { return std::string(io::bundled_case(name).text); });
  module.def("phi", phi);
  bind_run(module);
}

}  // namespace
}  // namespace etdweno::python

NB_MODULE(_core, module) {
  etdweno::python::bind(module);
}  // NOLINT(performance-unnecessary-value-param)
