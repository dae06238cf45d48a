#include "equiflux/problem/parameters.h"

#include "equiflux/support/text.h"
#include "refusal.h"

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

TEST(Text, StaysTextInXmlAndCsv) {
  EXPECT_EQ(text::xml_escaped("<a & \"b\">"), "&lt;a &amp; &quot;b&quot;&gt;");
  EXPECT_EQ(text::csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
}

}  // namespace
}  // namespace equiflux::problem
