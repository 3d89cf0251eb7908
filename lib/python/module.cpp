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
#include "io/case/frozen_inputs.hpp"
#include "io/formats/memory_check.hpp"
#include "io/formats/text.hpp"
#include "io/run/convergence.hpp"
#include "io/run/ensemble.hpp"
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

io::Attributes to_attributes(const nb::handle& given) {
  io::Attributes all;
  for (const auto& [name, value] : nb::cast<nb::dict>(given)) {
    if (nb::isinstance<nb::str>(value)) {
      all.texts[nb::cast<std::string>(name)] = nb::cast<std::string>(value);
    } else {
      all.numbers[nb::cast<std::string>(name)] = nb::cast<std::vector<double>>(value);
    }
  }
  return all;
}

// Calls Python from the solver's thread.
template <class Work>
auto in_python(const Work& work) {
  const nb::gil_scoped_acquire gil;
  try {
    return work();
  } catch (const nb::python_error& error) {
    throw InputError(nb::str(error.value()).c_str());
  }
}

// From a `Labelled` of _files.py.
io::Variable to_variable(const nb::object& given) {
  const std::shared_ptr<nb::object> held(new nb::object(given), [](nb::object* object) {
    const nb::gil_scoped_acquire gil;
    delete object;
  });
  io::Variable variable{{},
                        to_attributes(given.attr("attributes")),
                        nb::cast<bool>(given.attr("placed")),
                        nb::cast<bool>(given.attr("is_result")),
                        {},
                        nb::cast<int>(given.attr("signed_bits"))};
  const auto to_dimension = [](nb::handle own) {
    return io::Dimension{nb::cast<std::string>(own[0]), nb::cast<std::int64_t>(own[1]),
                         nb::cast<std::vector<double>>(own[2]), to_attributes(own[3])};
  };
  for (const nb::handle dimension : given.attr("dimensions"))
    variable.dimensions.push_back(to_dimension(dimension));
  for (const nb::handle along : given.attr("auxiliary")) {
    io::Dimension& own = variable.dimensions.at(nb::cast<std::size_t>(along[0]));
    const io::Dimension other = to_dimension(along[1]);
    if (own.coordinates.empty() && io::role_of(other) >= 0) own = other;
  }
  variable.read = [held](int axis, std::int64_t index) {
    return in_python(
        [&] { return to_array(nb::cast<Input<double>>(held->attr("read")(axis, index))).values; });
  };
  return variable;
}

io::Variable open_variable(const std::filesystem::path& file, io::FileKind kind,
                           const std::string& dataset) {
  const char* format =
      kind == io::FileKind::hdf5 ? "HDF5" : (kind == io::FileKind::netcdf ? "NetCDF" : "GeoTIFF");
  return in_python([&] {
    const nb::object found = nb::module_::import_("etdweno._files")
                                 .attr("open_variable")(nb::bytes(file.c_str()), format, dataset);
    if (nb::isinstance<nb::str>(found)) throw io::MissingName(nb::cast<std::string>(found));
    return to_variable(found);
  });
}

io::Files files_of(const nb::dict& in_memory) {
  io::Files files{{}, open_variable};
  if (const char* frozen = std::getenv(io::frozen_inputs_variable)) files.frozen = frozen;
  for (const auto& [key, value] : in_memory) {
    const auto name = nb::cast<std::string>(key);
    if (PyByteArray_Check(value.ptr())) {
      files.texts[name].assign(PyByteArray_AsString(value.ptr()), PyByteArray_Size(value.ptr()));
    } else if (nb::hasattr(value, "dimensions")) {
      files.variables[name] = to_variable(nb::borrow(value));
    } else {
      const auto array = nb::cast<Input<double>>(value);
      io::require_memory_for_field(static_cast<double>(array.size()), name);
      files.arrays[name] = std::make_shared<io::Array>(to_array(array));
    }
  }
  return files;
}

// Python drops its objects on any thread and at any time, so a run is closed by hand before that.
class Handle {
 public:
  Handle(const nb::bytes& source, bool is_text, const std::vector<std::string>& overrides,
         const nb::dict& in_memory) {
    const std::string text(source.c_str(), source.size());
    const io::Files files = files_of(in_memory);
    const nb::gil_scoped_release released;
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
  const io::Calendar& calendar = the_case.calendar;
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
                        "slices"_a = the_case.pictures.slices,
                        "start_date"_a = calendar.start ? calendar.date_of(0) : "",
                        "unit_seconds"_a = io::seconds_in(calendar.unit)));
}

