#!/bin/bash
# Shows that both ways of installing give a zgate that works outside the checkout. Everything goes
# into a temporary folder. Needs curl, jq, dpkg-dev and systemd's tools.
# Usage: prove-install.sh [BINARY]    With a BINARY, it packages that and skips `cargo install`.
set -euo pipefail

project=$(cd "$(dirname "$0")/.." && pwd)
binary=${1:+$(realpath "$1")}
work=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$work"' EXIT
cd "$work"

# The demo's ground is at -20 m under its tower, so an altitude of 5 m is 25 m up.
query='latitude=30&longitude=-140&altitude=5&horizontalUncertainty=5&verticalUncertainty=2&confidence=90'
is_right='(.height.value - 25 | fabs) < 0.1 and (.floorEstimate.floors | length) > 0'

# prove ZGATE CONFIG: the built-in demo, then files on disk through the commands and the API.
prove() {
    local zgate=$1 config=$2 address=
    "$zgate" convert --demo --to screen "$work/site/call.e2" | grep -a 'HGT=+' >/dev/null
    "$zgate" check --config "$config" >/dev/null
    "$zgate" convert --config "$config" --to pidf "$work/site/call.xml" | grep 'urn:zgate:vertical:1' >/dev/null

    "$zgate" serve --config "$config" --listen 127.0.0.1:0 2>log &
    server=$!
    for _ in $(seq 600); do
        address=$(jq -r 'select(.message == "listening").address' log)
        [ -z "$address" ] || break
        sleep 0.1
    done
    curl -fsS --noproxy '*' "http://${address:?zgate did not start}/v1/locate?$query" | jq -e "$is_right" >/dev/null
    curl -fsS --noproxy '*' "http://$address/" | grep -i '<html' >/dev/null
    kill "$server"
    wait "$server"
    server=
}

cp -r "$project/dem" site
if [ -z "$binary" ]; then
    cargo install --locked --git "file://$project" --rev "$(git -C "$project" rev-parse HEAD)" --root cargo zgate
    binary=$work/cargo/bin/zgate
    prove "$binary" "$work/site/zgate.toml"
    echo "cargo install: works"
fi

package=$("$project/deploy/debian/build.sh" "$binary" "$work")
root=$work/root
mkdir -p "$root"/var/lib/dpkg/{info,updates}
touch "$root/var/lib/dpkg/status"
# The empty root has no other package, so the libraries come from this machine.
dpkg=(dpkg --root="$root" --log=/dev/null --force-depends --force-not-root --force-script-chrootless)
PATH=$PATH:/usr/sbin:/sbin
"${dpkg[@]}" --install "$package" >dpkg.log 2>&1 || { cat dpkg.log; exit 1; }
grep -q '^zgate:' "$root/etc/passwd"
prove "$root/usr/bin/zgate" "$root/etc/zgate/zgate.toml"
for notice in 'three.js authors' 'Additional Notices for Moka' 'Mozilla Public License' 'crates/serialport/'; do
    grep -q "$notice" "$root/usr/share/doc/zgate/copyright.third-party"
done
zgrep -q 'listen' "$root/usr/share/man/man1/zgate-serve.1.gz"
bash -c 'source "$1" && complete -p zgate' - "$root/usr/share/bash-completion/completions/zgate" >/dev/null

sed "s|^ExecStart=|&$root|" "$root/lib/systemd/system/zgate.service" >zgate.service
complaints=$(systemd-analyze verify --man=no ./zgate.service 2>&1 | grep zgate || true)
[ -z "$complaints" ] || { echo "$complaints"; exit 1; }
systemd-analyze security --offline=true --threshold=20 ./zgate.service | tail -n 1

"${dpkg[@]}" --purge zgate >/dev/null
[ ! -e "$root/usr/bin/zgate" ]
[ ! -e "$root/etc/zgate" ]
echo ".deb: works"
