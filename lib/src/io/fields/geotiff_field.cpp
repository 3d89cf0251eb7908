// One band of a GeoTIFF raster, through libtiff and libgeotiff. Its coordinates are taken as they
// are, in whatever projection it has.
#include <fmt/format.h>
#include <geotiffio.h>
#include <xtiffio.h>

#include <cmath>
#include <cstring>
#include <regex>

#include "io/fields/field_files.hpp"
#include "io/formats/memory_check.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

// GDAL's own tags: a list of properties in XML, and the mark of a gap.
constexpr std::uint32_t gdal_metadata = 42112, gdal_no_data = 42113;

// libtiff would print it.
thread_local std::string last_tiff_error;

template <class Stored>
double sample_as(const unsigned char* bytes) {
  Stored value;
  std::memcpy(&value, bytes, sizeof value);
  return static_cast<double>(value);
}

// In place of libgeotiff's handler of errors, which prints.
// NOLINTNEXTLINE(modernize-avoid-variadic-functions): libgeotiff sets the signature
void say_nothing(GTIF* /*keys*/, int /*level*/, const char* /*format*/, ...) {}

class GeoTiff {
 public:
  explicit GeoTiff(std::filesystem::path path) : path_(std::move(path)) {
    TIFFSetWarningHandler(nullptr);
    TIFFSetErrorHandler([](const char* /*module*/, const char* format, va_list arguments) {
      std::array<char, 300> text{};
      std::vsnprintf(text.data(), text.size(), format, arguments);
      last_tiff_error = text.data();
    });
    tiff_.reset(XTIFFOpen(path_.c_str(), "rm"));  // not mapped, so it takes no address space
    if (!tiff_) fail(last_tiff_error);
    while (TIFFReadDirectory(tiff_.get()) == 1) {
      if ((tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_MASK) != 0)
        fail("its gaps are in a mask band; give them a value, as with gdalwarp -dstnodata -9999");
    }
    if (TIFFSetDirectory(tiff_.get(), 0) != 1) fail(last_tiff_error);
    width_ = tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH);
    height_ = tag<std::uint32_t>(TIFFTAG_IMAGELENGTH);
    require_memory_for_field(1.0 * width_ * height_, path_.string());
  }

  int bands() const { return tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL); }

  // y and x. A picture with no coordinates has its first row on top.
  std::vector<Dimension> dimensions(bool& placed) const {
    const std::unique_ptr<GTIF, decltype(&GTIFFree)> keys(
        GTIFNewEx(tiff_.get(), say_nothing, nullptr), GTIFFree);
    if (!keys) fail("its geographic keys are damaged");
    unsigned short kind = RasterPixelIsArea;
    GTIFKeyGetSHORT(keys.get(), GTRasterTypeGeoKey, &kind, 0, 1);
    const auto centre = [&](double column, double row) {
      const double shift = kind == RasterPixelIsPoint ? 0 : 0.5;
      std::array<double, 2> place{column + shift, row + shift};
      placed = GTIFImageToPCS(keys.get(), place.data(), &place[1]) != 0;
      return placed ? place : std::array<double, 2>{column, height_ - 1 - row};
    };
    if (centre(0, height_)[0] != centre(0, 0)[0] || centre(width_, 0)[1] != centre(0, 0)[1])
      fail("it is rotated; put north up, as with gdalwarp");
    std::vector<Dimension> all{{"y", height_}, {"x", width_}};
    for (std::uint32_t j = 0; j < height_; ++j) all[0].coordinates.push_back(centre(0, j)[1]);
    for (std::uint32_t i = 0; i < width_; ++i) all[1].coordinates.push_back(centre(i, 0)[0]);
    return all;
  }

  // By the names that the CF conventions give them.
  Attributes attributes(int band) const {
    Attributes all;
    if (const auto gap = number_in(std::string(trimmed(text_tag(gdal_no_data)))))
      all.numbers["_FillValue"] = {*gap};
    const std::string metadata = text_tag(gdal_metadata);
    for (const auto& [role, name] :
         {std::pair{"scale", "scale_factor"}, {"offset", "add_offset"}}) {
      std::smatch found;
      const std::regex item(fmt::format(R"(sample="{}" role="{}">([^<]{{1,40}})<)", band, role));
      if (std::regex_search(metadata, found, item))
        all.numbers[name] = {number_in(found[1]).value_or(NAN)};
    }
    return all;
  }

  // A strip is read as a tile of the whole width.
  std::vector<double> read(int band) const {
    TIFF* tiff = tiff_.get();
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const std::uint32_t columns = tiled ? tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : width_;
    const std::uint32_t rows = tiled ? tag<std::uint32_t>(TIFFTAG_TILELENGTH)
                                     : std::min(tag<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), height_);
    const bool apart = tag<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE;
    const auto convert = conversion();
    const std::size_t bytes = tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE) / 8;
    const std::size_t pixel = bytes * (apart ? 1 : bands());
    if (columns == 0 || rows == 0) fail("its tiles are empty");
    require_memory(1.0 * columns * rows * static_cast<double>(pixel), path_.string() + ": a tile");
    std::vector<unsigned char> piece(std::size_t{columns} * rows * pixel);
    const auto room = static_cast<tmsize_t>(piece.size());
    const auto plane = static_cast<std::uint16_t>(apart ? band : 0);
    std::vector<double> values(std::size_t{width_} * height_);
    for (std::uint64_t top = 0; top < height_; top += rows) {
      for (std::uint64_t left = 0; left < width_; left += columns) {
        if ((tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, plane),
                                         piece.data(), room)
                   : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), piece.data(),
                                          room)) < 0)
          fail(last_tiff_error);
        for (std::size_t j = 0; j < rows && top + j < height_; ++j) {
          for (std::size_t i = 0; i < columns && left + i < width_; ++i)
            values[(top + j) * width_ + left + i] =
                convert(&piece[(j * columns + i) * pixel + (band - plane) * bytes]);
        }
      }
    }
    return values;
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(path_.string() + ": cannot read it as a GeoTIFF raster: " + cause);
  }

 private:
  template <class Value>
  Value tag(std::uint32_t number) const {
    Value value = 0;
    TIFFGetFieldDefaulted(tiff_.get(), number, &value);
    return value;
  }

  // libtiff gives the length too, of a tag that it does not know.
  std::string text_tag(std::uint32_t number) const {
    const TIFFField* field = TIFFFindField(tiff_.get(), number, TIFF_ASCII);
    std::uint32_t length = 0;
    const char* text = nullptr;
    if (field == nullptr) return {};
    if (TIFFFieldPassCount(field) == 0)
      return TIFFGetField(tiff_.get(), number, &text) == 1 && text != nullptr ? text : "";
    if (TIFFGetField(tiff_.get(), number, &length, &text) != 1 || text == nullptr) return {};
    return {text, strnlen(text, length)};
  }

  auto conversion() const -> double (*)(const unsigned char*) {
    static const std::map<std::pair<int, int>, double (*)(const unsigned char*)> all{
        {{SAMPLEFORMAT_UINT, 8}, sample_as<std::uint8_t>},
        {{SAMPLEFORMAT_UINT, 16}, sample_as<std::uint16_t>},
        {{SAMPLEFORMAT_UINT, 32}, sample_as<std::uint32_t>},
        {{SAMPLEFORMAT_UINT, 64}, sample_as<std::uint64_t>},
        {{SAMPLEFORMAT_INT, 8}, sample_as<std::int8_t>},
        {{SAMPLEFORMAT_INT, 16}, sample_as<std::int16_t>},
        {{SAMPLEFORMAT_INT, 32}, sample_as<std::int32_t>},
        {{SAMPLEFORMAT_INT, 64}, sample_as<std::int64_t>},
        {{SAMPLEFORMAT_IEEEFP, 32}, sample_as<float>},
        {{SAMPLEFORMAT_IEEEFP, 64}, sample_as<double>}};
    const auto found = all.find(
        {tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT), tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE)});
    if (found == all.end() || tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_YCBCR)
      fail("its pixels are not plain numbers; convert them, as with gdal_translate -ot Float32");
    return found->second;
  }

  std::filesystem::path path_;
  std::unique_ptr<TIFF, decltype(&XTIFFClose)> tiff_{nullptr, XTIFFClose};
  std::uint32_t width_ = 0, height_ = 0;
};

}  // namespace

Variable open_geotiff(const std::filesystem::path& path, const std::string& band) {
  const auto file = std::make_shared<GeoTiff>(path);
  std::vector<std::string> names;
  for (int n = 1; n <= file->bands(); ++n) names.push_back(std::to_string(n));
  const int chosen = std::stoi(choose_dataset(names, band, path.string())) - 1;
  Variable variable{{}, file->attributes(chosen), false, false, [file, chosen](int, std::int64_t) {
                      return file->read(chosen);
                    }};
  variable.dimensions = file->dimensions(variable.placed);
  return variable;
}

}  // namespace etdweno::io
