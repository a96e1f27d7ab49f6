#include "fog/cli/mount_command.hpp"

#include <memory>
#include <string>

#include "fog/fuse/mount.hpp"

namespace fog {

void add_mount_command(Command& program, const SiteOption& site) {
  struct Arguments {
    fuse::MountOptions options;
    std::string directory;
    std::string staging;
    double timeout = to_ms(options.timeout) / 1000;
    double cache = to_ms(options.cache_time) / 1000;
  };
  const auto arguments = std::make_shared<Arguments>();
  fuse::MountOptions& options = arguments->options;
  Command command = program.subcommand("mount", "Show a bucket as a directory, to read and write");
  command.option("BUCKET", options.bucket, "The bucket").required();
  command.option("DIR", arguments->directory, "An existing directory to mount it on").required();
  command.flag("-f,--foreground", options.foreground,
               "Run in the foreground, and log to standard error");
  command.flag("--read-only", options.read_only, "Refuse all changes");
  command.flag("--allow-other", options.allow_other,
               "Let other users in, subject to file permissions");
  command.option("--timeout", arguments->timeout, "How long to wait for a stopped or hung site")
      .value_name("SECONDS")
      .between(0, 86'400)
      .show_default();
  command.option("--cache", arguments->cache, "How long the kernel may cache a folder")
      .value_name("SECONDS")
      .between(0, 86'400)
      .show_default();
  command
      .option("--staging", arguments->staging,
              "Where writes are buffered until close; by default SITE_DIR")
      .value_name("DIR");
  command.footer(
      "It returns once the bucket is mounted. Undo it with: fusermount3 -u DIR\n"
      "Example: mkdir photos && fog -s cluster/site4 mount photos photos");
  command.action([=]() -> Status {
    fuse::MountOptions chosen = arguments->options;
    FOG_ASSIGN(chosen.site_directory, site.directory());
    chosen.mount_point = arguments->directory;
    chosen.staging = arguments->staging;
    chosen.timeout = from_ms(arguments->timeout * 1000);
    chosen.cache_time = from_ms(arguments->cache * 1000);
    return fuse::run_mount(chosen);
  });
}

}  // namespace fog
