// solution.nc, by the CF conventions 1.8.
#include <algorithm>
#include <cmath>
#include <etdweno/version.hpp>

#include "io/fields/netcdf_file.hpp"
#include "io/formats/whole_file.hpp"
#include "io/output/exports.hpp"
#include "io/output/snapshot_pieces.hpp"

namespace etdweno::io {
namespace {

class NetcdfWriter {
 public:
  // Any reader opens the older format, but it holds only so many bytes of one field at one time.
  NetcdfWriter(const std::filesystem::path& path, const Case& the_case)
      : case_(the_case),
        grid_(the_case.problem.grid),
        file_(path, 8 * whole_block(grid_).size() < 4000000000 ? NC_64BIT_OFFSET : NC_NETCDF4) {
    ensure_netcdf(nc_set_fill(file_.id(), NC_NOFILL, nullptr));
    put_text(NC_GLOBAL, "Conventions", "CF-1.8");
    put_text(NC_GLOBAL, "title", the_case.title);
    put_text(NC_GLOBAL, "source", "etdweno " ETDWENO_VERSION);
    put_text(NC_GLOBAL, "case", to_toml(the_case.document));
  }

  void write(const std::filesystem::path& folder, const Record& record) {
    std::vector<double> times = record.snapshot_times;
    const int time = define_time(times);
    std::array<int, 3> axes{};
    for (int d = dimension_of(grid_) - 1; d >= 0; --d)
      axes.at(d) =
          define_axis({"xyz"[d]}, grid_.cells[d], {"XYZ"[d]}, case_.pictures.of({"xyz"[d]}));
    std::vector<int> fields;
    for (int field = 0; field < case_.field_count(); ++field) {
      const int id = fields.emplace_back(define(column_name(case_, field), dimensions_,
                                                case_.pictures.of(case_.fields[field].name)));
      const double gap = NAN;
      ensure_netcdf(nc_put_att_double(file_.id(), id, "_FillValue", NC_DOUBLE, 1, &gap));
    }
    ensure_netcdf(nc_enddef(file_.id()));

    put(time, {0}, times);
    for (int d = 0; d < dimension_of(grid_); ++d) put(axes.at(d), {0}, centres_along(grid_, d));
    for (std::size_t n = 0; n < times.size(); ++n) {
      for (int field = 0; field < case_.field_count(); ++field)
        for_each_piece(folder / snapshot_file(case_.output.digits, n, ".npy"), grid_, field, 1,
                       [&](const auto& index, const std::vector<double>& values) {
                         std::vector<std::size_t> start{n};
                         start.insert(start.end(), index.rend() - dimension_of(grid_),
                                      index.rend());
                         put(fields[field], start, values);
                       });
    }
    file_.close();
  }

 private:
  void put_text(int id, const char* name, const std::string& text) const {
    if (!text.empty())
      ensure_netcdf(nc_put_att_text(file_.id(), id, name, text.size(), text.data()));
  }
  // Along the last dimension.
  void put(int id, const std::vector<std::size_t>& start, const std::vector<double>& values) const {
    std::vector<std::size_t> extent(start.size(), 1);
    extent.back() = values.size();
    ensure_netcdf(nc_put_vara_double(file_.id(), id, start.data(), extent.data(), values.data()));
  }
  int define(const std::string& name, const std::vector<int>& over, const Caption& caption) const {
    int id = 0;
    ensure_netcdf(nc_def_var(file_.id(), name.c_str(), NC_DOUBLE, static_cast<int>(over.size()),
                             over.data(), &id));
    put_text(id, "long_name", caption.name);
    put_text(id, "units", caption.unit);
    return id;
  }
  int define_axis(const std::string& name, std::size_t size, const std::string& axis,
                  const Caption& caption) {
    ensure_netcdf(nc_def_dim(file_.id(), name.c_str(), size, &dimensions_.emplace_back()));
    const int id = define(name, {dimensions_.back()}, caption);
    put_text(id, "axis", axis);
    return id;
  }
  // The conventions advise against years, so those become days.
  int define_time(std::vector<double>& times) {
    Calendar calendar = case_.calendar;
    if (calendar.start && calendar.unit == "years") {
      for (double& time : times) time *= seconds_in("years") / seconds_in("days");
      calendar.unit = "days";
    }
    const bool is_taken = std::any_of(case_.fields.begin(), case_.fields.end(),
                                      [](const CaseField& field) { return field.name == "time"; });
    const int id =
        define_axis(is_taken ? "t" : "time", NC_UNLIMITED, "T",
                    {"time", calendar.start ? calendar.units() : case_.pictures.of("t").unit});
    put_text(id, "standard_name", calendar.start ? "time" : "");
    put_text(id, "calendar", calendar.start ? "proleptic_gregorian" : "");
    return id;
  }

  const Case& case_;
  const Grid& grid_;
  NetcdfFile file_;
  std::vector<int> dimensions_;
};

}  // namespace

void export_netcdf(const std::filesystem::path& folder, const Case& the_case,
                   const Record& record) {
  WholeFile whole(folder / "solution.nc");
  try {
    NetcdfWriter(whole.draft(), the_case).write(folder, record);
  } catch (const NetcdfError& error) {
    throw SolveError("cannot write " + (folder / "solution.nc").string() + ": " + error.what());
  }
  whole.commit();
}

}  // namespace etdweno::io
