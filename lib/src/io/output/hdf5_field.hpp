// Fields in HDF5 files, for a case's [data] or its start.
#pragma once

#include "io/case/data_reader.hpp"

namespace etdweno::io {

// An Hdf5Reader. Throws InputError, naming the file.
Array read_hdf5_array(const std::filesystem::path& path, const std::string& dataset);

}  // namespace etdweno::io
