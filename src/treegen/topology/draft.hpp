#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/field.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/topology/quantity.hpp"

namespace fog {

/// One named value of a site or a link, as the file has it.
struct Attribute {
  const Field* field = nullptr;
  std::string text;
  std::size_t line = 0;
};

/// A network as its file states it, gaps and repeats included. A reader of any format fills one;
/// `complete_graph` makes a Graph of it.
class Draft {
 public:
  struct Site {
    std::string id;
    std::string label;
    std::optional<Coordinates> position;
    std::size_t line = 0;
    bool declared = false;  ///< Otherwise only links have mentioned it.
  };

  struct Link {
    std::size_t from = 0;
    std::size_t to = 0;
    std::optional<double> latency_ms;
    std::optional<double> length_km;
    std::optional<double> bandwidth_mbps;
    std::size_t line = 0;
  };

  /// `notes` gets a line for each thing that was assumed, and must outlive the draft.
  Draft(std::string file, std::vector<std::string>& notes);

  /// `field_named`, remembered. The result lives as long as the draft.
  const Field* field(std::string_view name);

  /// The index of the site with this id, which is added if it is new.
  Result<std::size_t> mention_site(std::string_view id, std::size_t line);

  /// A site that the file lists. Its label may be empty, and its id must not repeat.
  Status declare_site(std::string_view id, std::string_view label,
                      const std::vector<Attribute>& attributes, std::size_t line);

  /// A link between two ids, with whichever measures and coordinates its attributes hold.
  Status add_link(std::string_view from, std::string_view to,
                  const std::vector<Attribute>& attributes, std::size_t line);
  Status add_link(const Link& link);

  /// Bad input, as "file:line: problem". Line 0 stands for the whole file.
  Error error(std::size_t line, std::string_view problem) const;
  /// Notes "file: remark", once.
  void note(std::string_view remark);
  /// The same, for a likely mistake: it is also added to any later error about the whole file.
  void suspect(const std::string& remark);

  void set_decimal_mark(DecimalMark mark) { mark_ = mark; }
  DecimalMark decimal_mark() const { return mark_; }
  const std::vector<Site>& sites() const { return sites_; }
  const std::vector<Link>& links() const { return links_; }

 private:
  Result<std::optional<double>> value(const std::vector<Attribute>& attributes, Field::Kind kind,
                                      Field::End end = Field::End::none) const;
  Status place(std::size_t site, const std::vector<Attribute>& attributes, Field::End end,
               std::size_t line);

  std::string file_;
  std::vector<std::string>* notes_;
  DecimalMark mark_ = DecimalMark::point;
  bool has_positions_ = false;
  std::string suspicion_;
  std::vector<Site> sites_;
  std::vector<Link> links_;
  std::unordered_map<std::string, std::size_t> site_by_id_;
  std::unordered_map<std::string, Field> fields_;
};

}  // namespace fog
