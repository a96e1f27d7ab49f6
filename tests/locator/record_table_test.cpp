#include "fog/locator/record_table.hpp"

#include <gmock/gmock.h>

#include "fog/testing/content.hpp"

namespace fog {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using Change = RecordTable::Change;

TEST(RecordTable, TellsTheParentOnlyWhenTheNamedHolderChanges) {
  RecordTable table;
  const Cid object = cid_of("object");
  EXPECT_EQ(table.set(object, 1, 10), Change::named_holder) << "the first copy appears";
  EXPECT_EQ(table.set(object, 1, 10), Change::none);
  EXPECT_EQ(table.set(object, 2, 20), Change::records);
  EXPECT_EQ(table.set(object, 3, 30), Change::records);
  EXPECT_EQ(table.set(object, 3, 31), Change::records) << "one record for each via";
  EXPECT_THAT(table.records(object), ElementsAre(Record{10, 1}, Record{20, 2}, Record{31, 3}));

  EXPECT_EQ(table.set(object, 2, std::nullopt), Change::records);
  EXPECT_EQ(table.set(object, 1, 11), Change::named_holder) << "the child names another";
  EXPECT_EQ(table.set(object, 1, std::nullopt), Change::named_holder);
  EXPECT_EQ(table.named_holder(object), 31);
  EXPECT_EQ(table.set(object, 3, std::nullopt), Change::named_holder) << "the last copy goes";
  EXPECT_EQ(table.set(object, 3, std::nullopt), Change::none);
  EXPECT_THAT(table.records(object), IsEmpty());
  EXPECT_EQ(table.record_count(), 0);
}

}  // namespace
}  // namespace fog
