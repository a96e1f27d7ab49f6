#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "parsing.hpp"

namespace fog {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

TEST(EdgeList, ReadsTheSameHoweverItWasSavedOrTyped) {
  for (const char* file : {
           "from,to,latency_ms\na,b,1.5\nb,c,20\n",
           "a,b,1.5\nb,c,20",
           "c,b,20\r\nb,a,1.5\r\n",
           "a,b,1.5\rb,c,20\r",
           "\ufefffrom\tto\tlatency\na\tb\t1.5\nb\tc\t20\n",
           "sep=;\nFrom;To;Latency (ms)\na;b;1,5\nb;c;20\n",
           "a;b;1,5\nb;c;20\n",
           "a;b;1,500\nb;c;20,000\n",
           "a,b,\"1,5\"\nb,c,20\n",
           "SOURCE,TARGET,LATENCYMS\na,b,1.5\nb,c,20\n",
           "src,dst,oneWayDelay\na,b,1.5\nb,c,20\n",
           "from,to,lat\na,b,1.5\nb,c,20\n",
           "Von;Nach;Latenz\na;b;1,5\nb;c;20\n",
           "id,Site A,Site B,owner,delay\n1,a,b,us,1.5\n2,b,c,them,20\n",
           "latency,to,from\n1.5,a,b\n20,b,c\n",
           ",from,to,latency\n0,a,b,1.5\n1,b,c,20\n",
           "left,right,ms\na,b,1.5\nb,c,20\n",
           "from,to,latency_min,latency_avg,latency_jitter\na,b,1,1.5,9\nb,c,2,20,9\n",
           " a , b ,\u00a01.5\u00a0\n\"b\", \"c\" , \"20\"\n",
           "'a','b',1.5\n“b”,“c”,20\n",
           "a,\tb,\t1.5\nb,\tc,\t20\n",
           "# links\n\na,b,1.5 # new, fast\n,,\n// a,c,1\nb,c,20,,\n",
           "Our links, May 2024\nby the network team\n\nfrom,to,latency\na,b,1.5\nb,c,20\n",
           "Our links, May 2024\na,b,1.5\nb,c,20\n",
           "Links\n,,,\n,from,to,latency\n,a,b,1.5\n,b,c,20\n",
           "from,to,latency\na,b,1.5\nfrom,to,latency\nb,c,20\n",
           "a,b,1.5 ms\nb,c,20ms\n",
           "a,b,1500 µs\nb,c,0.02 s\n",
           "a,b,15E-1\nb,c,+2e+1\n",
           "from,to,latency_us\na,b,1 500\nb,c,\"20,000.0\"\n",
           "from,to,latency\n,,s\na,b,0.0015\nb,c,0.02\n",
           "from,to,RTT [ms]\na,b,3\nb,c,40\n",
           "# from,to,ping\na,b,3\nb,c,40\n",
           "from,to,distance_km\na,b,300\nb,c,4000\n",
           "from,to,weight\na,b,1.5\nb,c,20\n",
           "a b 1.5\nb   c  20 ms\n",
           "from to latency (ms) owner\na b 1.5 7\nb c 20 8\n",
           "| from | to | latency |\n|---|---|--:|\n| a | b | 1.5 |\n| b | c | 20 |\n",
       }) {
    EXPECT_EQ(links_of(file), "a-b 1.5, b-c 20") << file;
  }
}

TEST(EdgeList, ReadsLabelsAndMeasures) {
  for (const auto& [file, expected] : {
           Case{"\"Paris, FR\",\"the \"\"hub\"\"\",1", "Paris, FR-the \"hub\" 1"},
           Case{"Paris, FR;Lyon, FR;1", "Lyon, FR-Paris, FR 1"},
           Case{"New York,Rack #2,1", "New York-Rack #2 1"},
           Case{"<b>x</b>,[y],1", "<b>x</b>-[y] 1"},
           Case{"[y],{z},1", "[y]-{z} 1"},
           Case{"site10,site2,1", "site2-site10 1"},
           Case{"0,1,2\n1,2,5\n2,0,3\n", "0-1 2, 0-2 3, 1-2 5"},
           Case{"a,b,1,100\nb,c,2,10 Gbit/s\nc,d,3,5 MB/s", "a-b 1 @100, b-c 2 @10000, c-d 3 @40"},
           Case{"a,b,3,1000\nb,a,2,10\na,b,2,100\na,a,1", "a-b 2 @100"},
           Case{"from,to,miles\na,b,1000\nb,c,1", "a-b 8.04672, b-c 0.1"},
           Case{"from,to,lat1,lon1,lat2,lon2\na,b,0,0,1° S,0", "a-b 0.555975"},
       }) {
    EXPECT_EQ(links_of(file), expected) << file;
  }
}

TEST(EdgeList, RefusesWhatIsWrongOrAmbiguousWithItsLine) {
  for (const auto& [file, expected] : {
           Case{"a,b,1\n\nb,c,-2", "f:3: the latency '-2' is negative"},
           Case{"a,b,1\nb,c,−2", "f:2: the latency '−2' is negative"},
           Case{"a,b,1\nb,c,fast", "f:2: the latency 'fast' is not a number"},
           Case{"a,b,fast\nb,c,1", "f:1: 'fast' is not a number"},
           Case{"a,b,1O\nb,c,1", "f:1: the latency '1O'"},
           Case{"a,b,1\nb,c,inf", "f:2: the latency 'inf' is not a number"},
           Case{"a,b,1\nb,c,1.2.3", "f:2: the latency '1.2.3' is not a number"},
           Case{"a,b,1\nb,c,5-7", "f:2: the latency '5-7' is not a number"},
           Case{"a,b,1e999", "f:1: the latency '1e999' is out of range"},
           Case{"a,b,5 km", "f:1: the latency '5 km' is in 'km', which is no unit of latency"},
           Case{"a,b,\"1,234\"", "f:1: the latency '1,234' is ambiguous; write 1234 or 1.2340"},
           Case{"a;b;2,5\nb;c;1.234", "f:2: the latency '1.234' is ambiguous"},
           Case{"from,to,latency\na,b,1,5", "f:2: 4 values for 3 columns"},
           Case{"from,to,latency,delay\na,b,1,5",
                "f:2: '1' and '5' are given for the same measure"},
           Case{"a,b,1\nb,c,", "f:2: the link from 'b' to 'c' has no latency"},
           Case{"a,b\nb,c,1", "f:1: the link from 'a' to 'b' has no latency"},
           Case{"a,b,1\nc\n", "f:2: a link needs two sites"},
           Case{"a,b,1\n\"b,c,2\nc,d,3", "f:2: a quotation mark is never closed"},
           Case{"a,b,1\nfrom,to,latency\nb,c,1", "f:1: a link stands above the header on line 2"},
           Case{"to,latency_ms\na,1",
                "f:1: 'latency_ms' is not a number; if this row is the header"},
           Case{"from,to,latency\n", "f: it has no sites"},
           Case{"", "f: it has no sites"},
       }) {
    EXPECT_THAT(links_of(file), StartsWith(expected)) << file;
  }
}

TEST(EdgeList, OffersADefaultLatency) {
  EXPECT_THAT(links_of("from,to\na,b\n"), HasSubstr("--default-latency"));
  EXPECT_EQ(links_of("site1,site2\nsite2,site3", {.default_latency_ms = 3}),
            "site1-site2 3, site2-site3 3");
  EXPECT_EQ(notes_of("a,b,1\nb,c", {.default_latency_ms = 3}),
            "f: 1 of 2 links got the default latency of 3 ms");
}

TEST(EdgeList, ListsThePartsOfADisconnectedNetwork) {
  const char* const file = "x,y,1\na,b,1\nb,c,2\n";
  EXPECT_EQ(links_of(file),
            "f: the network is disconnected, in 2 parts: 3 sites (a, b, c), 2 sites (x, y); link "
            "them, or give --largest-component to keep only the first");
  EXPECT_EQ(links_of(file, {.largest_component = true}), "a-b 1, b-c 2");
  EXPECT_THAT(notes_of(file, {.largest_component = true}), HasSubstr("left out 2 sites (x, y)"));
}

TEST(EdgeList, SaysWhatItAssumed) {
  EXPECT_EQ(notes_of("a,b,1\n"), "");
  EXPECT_THAT(notes_of("from,to,rtt\na,b,1\n"), HasSubstr("halved"));
  EXPECT_THAT(notes_of("from,to,cost\na,b,1\n"), HasSubstr("taken as one-way ms"));
  EXPECT_THAT(notes_of("Paris,b,1\nb,PARIS.,1\n"),
              HasSubstr("'Paris' on line 1 and 'PARIS.' on line 2"));
  EXPECT_THAT(links_of("a,Paris,1\nparis,b,1\n"), HasSubstr("look alike"));
}

}  // namespace
}  // namespace fog
