#include "equiflux/problem/tables.h"

#include "equiflux/formula/enclosure.h"
#include "equiflux/support/text.h"
#include "harness.h"
#include "refusal.h"
#include "scratch_folder.h"

#include <gmock/gmock.h>

namespace equiflux::tests {
namespace {

using testing::HasSubstr;

std::shared_ptr<const formula::Table> table_of(const std::string& content, const std::string& column = "") {
  std::vector<std::string> warnings;
  return problem::read_table({"load", "load.csv", column}, text::decode(content), warnings);
}

std::string refusal_of(const std::string& content, const std::string& column = "") {
  return refusal([&] { table_of(content, column); });
}

std::string as_utf16(const std::string& ascii) {
  std::string wide = "\xff\xfe";
  for (const char letter : ascii) wide += {letter, '\0'};
  return wide;
}

TEST(Tables, AllSpellingsGiveTheSameFunction) {
  const std::vector<std::string> spellings{
      "0,-1.5\n1800,1234.5\n7200,2\n",
      "\xef\xbb\xbft,q\r\n0,-1.5\r\n1800,1234.5\r\n7200,2\r\n,\r\n,\r\n",
      "sep=;\nLastfall 2, Winter\n\nZeit;W\xe4rme\n0;-1,5\n\n1.800;1.234,5\n7.200;2;\n",
      as_utf16("Title\n\nt (s)\tq (W)\n0\t-1.5\n1800\t1,234.5\n7200\t2"),
      "\"t\",\"q\"\n\"0\",\"-1,5\"\n\"1800\",\"1234,5\"\n\"7200\",\"2\"\n",
      "# logger 7\n  0   -1,5\n1800   1234,5\n# paused\n7200   2,0E+00\n",
      ";t;q\n;0;\u22121,5\n;1\u00a0800;1\u00a0234,5\n;7\u00a0200;2\n",
      "0|-1.5\r1800|1'234.5\r7200|+2\r",
      "Time,Load\n08:00,-1.5\n8:30:00,1234.5\n10:00,2\n",
      "11:30 PM,-1.5\n12:00 AM,1234.5\n1:30 AM,2\n",
      "2024-02-29T23:30Z,-1.5\n2024-03-01,1234.5\n2024-03-01 02:30:00+01:00,2\n",
      "31.12.24 23:30;-1,5\n01.01.25 00:00;1234,5\n01.01.25 01:30;2\n",
      "Date,Time,q\n1/31/2025,23:30,-1.5\n2/1/2025,0:00,1234.5\n2/1/2025,1:30,2\n",
      "31/01/2025 23:30\t-1.5\n01/02/2025 00:00\t1234.5\n01/02/2025 01:30\t2\n",
      "31-Jan-25 23:30,-1.5\n1-Feb-25 0:00,1234.5\n1-Feb-25 1:30,2\n",
      "2025-01-31 23:30 -1.5\n2025-02-01 00:00 1234.5\n2025-02-01 01:30 2\n",
      ",t,q\n0,0.0,-1.5\n1,1800.0,1234.5\n2,7200.0,2\n",
      "\"time\" \"q\"\n\"1\" 0 -1.5\n\"2\" 1800 1234.5\n\"3\" 7200 2\n",
      "#,When,q\n1,03/14/25 10:00 AM,-1.5\n2,03/14/25 10:30 AM,1234.5\n3,03/14/25 12:00 PM,2\n",
      "NY,2025-03-14 01:00 GMT,-1.5\nNY,2025-03-14 01:30 GMT,1234.5\nNY,2025-03-14 04:00 +0100 CET,2\n",
      "Time,Date,q\n23:30,2025-03-14,-1.5\n0:00,2025-03-15,1234.5\n1:30,2025-03-15,2\n",
      "lat,lon\n52.5,13.4\n\ntime,q\n2025-03-14T00:00,-1.5\n2025-03-14T00:30,1234.5\n2025-03-14T02:00,2\n",
      "Elapsed (mm:ss),q\n00:00.5,-1.5\n30:00.5,1234.5\n120:00.5,2\n",
      "Fri Mar 14, 2025 11:30 p.m.;-1,5\nSaturday, March 15, 2025;1234,5\nSat 15 Mar 2025 1:30 a.m.;2\n",
      "Elapsed (mm:ss),q\n00:00,-1.5\n30:00,1234.5\n120:00,2\n",
      "\"t\n(s)\",,pipe 2\" (C)\n0,,-1.5\n1800,,1234.5\n7200,,2\nTotal,,1235\nSource: our rig\n"};
  for (const std::string& content : spellings) {
    SCOPED_TRACE(content);
    const auto load = table_of(content);
    EXPECT_EQ((*load)(0), -1.5);
    EXPECT_DOUBLE_EQ((*load)(900), 616.5);
    EXPECT_DOUBLE_EQ((*load)(7200), 2);
    EXPECT_FALSE(load->covers(7201));
  }
}

TEST(Tables, AColumnIsChosenByHeaderOrNumber) {
  const std::string content = "t,Air (C),Sun [W/m2]\ns,C,W\n0,1,5\n1,2,6\n2,3\n";
  EXPECT_EQ((*table_of(content))(2), 3);
  EXPECT_EQ((*table_of(content, "air (c)"))(1), 2);
  EXPECT_EQ((*table_of(content, "SUN"))(1), 6);
  EXPECT_EQ((*table_of(content, "3"))(1), 6);
  EXPECT_FALSE(table_of(content, "3")->covers(2));
  EXPECT_EQ((*table_of("% t (s) Air (C) Sun (W)\n0 1 5\n1 2 6\n", "sun"))(1), 6);
  EXPECT_EQ((*table_of("Stamp Air Sun\n2025-03-14 0:00 1 5\n2025-03-14 0:01 2 6\n", "sun"))(60), 6);
  EXPECT_THAT(refusal_of("t Outside air Sun Wind\n0 1 5 7\n1 2 6 8\n", "sun"),
              HasSubstr("5 headers stand above 4"));
  EXPECT_THAT(refusal_of(content, "wind"), HasSubstr("no column \"wind\""));
  EXPECT_THAT(refusal_of(content, "1"), HasSubstr("from 2 to 3"));
}

TEST(Tables, WhatIsAmbiguousOrWrongIsRefusedWithItsLine) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"0,0\n0,25,4\n1,1\n", "load.csv:2: this row has 3 cells"},
      {"t,q\n0,0,0\n0,25,4\n", "load.csv:2: this row has 3 cells"},
      {"0\t500\n1\t1,250\n", "load.csv:2: \"1,250\" is ambiguous"},
      {"0;500\n1;1.250\n", "load.csv:2: \"1.250\" is ambiguous"},
      {"0;0.5\n1;1,5\n", "load.csv:2: \"1,5\" has another decimal mark"},
      {"01/02/2025,1\n01/03/2025,2\n", "load.csv:2: \"01/03/2025\" is ambiguous"},
      {"t,q\n0,1\n2,1\n1,1\n", "load.csv:4: the first column is out of order"},
      {"0,1\n1,1\n1,2\n", "load.csv:3: the first column is out of order"},
      {"8:00,1\n9:00,1\n7:00,2\n", "load.csv:3: the first column is out of order"},
      {"0,1\n1,n/a\n2,1\n", "load.csv:2: \"n/a\" in column 2"},
      {"0;1\n1;\n2;1\n", "load.csv:2: column 2 is empty"},
      {"0,1O\n1,1\n2,1\n", "load.csv:1:"},
      {"2025-02-28,1\n2025-02-29,1\n", "load.csv:2:"},
      {"0\t950\n1\t1.200\n", "load.csv:2: \"1.200\" is ambiguous"},
      {"25-03-14,1\n25-03-15,2\n", "load.csv:1: \"25-03-14\" is ambiguous"},
      {",a,b\n0,0.5,1\n1,0.7,2\n", "load.csv:1: the first column is ambiguous"},
      {"t,q\n2025-03-14,NaN\n2025-03-15,1\n2025-03-16,2\n", "load.csv:2: \"NaN\" in column 2"},
      {"t,q\n2025-03-14,\n2025-03-15,1\n2025-03-16,2\n", "load.csv:2: column 2 is empty"},
      {"t,q\nMonday,1\nTuesday,2\n", "load.csv:3: neither \"Tuesday,2\""},
      {"t,q\n0,1\n", "fewer than two rows"},
      {std::string("PK\3\4\0\0\0\1", 8), "load.csv"}};
  for (const auto& [content, message] : cases)
    EXPECT_THAT(refusal_of(content), HasSubstr(message)) << content;
}

