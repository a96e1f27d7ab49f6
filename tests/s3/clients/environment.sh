#!/usr/bin/env bash
# Sourced before each script of run_s3_clients, whose header says what it gives.
set -Eeuo pipefail
trap 'echo "failed: $BASH_COMMAND" >&2' ERR
export LC_ALL=C.UTF-8 PYTHONDONTWRITEBYTECODE=1 AT=$A

fog() { "$FOG" "$@"; }

# eventually COMMAND...: for what has to reach the other site first.
eventually() {
  for _ in {1..300}; do
    if "$@" >/dev/null 2>&1; then return; fi
    sleep 0.2
  done
  "$@"
}

# refused TEXT COMMAND...
refused() {
  local text=$1 output
  shift
  if output=$("$@" 2>&1) || [[ $output != *"$text"* ]]; then
    echo "wanted a failure with $text, and got: $output" >&2
    return 1
  fi
}

has_key() { [[ $(fog -s "cluster/$1" key ls) == *"$2"* ]]; }

key=$(fog -s cluster/a key create "test$$" --admin)
eval "$key"
export AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY
export AWS_DEFAULT_REGION=us-east-1 AWS_REGION=us-east-1 AWS_EC2_METADATA_DISABLED=true AWS_PAGER=
eventually has_key b "$AWS_ACCESS_KEY_ID"

aws() { /usr/bin/aws --endpoint-url "$AT" "$@"; }

s3cmd() {
  cat >~/.s3cfg <<END
[default]
access_key = $AWS_ACCESS_KEY_ID
secret_key = $AWS_SECRET_ACCESS_KEY
host_base = ${AT#*//}
host_bucket = ${AT#*//}
use_https = False
END
  /usr/bin/python3 /usr/bin/s3cmd "$@"
}

mkdir -p ~/.config/rclone
for remote in "a $A" "b $B"; do
  cat <<END
[${remote% *}]
type = s3
provider = Other
env_auth = false
access_key_id = $AWS_ACCESS_KEY_ID
secret_access_key = $AWS_SECRET_ACCESS_KEY
endpoint = ${remote#* }
END
done >~/.config/rclone/rclone.conf

# make_tree DIR: awkward names, an empty file, and one that is large enough to go in parts.
make_tree() {
  mkdir -p "$1/deep/er" "$1/with space"
  echo plain >"$1/plain.txt"
  : >"$1/empty"
  echo signs >"$1/with space/a+b 100% &=?#<x>.txt"
  echo unicode >"$1/deep/naïve 日本語 🙂"
  head -c 300000 /dev/urandom >"$1/deep/er/medium"
  head -c 11000000 /dev/urandom >"$1/large"
}

# same_names BUCKET: whether b has heard of all that a has.
same_names() { [[ $(fog -s cluster/a ls -r --versions "$1") == "$(fog -s cluster/b ls -r --versions "$1")" ]]; }
