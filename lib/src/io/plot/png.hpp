// PNG files, compressed for speed: a run may have thousands.
#pragma once

#include <cstdint>
#include <string>

namespace etdweno::io {

// Pixels are 0xRRGGBB, row by row from the top.
std::string encode_png(const std::uint32_t* pixels, int width, int height);

}  // namespace etdweno::io
