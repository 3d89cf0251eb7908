// Fields of a case's [data] that are in HDF5 files.
#pragma once

#include "case/data_reader.hpp"

namespace etdweno::io {

// An Hdf5Reader. Throws InputError, naming the file.
Array read_hdf5_array(const std::filesystem::path& path, const std::string& dataset);

}  // namespace etdweno::io
