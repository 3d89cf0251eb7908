// Fields in NetCDF files of any version, for a case's [data] or its start.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/fields/field_files.hpp"
#include "io/fields/netcdf_file.hpp"
#include "io/formats/cf_field.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

using NetcdfName = std::array<char, NC_MAX_NAME + 1>;

// One variable of a file, or with NC_GLOBAL the file itself.
struct NetcdfVariable {
  int group, id;

  std::vector<int> dimension_ids() const {
    int count = 0;
    ensure_netcdf(nc_inq_varndims(group, id, &count));
    std::vector<int> ids(count);
    ensure_netcdf(nc_inq_vardimid(group, id, ids.data()));
    return ids;
  }
  nc_type type() const {
    nc_type found = 0;
    ensure_netcdf(nc_inq_vartype(group, id, &found));
    return found;
  }
  bool holds_numbers() const { return type() != NC_CHAR && type() < NC_STRING; }

  Attributes attributes() const {
    Attributes all;
    int count = 0;
    ensure_netcdf(nc_inq_varnatts(group, id, &count));
    for (int n = 0; n < count; ++n) {
      NetcdfName name{};
      nc_type kind = 0;
      std::size_t length = 0;
      ensure_netcdf(nc_inq_attname(group, id, n, name.data()));
      ensure_netcdf(nc_inq_att(group, id, name.data(), &kind, &length));
      if (kind == NC_CHAR) {
        std::string text(length, '\0');
        ensure_netcdf(nc_get_att_text(group, id, name.data(), text.data()));
        all.texts[name.data()] = text.substr(0, text.find('\0'));
      } else if (kind == NC_STRING && length == 1) {
        char* text = nullptr;
        ensure_netcdf(nc_get_att_string(group, id, name.data(), &text));
        all.texts[name.data()] = text == nullptr ? "" : text;
        nc_free_string(1, &text);
      } else if (kind < NC_STRING && length > 0) {
        all.numbers[name.data()].resize(length);
        ensure_netcdf(nc_get_att_double(group, id, name.data(), all.numbers[name.data()].data()));
      }
    }
    return all;
  }

  std::vector<double> read(int axis, std::int64_t index) const {
    std::vector<std::size_t> first;
    std::vector<std::size_t> extent;
    std::size_t size = 1;
    for (const int dimension : dimension_ids()) {
      const bool fixed = static_cast<int>(first.size()) == axis;
      first.push_back(fixed ? index : 0);
      ensure_netcdf(nc_inq_dimlen(group, dimension, &extent.emplace_back()));
      if (fixed) extent.back() = 1;
      size *= extent.back();
    }
    std::vector<double> values(size);
    const int status = nc_get_vara_double(group, id, first.data(), extent.data(), values.data());
    unsigned filter = 0;
    if (status != NC_NOERR && nc_inq_var_filter(group, id, &filter, nullptr, nullptr) == NC_NOERR &&
        filter > 0)
      throw NetcdfError(fmt::format("{}; it is packed by the HDF5 filter {}, which may be missing",
                                    nc_strerror(status), filter));
    ensure_netcdf(status);
    return values;
  }

  // The dimension with this variable as its coordinates, if it is here or in a group above, and
  // lies along that dimension.
  std::optional<Dimension> along(int number, const std::string& name, std::int64_t size) const {
    NetcdfVariable line{group, 0};
    while (nc_inq_varid(line.group, name.c_str(), &line.id) != NC_NOERR) {
      if (nc_inq_grp_parent(line.group, &line.group) != NC_NOERR) return std::nullopt;
    }
    if (line.dimension_ids() != std::vector{number} || !line.holds_numbers()) return std::nullopt;
    return Dimension{name, size, size < most_coordinates ? line.read(-1, 0) : std::vector<double>(),
                     line.attributes()};
  }

