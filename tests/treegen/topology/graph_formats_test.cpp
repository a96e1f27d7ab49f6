#include <string>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "parsing.hpp"

namespace fog {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

TEST(GraphFormats, AllGiveTheSameNetwork) {
  for (
      const char* file : {
          R"(Creator "a tool" # comment
              graph [ directed 1 stats [ nodes 3 ]
                edge [ source 2 target 1 dist 300 ] edge [ target 3 source 2 Latency "20 ms" ]
                node [ id 1 label "a" graphics [ id 9 ] ] node [ id 2 label "&#98;" ]
                node[id 3 name "c"] ])",
          R"(<?xml version="1.0"?><!-- comment -->
              <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
                <key id="k0" for="node" attr.name="label"/>
                <key id="k1" for="edge" attr.name="delay_ms"><default>20</default></key>
                <key id="k2" for="node" attr.name="id"/>
                <graph><node id="1"><data key="k0"><![CDATA[a]]></data><data key="k2">7</data></node>
                  <node id="group"><graph><node id="b"/></graph></node>
                  <node id="3"><data key="y"><y:Shape><y:NodeLabel>c</y:NodeLabel></y:Shape></data></node>
                  <edge source="1" target="b"><data key="k1">1.5</data></edge>
                  <edge source="b" target="3"/></graph></graphml>)",
          R"({"graph": {"name": "n", "stats": {"nodes": 3}},
               "nodes": [{"id": 0, "name": "a"}, {"id": 1, "name": "b"}, {"id": 2.0, "label": "c"}],
               "edges": [{"source": 0, "target": "1", "dist": 300, "load": {"dist": 1}},
                         {"source": 1, "target": 2, "key": 0, "latency": null, "rtt_ms": 40}]})",
          R"(// By place in the list.
              {"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],
               "links": [{"source": 0, "target": 1, "value": 1.5}, {"source": 1, "target": 2, "value": 20}]})",
          R"({"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],
               "links": [{"from": "a", "to": "b", "ms": 1.5}, {"from": "b", "to": "c", "ms": "20"}]})",
          R"({"graph": {"nodes": {"1": {"label": "a"}, "b": {}, "c": {}},
               "edges": [{"source": {"id": 1}, "target": "b", "metadata": {"latency": 1.5}},
                         {"data": {"source": "b", "target": "c", "latency": 20}}]}})",
          R"({"nodes": ["a", "b", "c"], "links": [["a", "b", 1.5], ["b", "c", 20]]})",
          R"([{"source": "a", "target": "b", "latency": 1.5}, {"source": "b", "target": "c", "latency": 20}])",
      }) {
    EXPECT_EQ(links_of(file), "a-b 1.5, b-c 20") << file;
  }
}

TEST(GraphFormats, PreferLatencyThenLengthThenCoordinatesToAWeight) {
  const std::string nodes =
      "graph [ node [ id 1 lat 0 lon 179.5 ] node [ id 2 lat 0 lon -179.5 ] edge [ source 1 target "
      "2 ";
  EXPECT_EQ(links_of(nodes + "weight 1 dist 400 latency 7 ] ]"), "1-2 7");
  EXPECT_EQ(links_of(nodes + "weight 1 dist 400 ] ]"), "1-2 2");
  EXPECT_EQ(links_of(nodes + "weight 1 LinkSpeed \"10\" LinkSpeedRaw 1e10 ] ]"),
            "1-2 0.555975 @10000");
}

TEST(GraphFormats, TakeAPairAsLongitudeThenLatitude) {
  const char* const file = R"({"nodes": [{"id": 1, "pos": [0, 60]}, {"id": 2, "pos": [180, 60]}],
                               "links": [{"source": 1, "target": 2}]})";
  EXPECT_EQ(links_of(file), "1-2 33.3585");
  EXPECT_THAT(notes_of(file), HasSubstr("[longitude, latitude]"));
}