nb::dict history(const Handle& run) {
  const io::UpToDate whole(run->record, run->the_case, run->solver);
  const std::vector<std::string> names = io::history_names(run->the_case);
  std::vector<std::vector<double>> values(names.size(),
                                          std::vector<double>(run->record.times.size()));
  for (std::size_t row = 0; row < run->record.times.size(); ++row) {
    const std::vector<double> entries = io::history_row(run->the_case, run->record, row);
    for (std::size_t n = 0; n < names.size(); ++n) values[n][row] = entries[n];
  }
  nb::dict columns;
  for (std::size_t n = 0; n < names.size(); ++n)
    columns[names[n].c_str()] = to_view(std::move(values[n]));
  return columns;
}

nb::dict take_extras(const Handle& run) {
  nb::dict extras;
  extras["exact"] = to_view(std::exchange(run->exact_snapshots, {}));
  extras["parameters"] = run->the_case.output.derivatives;
  extras["of_history"] = to_view(std::exchange(run->record.derivatives, {}));
  extras["of_snapshots"] = to_view(std::exchange(run->snapshot_derivatives, {}));
  return extras;
}

std::vector<std::string> printable(std::vector<std::string> warnings) {
  for (std::string& warning : warnings) warning = io::printable(warning);
  return warnings;
}

nb::tuple measure(const Handle& run, const std::vector<double>& times, double most_steps,
                  Signals& signals) {
  std::vector<double> rows;
  {
    const nb::gil_scoped_release released;
    rows = run->measure(times, most_steps, signals);
  }
  return nb::make_tuple(to_view(std::move(rows)), run->solver.statistics().steps,
                        printable(run->the_case.all_warnings(run->solver)));
}

std::array<std::string, 2> converge(const Handle& run, const std::vector<int>& cells,
                                    bool refine_time, Signals& signals) {
  const io::Convergence study =
      io::study_convergence(run->the_case, cells, refine_time, {}, [&](const Solver& now) {
        signals.time = now.time();
        return signals.stop.load();
      });
  return {io::convergence_json(run->the_case, study), io::convergence_text(run->the_case, study)};
}

nb::dict ensemble(const Handle& run, const io::MemberValues& values, Signals& signals) {
  io::Ensemble all;
  {
    const nb::gil_scoped_release released;
    all = io::solve_ensemble(run->the_case, values, [&](std::size_t done) {
      signals.time = static_cast<double>(done);
      return signals.stop.load();
    });
  }
  nb::list members;
  for (const io::Ensemble::Member& own : all.members)
    members.append(nb::make_tuple(own.status, io::printable(own.message), printable(own.warnings),
                                  own.steps, own.batched, own.condition_met));
  nb::dict groups;
  const std::vector<std::string> columns = io::history_names(run->the_case);
  for (const io::FinalName& name : io::final_names(run->the_case))
    groups[columns[groups.size()].c_str()] = nb::make_tuple(name.group, name.name, name.field);
  nb::dict found;
  found["members"] = members;
  found["groups"] = groups;
  found["why_single"] = io::printable(all.why_single);
  found["times"] = to_view(std::move(all.times));
  found["values"] = to_view(std::move(all.values));
  found["rows"] = to_view(std::move(all.rows));
  return found;
}

// Copies a case and the files that it names, for the members of a sweep.
void freeze_inputs(const nb::bytes& source, bool is_text,
                   const std::vector<std::vector<std::string>>& overrides,
                   const nb::bytes& folder) {
  const std::string text(source.c_str(), source.size());
  io::CaseInputs(is_text ? io::CaseText{text, "case"} : io::find_case(text), overrides)
      .copy_to(folder.c_str());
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
      .def(nb::init<const nb::bytes&, bool, const std::vector<std::string>&, const nb::dict&>())
      .def("close", &Handle::close)
      .def("describe", describe)
      .def("history", history)
      .def("identity", [](Handle& run) { return run->the_case.identity; })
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
           [](Handle& run) { return printable(run->the_case.all_warnings(run->solver)); })
      .def("take_extras", take_extras)
      .def("ensemble", ensemble)
      .def("measure", measure)
      .def("converge", converge, WithoutGil())
      .def("finished", [](Handle& run) { return run->finished(); })
      .def("time", [](Handle& run) { return run->solver.time(); })
      .def("values", [](Handle& run) { return to_view(run->solver.values()); })
      .def("fluxes",
           [](Handle& run, int direction) {
             return to_view(fluxes_of(run->solver, run->the_case, direction));
           })
      .def("take_fluxes",
           [](Handle& run, int direction) {
             return to_view(std::exchange(run->flux_snapshots.at(direction), {}));
           })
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
  module.def("freeze_inputs", freeze_inputs);
  module.def("require_memory", io::require_memory);
  module.attr("frozen_inputs_variable") = io::frozen_inputs_variable;
  bind_run(module);
}

}  // namespace
}  // namespace etdweno::python

NB_MODULE(_core, module) {
  etdweno::python::bind(module);
}  // NOLINT(performance-unnecessary-value-param)
