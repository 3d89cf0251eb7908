#include <gmock/gmock.h>

#include <sstream>

#include "io/formats/npy.hpp"
#include "io/formats/samples.hpp"
#include "io/formats/text.hpp"
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

std::vector<double> csv_on(const Grid& grid, const std::string& text) {
  return io::parse_csv_field(io::decode_text(text, "f"), grid, "f");
}

TEST(Csv, ALineInEveryUsualForm) {
  for (const char* text : {"1.5\n-2\n300\n", "1.5,-2,300", "u\r\n1,5\r\n-2\r\n3e2\r\n",
                           "\xEF\xBB\xBFx,u\n0.5,1.5\n1.5,-2\n2.5,300\n",
                           "Run 7; wet, cold\n\nX;U\n0,5;1,5\n1,5;-2\n2,5;300\n;\n",
                           "u [K]\tx [m]\n300\t2.5\n1.5\t0.5\n-2\t1.5\n",
                           "# x u\n 0.5  1.5D0\n 1.5 \xE2\x88\x92"
                           "2\n 2.5 +300 \n",
                           ",x,u\n0,0.5,1.5\n1,1.5,-2\n2,2.5,300\n",
                           "sep=;\n\"x\";\"u\";\n\"0.5\";\"1.5\";\n1.5;-2;\n2.5;300;\n",
                           "x,note,u\n0.5,wet,1.5\n1.5,,-2\n2.5,7,300",
                           "position,density\n0.5,1.5\n1.5,-2\n2.5,300\n"}) {
    EXPECT_THAT(csv_on({{0}, {3}, {3}}, text), testing::ElementsAre(1.5, -2, 300)) << text;
  }
}

TEST(Csv, APlaneAsAMatrixOrAsPoints) {
  for (const char* text : {"1,2,3\n4,5,6\n", "1\n2\n3\n4\n5\n6",
                           "y,x,u\n.5,.5,1\n1.5,.5,4\n.5,1.5,2\n1.5,1.5,5\n.5,2.5,3\n1.5,2.5,6"}) {
    EXPECT_THAT(csv_on({{0, 0}, {3, 2}, {3, 2}}, text), testing::ElementsAre(1, 2, 3, 4, 5, 6))
        << text;
  }
  EXPECT_THAT(message_of<InputError>([] {
                csv_on({{0, 0}, {3, 2}, {3, 2}}, "1,4\n2,5\n3,6");
              }),
              testing::HasSubstr("needs 2 rows of 3"));
}

TEST(Csv, FaultsAndAmbiguitiesAreNamed) {
  for (const auto& fault : std::vector<std::pair<std::string, std::string>>{
           {"1\n2\n", "found 2 rows"},
           {"1\nn/a\n3\n", "f:2: 'n/a' is not a finite number"},
           {"1\n2\nnan\n", "f:3: 'nan'"},
           {"0.5,1\n1.5,\n2.5,3\n", "f:2: this row has 1 numbers"},
           {"0,1\n1.5,2\n3,3\n", "f:1: x = 0 is not the centre"},
           {"0.5,1\n0.5,2\n2.5,3\n", "f:2: this cell was already given on line 1"},
           {"\"1,234\"\n2\n3\n", "'1,234' is ambiguous"},
           {"0,5;1.234\n1,5;2\n2,5;3\n", "'1.234' is ambiguous"},
           {"", "no row of numbers"},
           {"x\n0.5\n1.5\n2.5", "no column of u"},
           {"x,u\n0.5,\n1.5,\n2.5,", "f:2: this row has fewer cells"},
           {"0.5,?\n1.5,1\n2.5,1", "line 1 has '?'"},
           {std::string("PK\3\4") + '\0' + "x12345678", "not a text file"}}) {
    EXPECT_THAT(message_of<InputError>([&] {
                  csv_on({{0}, {3}, {3}}, fault.first);
                }),
                testing::HasSubstr(fault.second));
  }
}

TEST(Text, IsDecodedToUtf8) {
  using namespace std::string_literals;
  for (const std::string& bytes :
       {"\xC3\xA9\xE2\x82\xAC"s, "\xE9\x80"s, "\xFF\xFE\xE9\0\xAC\x20"s, "\xFE\xFF\0\xE9\x20\xAC"s,
        "\xFF\xFE\0\0\xE9\0\0\0\xAC\x20\0\0"s}) {
    EXPECT_EQ(io::decode_text(bytes, "f"), "\u00E9\u20AC");
  }
  EXPECT_EQ(io::decode_text("\xE9\x81", "f"), "\u00E9\u0081");  // not Windows-1252
  EXPECT_THROW(io::decode_text("\xFF\xFEx", "f"), InputError);
}

TEST(Text, OfAnyBytesCanBePrintedAndCounted) {
  EXPECT_EQ(io::printable("a\tb\n\x1B\x7F\u009B\uFDD0\U0010FFFF\u03BA\U0001F600"),
            "a b\n?????\u03BA\U0001F600");
  EXPECT_EQ(io::printable("caf\xE9"), "caf\u00E9");
  EXPECT_EQ(io::count_characters("m\u00B3\U0001F600"), 3);
  EXPECT_EQ(io::count_characters("m\xE2\x82"), 2);
}

std::vector<double> npy_block(const std::string& header, const std::string& data,
                              const Block& block = {{0, 0, 0}, {3, 2, 1}}) {
  const std::string bytes =
      std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) + '\0' + header + data;
  return io::NpyReader(std::make_unique<std::istringstream>(bytes), "f")
      .read_block({{0, 0}, {1, 1}, {3, 2}}, block);
}

TEST(Npy, ABlockInEitherOrder) {
  const Block corner{{1, 0, 0}, {2, 2, 1}};
  EXPECT_THAT(npy_block("{'descr': '|u1', 'fortran_order': False, 'shape': (2, 3)}", "\1\2\3\4\5\6",
                        corner),
              testing::ElementsAre(2, 3, 5, 6));
  EXPECT_THAT(npy_block("{'descr': '|i1', 'fortran_order': True, 'shape': (2, 3)}",
                        "\1\4\2\5\3\xFA", corner),
              testing::ElementsAre(2, 3, 5, -6));
}

TEST(Npy, FaultsAreNamed) {
  for (const auto& fault : std::vector<std::pair<std::string, std::string>>{
           {"{'descr': '|u1', 'fortran_order': False, 'shape': (3, 2)}", "save the transpose"},
           {"{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3)}", "needs 48 bytes"},
           {"{'descr': '<c16', 'fortran_order': False, 'shape': (2, 3)}",
            "not a plain real number"},
           {"{'descr': '|u1', 'fortran_order': False, 'shape': (99999999999999999999, 3)}",
            "shape is damaged"},
           {"{'descr': '|u1'", "header is damaged"}}) {
    EXPECT_THAT(message_of<InputError>([&] { npy_block(fault.first, "123456"); }),
                testing::HasSubstr(fault.second));
  }
}

}  // namespace
}  // namespace etdweno::test