TEST(Tables, RangesHoldAllValuesAndNoMore) {
  Dice dice(1);
  std::vector<double> knots{0};
  std::vector<double> values{0};
  for (int n = 0; n < 37; ++n) {
    knots.push_back(knots.back() + dice.real(0.1, 1));
    values.push_back(dice.real(-1, 1));
  }
  const formula::Table table(knots, values, {});
  for (int trial = 0; trial < 300; ++trial) {
    const auto [low, high] = std::minmax({dice.real(0, knots.back()), dice.real(0, knots.back())});
    formula::Interval wanted = formula::hull({table(low), table(low)}, {table(high), table(high)});
    for (int n = 0; n < count(knots); ++n)
      if (low < knots[n] && knots[n] < high) wanted = hull(wanted, {values[n], values[n]});
    EXPECT_NEAR(table.range({low, high}).low, wanted.low, 1e-14);
    EXPECT_NEAR(table.range({low, high}).high, wanted.high, 1e-14);
  }
}

/// A random table on (0, 1) with one narrow spike, and its integral.
struct SpikyTable {
  explicit SpikyTable(int rows) {
    Dice dice(rows);
    std::string content = "0,0\n";
    for (int n = 1, before = 0; n <= rows; ++n) {
      const int value = n == rows / 3 ? 100'000 : dice.whole(0, 9);
      content += fmt::format("{},{}\n", 1.0 * n / rows, value);
      integral += 0.5 * (value + std::exchange(before, value)) / rows;
    }
    files::write(folder.path() / "load.csv", content);
  }
  std::string assignment() const { return "Problem/Tables=load: " + (folder.path() / "load.csv").string(); }

