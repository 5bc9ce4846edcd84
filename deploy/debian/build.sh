#!/bin/bash
# Builds the Debian package for this machine's release and architecture, and prints its path.
# Usage: build.sh [BINARY [OUTPUT_FOLDER]]    With no BINARY, it builds one.
set -euo pipefail
umask 022

here=$(cd "$(dirname "$0")" && pwd)
project=$(cd "$here/../.." && pwd)
binary=${1:-}
output=${2:-$project/target/debian}
if [ -z "$binary" ]; then
    cargo build --release --locked --manifest-path "$project/Cargo.toml" --target-dir "$project/target"
    binary=$project/target/release/zgate
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/zgate
share=$root/usr/share

install -D --strip "$binary" "$root/usr/bin/zgate"
install -D -m 644 "$here/zgate.service" "$root/lib/systemd/system/zgate.service"
install -D -m 644 "$here/zgate.sysusers" "$root/usr/lib/sysusers.d/zgate.conf"
install -D -m 644 "$here/zgate.toml" "$root/etc/zgate/zgate.toml"
install -D -m 644 "$here/zgate.logrotate" "$root/etc/logrotate.d/zgate"
install -D -m 644 "$project/LICENSE" "$share/doc/zgate/copyright"
"$project/scripts/licences" notices >"$share/doc/zgate/copyright.third-party"
install -D -m 644 -t "$share/zgate/demo" "$project"/dem/*.*
rm "$share/zgate/demo/make.rs"
cp -r "$project"/{README.md,LICENSE,docs,deploy,schemas} "$share/doc/zgate/"
"$root/usr/bin/zgate" manual "$share"
gzip -9n "$share"/man/man1/*.1
chmod -R go-w,a+rX "$root"

mkdir "$root/DEBIAN"
touch "$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/zgate")
version=$("$root/usr/bin/zgate" --version | cut -d' ' -f2)
architecture=$(dpkg --print-architecture)

install -D -t "$root/DEBIAN" "$here/postinst" "$here/prerm"
(cd "$root" && find etc -type f -printf '/%p\n') >"$root/DEBIAN/conffiles"
(cd "$root" && find lib usr -type f -exec md5sum {} +) >"$root/DEBIAN/md5sums"
cat >"$root/DEBIAN/control" <<CONTROL
Package: zgate
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-zgate} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: ${libraries#shlibs:Depends=}, procps, systemd | systemd-standalone-sysusers
Recommends: ca-certificates, logrotate, proj-bin
Section: net
Priority: optional
Description: 9-1-1 z-axis gateway
 Turns a phone's altitude into height above ground and floors, and passes
 that on as ALI or PIDF-LO with the original location intact.
CONTROL

mkdir -p "$output"
package=$output/zgate_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip --build "$root" "$package" >&2
echo "$package"
