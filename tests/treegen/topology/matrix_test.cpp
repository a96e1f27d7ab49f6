

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "parsing.hpp"

namespace fog {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

TEST(Matrix, HalvesRoundTripsInAnyLayout) {
  for (const char* file : {
           ",a,b,c\na,0,3,\nb,3,0,40\nc,,40,0\n",
           "Ping times, May\nsite;c;a;b\nb;40;3,0;0\na;-;0;3\nc;0;n/a;40\n",
           "from/to\tA\tB\tC\na\t0.02\t3 ms\t*\nb\t3 ms\t0.03\t40 ms\nc\tinf\t40 ms\t0.02\n",
           "   a  b  c\na  0  3  -\nb  3  0  40\nc  -  40 0\n",
           ",a,b,c\na,,3\nb,,,40\nc\n",
           ",a,b,c\na\nb,3\nc,,40\n",
           ",a,b,c\na,0,9,\nb,3,0,40\nc,,41,0\n",
           "RTT (µs),a,b,c\na,,3000\nb,,,40000\nc\n",
           "one-way latency,a,b,c\na,,1.5\nb,,,20\nc\n",
       }) {
    EXPECT_EQ(links_of(file), "a-b 1.5, b-c 20") << file;
  }
}

TEST(Matrix, TakesNumbersAsNames) {
  EXPECT_EQ(links_of(",1,2\n1,0,4\n2,4,0\n"), "1-2 2");
  EXPECT_EQ(links_of(" 1 2\n1 0 4\n2 4 0\n"), "1-2 2");
}

TEST(Matrix, SaysThatItWasHalvedAndWhichDirectionCounts) {
  EXPECT_EQ(notes_of(",a,b\na,0,4\nb,4,0\n"),
            "f: a matrix of round-trip times, which were halved to give one-way latencies");
  EXPECT_THAT(notes_of(",a,b\na,0,4\nb,5,0\n"), HasSubstr("the faster counts"));
}

TEST(Matrix, RefusesWhatIsWrongWithItsLine) {
  for (const auto& [file, expected] : {
           Case{",a,b\na,0,4\nb,-1,0\n", "f:3: to 'a': the round trip '-1' is negative"},
           Case{",a,b\na,0,slow\nb,4,0\n", "f:2: to 'b': the round trip 'slow' is not a number"},
           Case{",a,b\na,0,0\nb,4,0\n", "f:2: to 'b': 0 is ambiguous"},
           Case{",a,b\na,0,4,5\nb,4,0\n", "f:2: 3 values for 2 columns"},
           Case{",a,b,c\na,0,1,2\nb,1,0,3\n", "f:1: the column 'c' has no row"},
           Case{",a,b\na,0,1\nb,1,0\nc,1,1\n", "f:4: the row 'c' has no column"},
           Case{",a,b,b\na,0,1,1\nb,1,0,0\n", "f:1: two columns are named 'b'"},
           Case{",a,b\na,0,1\nb,1,0\na,0,2\n", "f:4: the id 'a' is already used on line 2"},
       }) {
    EXPECT_THAT(links_of(file), StartsWith(expected)) << file;
  }
}

}  // namespace
}  // namespace fog
