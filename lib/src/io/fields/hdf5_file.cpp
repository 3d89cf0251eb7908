#include "io/fields/hdf5_file.hpp"

#include <hdf5.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <array>
#include <utility>

namespace etdweno::io {
namespace {

// Why the last HDF5 call failed: the deepest entry of its error stack. The search for plugins is
// passed over, as it only names a folder, while the entry above it names the missing filter.
std::string cause_of_failure() {
  const char* cause = "HDF5 gives no reason";
  const auto note = [](unsigned /*depth*/, const H5E_error2_t* entry, void* deepest) -> herr_t {
    if (entry->maj_num != H5E_PLUGIN && entry->desc != nullptr)
      *static_cast<const char**>(deepest) = entry->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_DOWNWARD, note, &cause);
  return cause;
}

// Passes on the result of an HDF5 call, which is negative if it failed.
template <class Status>
Status ensure(Status status) {
  if (status < 0) throw Hdf5Error(cause_of_failure());
  return status;
}

hid_t open_file(const std::filesystem::path& path, Hdf5File::Mode mode) {
  H5dont_atexit();  // HDF5's exit handler crashes on a file that a full disk kept from closing
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // errors are thrown, not printed
  const Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  ensure(H5Pset_libver_bounds(access.id(), H5F_LIBVER_V110, H5F_LIBVER_V110));
  // A file has one writer and is renamed when whole, and many cluster file systems have no locks.
  ensure(H5Pset_file_locking(access.id(), false, true));
  // Checked here, because closing `access` clears the error stack.
  return ensure(mode == Hdf5File::Mode::read
                    ? H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id())
                    : H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access.id()));
}

// Selects `count` entries along the last axis from `start`, and calls transfer(memory, file) with
// the two dataspaces.
template <class Transfer>
void transfer_run(hid_t dataset, const Extents& start, std::int64_t count,
                  const Transfer& transfer) {
  if (count == 0) return;
  const std::vector<hsize_t> first(start.begin(), start.end());
  std::vector<hsize_t> extent(start.size(), 1);
  extent.back() = count;
  const int rank = static_cast<int>(extent.size());
  const Hdf5Handle in_file(H5Dget_space(dataset));
  if (ensure(H5Sget_simple_extent_ndims(in_file.id())) != rank)
    throw Hdf5Error("a dataset has the wrong number of dimensions");
  ensure(H5Sselect_hyperslab(in_file.id(), H5S_SELECT_SET, first.data(), nullptr, extent.data(),
                             nullptr));
  const Hdf5Handle in_memory(H5Screate_simple(rank, extent.data(), nullptr));
  ensure(transfer(in_memory.id(), in_file.id()));
}

// The string has a fixed length, because HDF5 keeps those of variable length in a heap that has no
// checksum.
void write_attribute(hid_t object, const std::string& name, const std::string& text) {
  const Hdf5Handle type(H5Tcopy(H5T_C_S1));
  ensure(H5Tset_size(type.id(), text.size() + 1));
  ensure(H5Tset_cset(type.id(), H5T_CSET_UTF8));
  const Hdf5Handle space(H5Screate(H5S_SCALAR));
  Hdf5Handle attribute(
      H5Acreate2(object, name.c_str(), type.id(), space.id(), H5P_DEFAULT, H5P_DEFAULT));
  ensure(H5Awrite(attribute.id(), type.id(), text.c_str()));
  attribute.close();
}

void read_attribute(hid_t object, const std::string& name, Attributes& all) {
  const Hdf5Handle attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
  const Hdf5Handle type(H5Aget_type(attribute.id()));
  const hssize_t count =
      H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute.id())).id());
  const H5T_class_t kind = H5Tget_class(type.id());
  constexpr hssize_t most = 1000;
  if ((kind == H5T_INTEGER || kind == H5T_FLOAT) && count > 0 && count < most) {
    all.numbers[name].resize(count);
    ensure(H5Aread(attribute.id(), H5T_NATIVE_DOUBLE, all.numbers[name].data()));
  } else if (kind == H5T_STRING && count == 1 && H5Tis_variable_str(type.id()) > 0) {
    char* text = nullptr;
    ensure(H5Aread(attribute.id(), type.id(), static_cast<void*>(&text)));
    all.texts[name] = text == nullptr ? "" : text;
    H5free_memory(text);
  } else if (kind == H5T_STRING && count == 1) {
    std::string text(H5Tget_size(type.id()), '\0');
    ensure(H5Aread(attribute.id(), type.id(), text.data()));
    all.texts[name] = text.substr(0, text.find('\0'));
  }
}

}  // namespace

