#!/usr/bin/env bash
# Changes a cluster whose sites are on different hosts, while some are offline and others read and
# write. Run it in an empty directory, in new network and mount namespaces, with $FOG set.
set -Eeuo pipefail
PATH+=:/usr/sbin
declare -A pids
trap 'echo "failed: $BASH_COMMAND" >&2' ERR
trap 'touch stop; kill "${pids[@]}" 2>/dev/null || true; wait' EXIT

# add_host NAME NUMBER: a namespace at 10.9.0.NUMBER. `ip link set to-NAME down` pulls its cable.
add_host() {
  ip netns add "$1"
  ip link add "to-$1" type veth peer name eth0 netns "$1"
  ip link set "to-$1" master switch up
  printf 'address add 10.9.0.%s/24 dev eth0\nlink set eth0 up\nlink set lo up\n' "$2" |
    ip -n "$1" -batch -
}

eventually() {
  for _ in {1..300}; do
    if "$@" >/dev/null 2>&1; then return; fi
    sleep 0.2
  done
  "$@"
}

at() { "$FOG" -s "$1" "${@:2}"; }
office() { ip netns exec office "$FOG" "$@"; }
reads() { [[ $(at "$1" get "$2") == "$3" ]]; }
has_generation() { [[ $(at "$1" status --json) == *"\"generation\":$2,"* ]]; }

deploy() {
  mv "cluster/$1" .
  ip netns exec "$1" "$FOG" serve "$1" 2>"$1.log" &
  pids[$1]=$!
  eventually at "$1" status
}

write_at_a_and_read_at_c() {
  local count=0 cid
  until [[ -e stop ]] || ((count == 2000)); do
    count=$((count + 1))
    cid=$(echo "$count" | at a put - "all/$count")
    reads c "$cid" "$count"
    echo "$count" >>acknowledged
    sleep 0.3
  done
}

mount -t tmpfs tmpfs /run
ip link add switch up type bridge
number=0
for host in a b c d e office; do
  add_host "$host" $((++number))
  [[ $host > d ]] || echo "$host,10.9.0.$number" >>addresses
done
printf 'a,b,5\nb,c,3\nb,d,4\n' >topology
office init topology --dir cluster --addresses addresses
for site in a b c d; do deploy "$site"; done

at b bucket create all
at b bucket create pair --sites b,d
eventually at a ls all
pinned=$(echo pinned | at b put -)
write_at_a_and_read_at_c &
traffic=$!

ip link set to-d down
echo late | at b put - pair/late
[[ $(office site add cluster e --link c:2 --address 10.9.0.5) == *"d will catch up"* ]]
deploy e
office site renew cluster
office retree cluster --measure --root c
# Only d can take over the bucket that it shares with b.
stalled=0
office site remove cluster b --wait 1 || stalled=$?
((stalled == 4))

ip link set to-d up
ip link set to-e down
office site remove cluster b
wait "${pids[b]}"
ip link set to-e up
eventually has_generation e 6
reads d pair/late late
eventually reads e "$pinned" pinned

touch stop
wait "$traffic"
while read -r count; do eventually reads d "all/$count" "$count"; done <acknowledged
