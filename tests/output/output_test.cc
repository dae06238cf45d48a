#include "equiflux/output/summary.h"
#include "harness.h"
#include "scratch_folder.h"

#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>
#include <libdeflate.h>

namespace equiflux::tests {
namespace {

using output::Status;
using testing::HasSubstr;
using testing::Not;

output::Summary summary_with_bound(double bound, const std::function<void(output::Record&)>& change = {}) {
  const Trial trial({"Adaptivity/Tolerance=1"});
  output::Record record;
  record.time = 1;
  record.energy = 100;
  record.totals.slabs = square(bound);
  record.heat.entered.resize(trial.forest->coarse()->boundaries.size());
  if (change) change(record);
  return output::summarize(record, {adapt::Limit::maximum_dofs}, trial.settings, *trial.forest->coarse(),
                           trial.model);
}

TEST(Summary, RoundsBoundsUp) {
  EXPECT_THAT(in_words(summary_with_bound(0.12301)), HasSubstr("at most 1.24e-01"));
  EXPECT_THAT(in_words(summary_with_bound(0.09991)), HasSubstr("at most 1.00e-01"));
}

TEST(Summary, NamesTheLimitOfAMissedTolerance) {
  EXPECT_EQ(summary_with_bound(1).status, Status::finished);
  const output::Summary missed = summary_with_bound(1.001);
  EXPECT_EQ(missed.status, Status::above_tolerance);
  EXPECT_EQ(missed.reason, "Adaptivity/Maximum DoFs");
  EXPECT_EQ(missed.exit_code(), 3);
}

TEST(Summary, GuaranteesOnlyAWholeRunWithoutAssumptions) {
  EXPECT_THAT(in_words(summary_with_bound(0.5)), HasSubstr("Guaranteed"));
  const std::vector<std::function<void(output::Record&)>> flaws{
      [](output::Record& record) { record.time = 0.5; },
      [](output::Record& record) { record.no_bound = "a pole"; },
      [](output::Record& record) { record.assumptions["source"] = "it is integrable"; }};
  for (const auto& flaw : flaws)
    EXPECT_THAT(in_words(summary_with_bound(0.5, flaw)), Not(HasSubstr("Guaranteed")));
}

TEST(Folder, DeletesOnlyItsOwnFiles) {
  const ScratchFolder scratch;
  const output::Folder folder(scratch.path());
  files::write(scratch / "notes.txt", "mine");
  folder.write("kept.csv", "1");
  const std::size_t bookmark = folder.ledger_size();
  folder.write("fields/later.vtu", "2");
  folder.roll_back(bookmark);
  EXPECT_TRUE(exists(scratch / "kept.csv"));
  EXPECT_FALSE(exists(scratch / "fields"));
  folder.roll_back();
  EXPECT_FALSE(exists(scratch / "kept.csv"));
  EXPECT_EQ(files::read(scratch / "notes.txt", 9), "mine");
}

TEST(Checkpoint, GivesBackWhatWasStoredToTheSameProblemOnly) {
  const ScratchFolder folder;
  output::Checkpoint stored;
  stored.record.energy = 2;
  stored.record.paper.flux = 3;
  stored.record.totals.layer_heat = 4;
  stored.controller = {{0.5, 6}, 1e-9, {adapt::Limit::attempts}, std::nullopt};
  output::write_checkpoint(folder.path(), {{"mesh", 1}}, stored);

  const output::Checkpoint read = output::read_checkpoint(folder.path(), {{"mesh", 1}}).value();
  EXPECT_EQ(std::tuple(read.record.energy, read.record.paper.flux, read.record.totals.layer_heat),
            std::tuple(2, 3, 4));
  EXPECT_EQ(read.controller.next_step.degree, 6);
  EXPECT_EQ(read.controller.limits, stored.controller.limits);
  EXPECT_THROW(output::read_checkpoint(folder.path(), {{"mesh", 2}}), InputError);
}

TEST(Vtu, ArraysDecodeToTheirValues) {
  namespace iterators = boost::archive::iterators;
  using Decoder = iterators::transform_width<iterators::binary_from_base64<const char*>, 8, 6>;
  // Three lengths, for the three ways in which base64 can end.
  for (const std::vector<double>& values : {std::vector{M_PI}, {M_PI, -1e-300}, {0.1, 0.2, 1e300}}) {
    const std::string file = output::vtu({{}, {}, 0, {{"temperature", 1, values}}, {}});
    constexpr std::size_t header = 44;  // four numbers of 64 bits
    const std::size_t first = file.find("binary\">") + 8 + header;
    const std::size_t end = file.find('<', first);
    EXPECT_EQ((end - first) % 4, 0U);
    std::vector<unsigned char> packed((std::min(file.find('=', first), end) - first) * 3 / 4);
    std::copy_n(Decoder(&file[first]), packed.size(), packed.begin());
    std::vector<double> decoded(values.size());
    libdeflate_decompressor* decompressor = libdeflate_alloc_decompressor();
    EXPECT_EQ(libdeflate_zlib_decompress(decompressor, packed.data(), packed.size(), decoded.data(),
                                         values.size() * sizeof(double), nullptr),
              LIBDEFLATE_SUCCESS);
    libdeflate_free_decompressor(decompressor);
    EXPECT_EQ(decoded, values);
  }
}

}  // namespace
}  // namespace equiflux::tests