TEST(GraphFormats, PlaceSitesAtTheMeanOfTheirNeighboursInRounds) {
  const char* const file = R"(graph [
      node [ id 1 lat 10 lon 0 ] node [ id 2 lat 20 lon 4 ] node [ id 3 ] node [ id 4 ] node [ id 5 ]
      edge [ source 1 target 3 ] edge [ source 1 target 3 ] edge [ source 2 target 3 ]
      edge [ source 2 target 4 ] edge [ source 3 target 4 ]
      edge [ source 3 target 5 ] edge [ source 4 target 5 ] ])";
  const Graph graph = parse_topology(file, "f").value().graph;
  EXPECT_EQ(graph.sites[2].position->latitude, 15);
  EXPECT_EQ(graph.sites[3].position->latitude, 20);  // Site 3 is placed in the same round.
  EXPECT_EQ(graph.sites[4].position->latitude, 17.5);
  EXPECT_EQ(graph.sites[4].position->longitude, 3);
  EXPECT_THAT(notes_of(file), HasSubstr("no coordinates for 3 sites (3, 4, 5)"));
}

TEST(GraphFormats, KeepLabelsAsText) {
  EXPECT_EQ(links_of("graph [\nnode [ id 1 label \"K&ouml;ln &amp; \\\"x\\\" &#xD800; AT&T\" ]\n"
                     "node [ id 2 label \"C:\\\" ]\nedge [ source 1 target 2 ms 1 ] ]"),
            "C:\\-Köln & \"x\" &#xD800; AT&T 1");
}

TEST(GraphFormats, ExpandNoEntityThatTheFileDefines) {
  EXPECT_EQ(links_of(R"(<!DOCTYPE g [<!ENTITY x "expanded">]><graphml><graph>
      <node id="&x;"/><node id="b"/><edge source="&x;" target="b" latency="1"/></graph></graphml>)"),
            "&x;-b 1");
}

TEST(GraphFormats, RefuseWhatIsWrongWithItsLine) {
  for (const auto& [file, expected] : {
           Case{"graph [ node [ id 1 ]\nnode [ id 1 ] ]",
                "f:2: the id '1' is already used on line 1"},
           Case{"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", "f:2: a link ends at '2'"},
           Case{"graph [ node [ id 1 ]\nedge [ source 1 ] ]", "f:2: a link has no target"},
           Case{"graph [\nnode [ id 1\nlat 91 lon 0 ] ]", "f:3: the latitude '91' is out of range"},
           Case{"graph [\nnode [ id 1\nnode [ id 2 ] ]", "f:2: this node has no closing ']'"},
           Case{"graph [\nnode [ id 1 ]", "f:1: the list 'graph' has no closing ']'"},
           Case{"graph [\nnode [ id 1 label \"a ] ]", "f:2: a quotation mark is never closed"},
           Case{"graph [ ]\ngraph [ ]", "f:2: a second graph"},
           Case{"<graphml>\n<graph>\n</graphml>", "f:3: not well-formed XML"},
           Case{"<?xml version='1.0'?>\n<gexf/>", "f:2: XML that begins with 'gexf', not GraphML"},
           Case{"<graphml><graph>\n<hyperedge/></graph></graphml>", "f:2: a hyperedge"},
           Case{"<graphml><graph><edge source='a' target='b'>\n<data "
                "key='delay'>-1</data></edge></graph></graphml>",
                "f:2: the latency '-1' is negative"},
           Case{"{\"links\": [\n{\"source\": 1, \"target\": 2,\n\"latency\": -1\n}]}",
                "f:3: the latency '-1' is negative"},
           Case{"{\"links\": [\n{\"source\": 1, \"target\": 2, \"latency\": true}]}",
                "f:2: the latency 'true' is not a number"},
           Case{"{\"nodes\": [\n1,\n]}", "f:3: not valid JSON"},
           Case{"{\"a\": 1}", "f: it has no nodes and no links"},
       }) {
    EXPECT_THAT(links_of(file), StartsWith(expected)) << file;
  }
}

TEST(EstimatedPositions, ASiteBetweenNeighboursAcrossThe180thMeridianStaysBetweenThem) {
  EXPECT_EQ(links_of(R"(graph [
    node [ id 1 label "a" Latitude 0 Longitude 178 ]
    node [ id 2 label "b" ]
    node [ id 3 label "c" Latitude 0 Longitude -172 ]
    edge [ source 1 target 2 ]
    edge [ source 2 target 3 ]
  ])"),
            "a-b 2.77987, b-c 2.77987");
}

}  // namespace
}  // namespace fog
