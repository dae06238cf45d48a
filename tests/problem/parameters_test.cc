#include "equiflux/problem/parameters.h"

#include "equiflux/support/text.h"
#include "refusal.h"
#include "scratch_folder.h"

namespace equiflux::problem {
namespace {

using testing::AllOf;
using testing::HasSubstr;

Parameters read(const std::string& bytes) {
  Parameters parameters;
  parameters.read_text(text::decode(bytes), "folder/case.prm");
  return parameters;
}

TEST(Parameters, EncodingsAndSpellingsGiveOneValue) {
  const std::string clean = "subsection Problem\n  set End time = 3 - 0.5\nend\n";
  std::string wide = "\xff\xfe";
  for (const char letter : clean) wide += {letter, '\0'};
  for (const std::string& bytes :
       {clean, wide, "\xef\xbb\xbf" + clean,
        "# 20 \xb0"
        "C\n" +
            clean,
        std::string("SUBSECTION problem\r\n\tset end  TIME\u00a0= 3 \u2212 .5\r\nEnd")})
    EXPECT_EQ(read(bytes).settings().physics.end_time, 2.5);
}

TEST(Parameters, MistakesNameTheLineTheKeyAndARemedy) {
  const auto refusal = [](const std::string& text) { return tests::refusal([&] { read(text).settings(); }); };
  EXPECT_THAT(refusal("subsection Problem\nset Sourse = 1\nend"),
              AllOf(HasSubstr("case.prm:2"), HasSubstr("Problem/Source")));
  EXPECT_THAT(refusal("subsection Problem\n\nset End time = 0,5\nend"),
              AllOf(HasSubstr("case.prm:3"), HasSubstr("End time"), HasSubstr("point")));
  EXPECT_THAT(refusal("subsection Adaptivity\nset Tolerance = 1\nset Relative tolerance = 1\nend"),
              HasSubstr("contradicts"));
  EXPECT_THAT(refusal("set Dimension = 3\nsubsection Geometry\nset Shape = l-shape\nend"),
              HasSubstr("Dimension"));
  EXPECT_THAT(refusal("subsection Problem\n"), HasSubstr("not closed"));
}

TEST(Parameters, PathsAreRelativeToTheFileAndSurvivePrinting) {
  const Parameters parameters = read("subsection Geometry\n set File = pi\u00e8ce no#2.msh # the part\nend");
  EXPECT_EQ(parameters.settings().geometry.file, "folder/pi\u00e8ce no#2.msh");
  Parameters again;
  again.read_text(parameters.printed(), "case.prm");
  EXPECT_EQ(again.settings().geometry.file, parameters.settings().geometry.file);
}

TEST(Parameters, IncludesNestRepeatAndKeepTheirSubsection) {
  const tests::ScratchFolder folder;
  files::make_directory(folder / "sub");
  files::write(folder / "sub/outer.inc", "include inner.inc\nsubsection Geometry\nset Scale = 3\nend\n");
  files::write(folder / "sub/inner.inc", "set End time = 7\n");
  Parameters parameters;
  parameters.read_text(
      "subsection Problem\ninclude sub/outer.inc\nset End time = 2\ninclude sub/outer.inc\nend\n",
      folder / "case.prm");
  EXPECT_EQ(parameters.settings().physics.end_time, 7);
  EXPECT_EQ(parameters.settings().geometry.scale, 3);
}

TEST(Parameters, IncludesStayWithinLimits) {
  const tests::ScratchFolder folder;
  const auto refusal = [&](int first) {
    return tests::refusal([&] { Parameters().read_file(folder / std::to_string(first)); });
  };
  for (int n = 0; n < 20; ++n)
    files::write(folder / std::to_string(n), fmt::format("include {0}\ninclude {0}\n", n + 1));
  files::write(folder / "20", "");
  EXPECT_THAT(refusal(0), HasSubstr("nested more than 16"));
  EXPECT_THAT(refusal(5), HasSubstr("more than 1000 includes"));
  files::write(folder / "20", "include 19\n");
  EXPECT_THAT(refusal(19), HasSubstr("include itself"));
}

TEST(Parameters, ABackslashContinuesAComment) {
  EXPECT_TRUE(read("# one \\\n two\n").settings().warnings.empty());
  EXPECT_EQ(read("set Dimension = 1 # old \\\nset Problem/End time = 3\n").settings().warnings.size(), 1);
  const Settings settings = read("# C:\\meshes\\\nset Dimension = 3\n").settings();
  EXPECT_EQ(settings.geometry.dimension, 2);
  EXPECT_THAT(settings.warnings,
              testing::ElementsAre(AllOf(HasSubstr("case.prm:1"), HasSubstr("set Dimension = 3"))));
}

TEST(Text, StaysTextInXmlAndCsv) {
  EXPECT_EQ(text::xml_escaped("<a & \"b\">"), "&lt;a &amp; &quot;b&quot;&gt;");
  EXPECT_EQ(text::csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
}

}  // namespace
}  // namespace equiflux::problem