Hdf5Handle::Hdf5Handle(std::int64_t id) : id_(ensure(id)) {}

Hdf5Handle::~Hdf5Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

void Hdf5Handle::close() { ensure(H5Idec_ref(std::exchange(id_, -1))); }

std::int64_t Hdf5Array::size() const {
  return ensure(H5Sget_simple_extent_npoints(Hdf5Handle(H5Dget_space(dataset_.id())).id()));
}

Extents Hdf5Array::shape() const {
  const Hdf5Handle space(H5Dget_space(dataset_.id()));
  std::vector<hsize_t> extents(ensure(H5Sget_simple_extent_ndims(space.id())));
  ensure(H5Sget_simple_extent_dims(space.id(), extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

std::vector<double> Hdf5Array::read_all(int axis, std::int64_t index) const {
  if (axis < 0) {
    std::vector<double> values(size());
    ensure(H5Dread(dataset_.id(), H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return values;
  }
  const Extents whole = shape();
  std::vector<hsize_t> first(whole.size());
  std::vector<hsize_t> extent(whole.begin(), whole.end());
  first[axis] = index;
  extent[axis] = 1;
  const Hdf5Handle in_file(H5Dget_space(dataset_.id()));
  ensure(H5Sselect_hyperslab(in_file.id(), H5S_SELECT_SET, first.data(), nullptr, extent.data(),
                             nullptr));
  const Hdf5Handle in_memory(
      H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr));
  std::vector<double> values(size() / whole[axis]);
  ensure(H5Dread(dataset_.id(), H5T_NATIVE_DOUBLE, in_memory.id(), in_file.id(), H5P_DEFAULT,
                 values.data()));
  return values;
}

Attributes Hdf5Array::attributes() const {
  std::vector<std::string> names;
  const auto note = [](hid_t, const char* name, const H5A_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  ensure(H5Aiterate2(dataset_.id(), H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &names));
  Attributes all;
  for (const std::string& name : names) read_attribute(dataset_.id(), name, all);
  return all;
}

bool Hdf5Array::is_scale() const { return H5DSis_scale(dataset_.id()) > 0; }

std::vector<Dimension> Hdf5Array::dimensions() const {
  std::vector<Dimension> all;
  for (const std::int64_t extent : shape()) {
    Dimension& dimension = all.emplace_back(Dimension{"", extent});
    hid_t found = -1;
    const auto keep = [](hid_t, unsigned, hid_t scale, void* out) -> herr_t {
      *static_cast<hid_t*>(out) = scale;
      return H5Iinc_ref(scale) > 0 ? 1 : -1;
    };
    const auto axis = static_cast<unsigned>(all.size() - 1);
    if (H5DSget_num_scales(dataset_.id(), axis) > 0)
      H5DSiterate_scales(dataset_.id(), axis, nullptr, keep, &found);
    if (found < 0) continue;
    const Hdf5Array scale(found);
    std::array<char, 256> path{};
    ensure(H5Iget_name(found, path.data(), path.size()));
    dimension.name = std::filesystem::path(path.data()).filename().string();
    dimension.attributes = scale.attributes();
    const hid_t type = H5Dget_type(found);
    const bool holds_numbers = H5Tget_class(type) == H5T_INTEGER || H5Tget_class(type) == H5T_FLOAT;
    H5Tclose(type);
    // NetCDF keeps a dimension with no coordinates as a scale of this name.
    if (dimension.attributes.text("NAME").rfind("This is a netCDF dimension", 0) != 0 &&
        scale.size() == extent && extent < most_coordinates && holds_numbers)
      dimension.coordinates = scale.read_all();
  }
  return all;
}

void Hdf5Array::attach_scale(int axis, const Hdf5Array& scale, const std::string& name) const {
  if (!scale.is_scale()) ensure(H5DSset_scale(scale.dataset_.id(), name.c_str()));
  ensure(H5DSattach_scale(dataset_.id(), scale.dataset_.id(), axis));
  ensure(H5DSset_label(dataset_.id(), axis, name.c_str()));
}

void Hdf5Array::write_text(const std::string& name, const std::string& text) const {
  write_attribute(dataset_.id(), name, text);
}

void Hdf5Array::write(const Extents& start, const std::vector<double>& values) const {
  transfer_run(dataset_.id(), start, static_cast<std::int64_t>(values.size()),
               [&](hid_t memory, hid_t file) {
                 return H5Dwrite(dataset_.id(), H5T_NATIVE_DOUBLE, memory, file, H5P_DEFAULT,
                                 values.data());
               });
}

void Hdf5Array::read(const Extents& start, std::int64_t count, double* values) const {
  transfer_run(dataset_.id(), start, count, [&](hid_t memory, hid_t file) {
    return H5Dread(dataset_.id(), H5T_NATIVE_DOUBLE, memory, file, H5P_DEFAULT, values);
  });
}

Hdf5File::Hdf5File(const std::filesystem::path& path, Mode mode) : file_(open_file(path, mode)) {}

std::vector<std::string> Hdf5File::dataset_names() const {
  std::vector<std::string> names;
  const auto note = [](hid_t root, const char* name, const H5L_info_t* link, void* list) -> herr_t {
    if (link->type != H5L_TYPE_HARD) return 0;
    const hid_t object = H5Oopen(root, name, H5P_DEFAULT);
    if (object < 0) return -1;
    if (H5Iget_type(object) == H5I_DATASET)
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return H5Oclose(object);
  };
  ensure(H5Lvisit(file_.id(), H5_INDEX_NAME, H5_ITER_INC, note, &names));
  return names;
}

bool Hdf5File::has(const std::string& name) const {
  return ensure(H5Lexists(file_.id(), name.c_str(), H5P_DEFAULT)) > 0 ||
         ensure(H5Aexists(file_.id(), name.c_str())) > 0;
}

Hdf5Array Hdf5File::create_array(const std::string& name, const Extents& shape) const {
  const std::vector<hsize_t> extent(shape.begin(), shape.end());
  const int rank = static_cast<int>(extent.size());
  const Hdf5Handle space(H5Screate_simple(rank, extent.data(), nullptr));
  const Hdf5Handle layout(H5Pcreate(H5P_DATASET_CREATE));
  if (std::count(shape.begin(), shape.end(), 0) == 0) {
    // Chunks are contiguous in C order and fit the library's cache, so each is written once.
    std::vector<hsize_t> chunk(rank, 1);
    hsize_t room = 1 << 15;
    for (int axis = rank - 1; axis >= 0 && room > 0; room /= extent[axis--]) {
      const hsize_t pieces = (extent[axis] + room - 1) / room;
      chunk[axis] = (extent[axis] + pieces - 1) / pieces;
    }
    ensure(H5Pset_chunk(layout.id(), rank, chunk.data()));
    ensure(H5Pset_fletcher32(layout.id()));
  }
  return Hdf5Array(H5Dcreate2(file_.id(), name.c_str(), H5T_IEEE_F64LE, space.id(), H5P_DEFAULT,
                              layout.id(), H5P_DEFAULT));
}

Hdf5Array Hdf5File::open_array(const std::string& name) const {
  return Hdf5Array(H5Dopen2(file_.id(), name.c_str(), H5P_DEFAULT));
}

void Hdf5File::write_numbers(const std::string& name, const std::vector<double>& values) const {
  Hdf5Array array = create_array(name, {static_cast<std::int64_t>(values.size())});
  array.write({0}, values);
  array.close();
}

std::vector<double> Hdf5File::read_numbers(const std::string& name) const {
  const Hdf5Array array = open_array(name);
  std::vector<double> values(array.size());
  array.read({0}, array.size(), values.data());
  return values;
}

void Hdf5File::write_text(const std::string& name, const std::string& text) const {
  write_attribute(file_.id(), name, text);
}

std::string Hdf5File::read_text(const std::string& name) const {
  const Hdf5Handle attribute(H5Aopen(file_.id(), name.c_str(), H5P_DEFAULT));
  const Hdf5Handle type(H5Aget_type(attribute.id()));
  if (H5Tget_class(type.id()) != H5T_STRING || H5Tis_variable_str(type.id()) != 0)
    throw Hdf5Error("the attribute " + name + " is not a string of fixed length");
  std::string text(H5Aget_storage_size(attribute.id()), '\0');
  ensure(H5Aread(attribute.id(), type.id(), text.data()));
  return text.substr(0, text.find('\0'));
}

}  // namespace etdweno::io