  // A dimension's coordinates have its name, or else are listed in the attribute `coordinates`.
  Dimension dimension(int number) const {
    NetcdfName name{};
    std::size_t length = 0;
    ensure_netcdf(nc_inq_dim(group, number, name.data(), &length));
    const auto size = static_cast<std::int64_t>(length);
    if (const std::optional<Dimension> own = along(number, name.data(), size)) return *own;
    const std::string listed = attributes().text("coordinates");
    for (const std::string_view other : split(listed, ' ')) {
      const std::optional<Dimension> found = along(number, std::string(other), size);
      if (found && role_of(*found) >= 0) return *found;
    }
    return {name.data(), size};
  }
};

// All that may be fields, by their paths: no coordinates, no bounds of those, and no scalars.
// NOLINTNEXTLINE(misc-no-recursion): once for each level of groups.
void list_fields(int group, const std::string& prefix, std::map<std::string, NetcdfVariable>& all) {
  int count = 0;
  ensure_netcdf(nc_inq_nvars(group, &count));
  std::vector<std::string> bounds;
  NetcdfName name{};
  for (NetcdfVariable variable{group, 0}; variable.id < count; ++variable.id) {
    ensure_netcdf(nc_inq_varname(group, variable.id, name.data()));
    const Attributes attributes = variable.attributes();
    const std::string listed = attributes.text("bounds") + " " + attributes.text("coordinates");
    for (const std::string_view other : split(listed, ' '))
      bounds.push_back(prefix + std::string(other));
    int dimension = 0;
    if (nc_inq_dimid(group, name.data(), &dimension) != NC_NOERR && variable.holds_numbers() &&
        !variable.dimension_ids().empty())
      all[prefix + name.data()] = variable;
  }
  for (const std::string& other : bounds) all.erase(other);
  ensure_netcdf(nc_inq_grps(group, &count, nullptr));
  std::vector<int> children(count);
  ensure_netcdf(nc_inq_grps(group, &count, children.data()));
  for (const int child : children) {
    ensure_netcdf(nc_inq_grpname(child, name.data()));
    list_fields(child, prefix + name.data() + "/", all);
  }
}

template <class Read>
auto from_netcdf(const std::filesystem::path& path, const Read& read) {
  try {
    return read();
  } catch (const NetcdfError& error) {
    throw InputError(fmt::format("{}: cannot read it as NetCDF: {}", path.string(), error.what()));
  }
}

Variable netcdf_variable_in(const std::filesystem::path& path, const std::string& dataset) {
  const auto file = std::make_shared<NetcdfFile>(path);
  std::map<std::string, NetcdfVariable> all;
  list_fields(file->id(), "", all);
  std::vector<std::string> names;
  names.reserve(all.size());
  for (const auto& entry : all) names.push_back(entry.first);
  const NetcdfVariable stored = all.at(choose_dataset(names, dataset, path.string()));

  Variable variable{{}, stored.attributes(), true, false, {}};
  for (const int number : stored.dimension_ids())
    variable.dimensions.push_back(stored.dimension(number));
  variable.is_result =
      NetcdfVariable{file->id(), NC_GLOBAL}.attributes().text("source").rfind("etdweno", 0) == 0 &&
      variable.dimensions[0].attributes.text("axis") == "T";
  const nc_type type = stored.type();
  if (type == NC_SHORT || type == NC_INT)
    variable.attributes.numbers.try_emplace("_FillValue", 1,
                                            type == NC_SHORT ? NC_FILL_SHORT : NC_FILL_INT);
  if (type == NC_BYTE || type == NC_SHORT || type == NC_INT)
    variable.signed_bits = type == NC_BYTE ? 8 : (type == NC_SHORT ? 16 : 32);
  variable.read = [file, stored, path](int axis, std::int64_t index) {
    return from_netcdf(path, [&] { return stored.read(axis, index); });
  };
  return variable;
}

}  // namespace

Variable open_netcdf(const std::filesystem::path& path, const std::string& dataset) {
  return from_netcdf(path, [&] { return netcdf_variable_in(path, dataset); });
}

}  // namespace etdweno::io
