#include "fog/clusters/s3_clients.hpp"
#include "mounted.hpp"

namespace fog {
namespace {

using MountAndS3 = Mounted;

TEST_F(MountAndS3, AFileAtOneSiteIsAnObjectAtAnotherAndTheReverse) {
  EXPECT_TRUE(run_s3_clients(*cluster, R"sh(
    make_tree tree
    cp -r tree a/by-mount
    rclone copy tree a:files/by-s3
    eventually same_names files
    diff -r tree b/by-s3
    rclone check --download tree b:files/by-mount

    # The MD5 stays as long as the content does.
    chmod 600 b/by-s3/plain.txt
    [[ $(rclone md5sum b:files/by-s3/plain.txt) == "$(md5sum <tree/plain.txt | cut -c1-32)"* ]]
    echo more | tee -a tree/plain.txt >>b/by-s3/plain.txt
    rclone check tree b:files/by-s3
    rclone cat b:files/by-s3/plain.txt | cmp - tree/plain.txt
  )sh"));
}

}  // namespace
}  // namespace fog
