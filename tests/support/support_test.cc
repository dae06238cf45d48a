#include "equiflux/support/cache.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/text.h"
#include "scratch_folder.h"

#include <gmock/gmock.h>

namespace equiflux::tests {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;

struct Megabyte {
  static std::size_t bytes() { return 1'000'000; }
};

TEST(Cache, StaysWithinItsBudgetAndKeepsWhatIsUsed) {
  Cache cache(10e6);
  int makings_of_favourite = 0;
  std::vector<std::weak_ptr<const Megabyte>> all;
  for (int key = 0; key < 100; ++key) {
    all.push_back(cache.get<Megabyte>(key, [] { return Megabyte(); }));
    cache.get<Megabyte>(-1, [&] { return ++makings_of_favourite, Megabyte(); });
    EXPECT_LE(std::count_if(all.begin(), all.end(), [](const auto& value) { return !value.expired(); }), 10);
  }
  EXPECT_EQ(makings_of_favourite, 1);
}

TEST(Cache, NeverMakesATwinOfAValueThatIsHeld) {
  Cache cache(1);
  const auto make = [] { return Megabyte(); };
  const auto held = cache.get<Megabyte>(0, make);
  for (int key = 1; key < 5; ++key) cache.get<Megabyte>(key, make);
  EXPECT_EQ(cache.get<Megabyte>(0, make), held);
}

TEST(Bytes, GiveBackWhatWasPutAndNoMore) {
  Bytes bytes;
  bytes.put(2.5);
  bytes.put(7);
  EXPECT_EQ(bytes.take<double>(), 2.5);
  EXPECT_THROW(bytes.take<double>(), std::runtime_error);
  EXPECT_EQ(bytes.take<int>(), 7);
  EXPECT_TRUE(bytes.exhausted());
}

TEST(Text, EncodingsAndLineEndsDecodeAlike) {
  for (const std::string& saved :
       {"°C\nx"s, "\xEF\xBB\xBF°C\r\nx"s, "\xB0"s + "C\rx", "\xFF\xFE\xB0\0C\0\n\0x\0"s})
    EXPECT_EQ(text::decode(saved), "°C\nx");
}

TEST(Text, ANumberIsTheWholeTextAndFinite) {
  EXPECT_EQ(text::number("-1.5e3"), -1500);
  for (const char* other : {"", "1,5", "1.5 m", "inf", "nan", "1e999"})
    EXPECT_EQ(text::number(other), std::nullopt) << other;
}

TEST(Text, NamesAreSplitFoldedAndSuggested) {
  EXPECT_THAT(text::split(" a ; b c;", ';'), ElementsAre("a", "b c", ""));
  EXPECT_EQ(text::folded("  Heat   FLUX "), "heat flux");
  EXPECT_THAT(text::suggestion("convetion", {"wall", "convection"}), testing::HasSubstr("\"convection\""));
  EXPECT_EQ(text::suggestion("roof", {"convection"}), "");
}

TEST(Text, UsersWordsStayText) {
  EXPECT_EQ(text::xml_escaped("<a & \"b\">"), "&lt;a &amp; &quot;b&quot;&gt;");
  EXPECT_EQ(text::csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
}

TEST(Files, AreReplacedWholeAndReadWithinALimit) {
  const ScratchFolder folder;
  files::write(folder / "a", "old");
  files::write(folder / "a", "new");
  files::append(folder / "a", "er");
  EXPECT_EQ(files::read(folder / "a", 5), "newer");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);
  EXPECT_THROW(files::read(folder / "a", 4), InputError);
  EXPECT_THROW(files::read(folder / "b", 5), InputError);
  EXPECT_THROW(files::read(folder.path(), 5), InputError);
}

using Ranks = testing::TestWithParam<int>;

TEST_P(Ranks, PassMessagesAroundARingAndSumThem) {
  const int size = parallel::size();
  parallel::Mail mail;
  mail[(parallel::rank() + GetParam()) % size].put(parallel::rank());
  mail = parallel::exchange(std::move(mail));
  ASSERT_EQ(mail.size(), 1U);
  double sender = mail.begin()->second.take<int>();
  EXPECT_EQ(sender, (parallel::rank() + size - GetParam()) % size);
  double ranks = 1;
  parallel::sum({&sender, &ranks});
  EXPECT_EQ(2 * sender, size * (size - 1));
  EXPECT_EQ(ranks, size);
}

TEST_P(Ranks, AllHearOfOneRanksError) {
  const auto on_one_rank = [&] {
    if (parallel::rank() == GetParam() % parallel::size()) refuse("bad input");
  };
  EXPECT_THROW(parallel::together(on_one_rank), InputError);
}

INSTANTIATE_TEST_SUITE_P(Parallel, Ranks, testing::Values(0, 1));

}  // namespace
}  // namespace equiflux::tests
