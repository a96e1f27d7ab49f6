#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "fog/base/time.hpp"

namespace fog {

/// How a read or a lookup went: who was asked, who served, and how long each took.
struct Trace {
  /// The values travel on the wire.
  enum class Answer {
    nothing = 0,    ///< It has no record.
    holders = 1,    ///< It named holders.
    silence = 2,    ///< It did not answer.
    passed_on = 3,  ///< In a recursive lookup, it had no record and asked its parent.
    overtaken = 4,  ///< In the DHT, another answer came first, so this one was not waited for.
  };

  struct Question {
    std::string site;
    Answer answer = Answer::nothing;
    std::vector<std::string> holders;
    Duration took{};  ///< Zero within a recursive lookup, which is timed as a whole.
  };

  struct Source {
    std::string site;
    std::uint64_t blocks = 0;
    std::uint64_t bytes = 0;
    Duration took{};      ///< From the first request to it until its last reply.
    std::string failure;  ///< Its last failure, if it had one.
  };

  std::vector<Question> asked;  ///< In order. Empty if the reading site had every block.
  std::vector<Source> sources;  ///< Other sites that blocks were requested from, in order.
  Duration lookup{};            ///< Spent in finding holders.
  Duration total{};             ///< At the site, from the request to the last block.
  bool shared = false;          ///< It joined a transfer that another read had started.
};

}  // namespace fog