  ScratchFolder folder;
  double integral = 0;
};

TEST(Tables, SupplyAllTheirHeatInOneLongStep) {
  const SpikyTable table(30'000);
  for (const char* geometry : {"Geometry/Coordinates=cartesian", "Geometry/Coordinates=axisymmetric"}) {
    Trial trial({table.assignment(), geometry, "Problem/Source=load(t)", "Discretization/Time steps=1",
                 "Discretization/Quadrature tolerance=1e-10"});
    const output::Record record = trial.run();
    EXPECT_NEAR(record.heat.supplied / trial.forest->coarse()->volume(), table.integral,
                1e-8 * table.integral);
    EXPECT_TRUE(record.warnings.empty());
  }
}

TEST(Tables, ServeInEverySlotOfAManufacturedSolution) {
  const SpikyTable table(7);
  for (const char* solution : {"load(t)*cos(x + y)", "load(t)", "sin(x)*load(1 - t)"}) {
    const output::Record record =
        Trial({table.assignment(), std::string("Problem/Exact solution=") + solution,
               "Discretization/Time steps=3", "Boundary/Temperature=xmin: exact",
               "Boundary/Heat flux=all: exact"})
            .run();
    EXPECT_EQ(record.no_bound, "") << solution;
    EXPECT_GE(record.totals.bound(), std::sqrt(record.error)) << solution;
  }
  // A table in space, across the cells and along them.
  for (const char* source : {"Problem/Source=load(x)", "Problem/Source=2*load(x)*(y < 0.5)"})
    EXPECT_NEAR(
        Trial({table.assignment(), source, "Discretization/Quadrature tolerance=1e-9"}).run().heat.supplied,
        table.integral, 1e-7 * table.integral);
}

TEST(Tables, ARunBeyondTheRowsIsRefusedBeforeItStarts) {
  const SpikyTable table(7);
  EXPECT_THAT(refusal([&] {
                Trial({table.assignment(), "Problem/Source=load(t)", "Problem/End time=2"});
              }),
              testing::AllOf(HasSubstr("load(2) is needed"), HasSubstr("load.csv:8")));
  EXPECT_THAT(refusal([&] {
                Trial({table.assignment(), "Boundary/Temperature=load(t - 1)", "Problem/Steady=true"});
              }),
              HasSubstr("load.csv:1"));
  EXPECT_THAT(refusal([&] {
                Trial({table.assignment(), "Problem/Source=load(8*t*(1 - t))"}).run();
              }),
              HasSubstr("load.csv:8"));
  EXPECT_EQ(
      Trial({table.assignment(), "Problem/Source=if(t < 1, load(t), load(mod(t, 1)))", "Problem/End time=2"})
          .run()
          .no_bound,
      "");
}

}  // namespace
}  // namespace equiflux::tests
