#include "fog/storage/hold_reason.hpp"

#include <gtest/gtest.h>

#include "fog/testing/content.hpp"

namespace fog {
namespace {

using namespace std::string_literals;

void expect_stored_as(const HoldReason& reason, const std::string& encoded) {
  const Cid held = cid_of("held");
  EXPECT_EQ((Hold{held, reason}.key()), held.binary() + encoded);
  const Hold read = Hold::from_key(held.binary() + encoded).value();
  EXPECT_EQ(read.object, held);
  EXPECT_TRUE(read.reason == reason) << encoded;
}

TEST(HoldReasons, HaveTheEncodingsOfTheReleasedFormat) {
  const Cid object = cid_of("whole");
  expect_stored_as(hold::Pin(), "pin");
  expect_stored_as(hold::BucketCopy{"files~1"}, "bfiles~1");
  expect_stored_as(hold::SalvagedKey{"files~1"}, "rfiles~1");
  expect_stored_as(hold::Shard{"files~1", object, {4, 2}, 0},
                   "s\4\2\0"s + object.binary() + "files~1");
  expect_stored_as(hold::WriteIntent{"files~1", 0x0102}, "w\0\0\0\0\0\0\1\2files~1"s);
  expect_stored_as(hold::UploadPart{"00ff", 10000}, "upload 00ff 10000");
}

TEST(HoldReasons, ThatThisReleaseDoesNotKnowAreKeptAsTheyAre) {
  for (const char* encoded :
       {"", "pinned", "s12", "w1", "upload ", "upload x", "upload x 07", "z"}) {
    expect_stored_as(hold::Unknown{encoded}, encoded);
  }
}

}  // namespace
}  // namespace fog
