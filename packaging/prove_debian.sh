#!/usr/bin/env bash
# Proves the .deb and the portable archive in dist/ on a minimal Debian with no Python or compiler.
# Run as root on Debian. The bare system and its downloads are kept in UNMASK_PROOF_CACHE.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
    echo "FAILED: $*" >&2
    exit 1
}
step() { printf '\n== %s\n' "$*"; }

[ "$(id -u)" = 0 ] || fail "debootstrap and chroot need root."
shopt -s nullglob
packages=(dist/unmask_*.deb) archives=(dist/unmask-*-linux-*.tar.xz)
[ "${#packages[@]} ${#archives[@]}" = "1 1" ] ||
    fail "dist/ must hold one .deb and one archive. Run: python3 packaging/launch.py --build"
if ! { command -v debootstrap && command -v Xvfb; } >/dev/null; then
    apt-get -qq update
    apt-get -qq install --yes --no-install-recommends debootstrap xvfb
fi

# shellcheck source=/dev/null
suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
cache=${UNMASK_PROOF_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/unmask-proof}/$suite
mkdir -p "$cache/downloads/partial"
if [ ! -d "$cache/bare" ]; then
    step "Making a minimal Debian $suite"
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' "Codename: $suite" | sed -n 1p)
    [ -n "$mirror" ] || fail "apt knows no Debian mirror for $suite. Run: apt-get update"
    rm -rf --one-file-system "$cache/unfinished"
    debootstrap --variant=minbase "$suite" "$cache/unfinished" "$mirror" >/dev/null
    mv "$cache/unfinished" "$cache/bare"
fi

scratch=$(mktemp -d "$cache/run.XXXXXX")
root=$scratch/root
trap 'jobs -p | xargs -r kill; rm -rf --one-file-system "$scratch"' EXIT
cp -a "$cache/bare" "$root"
cp /etc/resolv.conf /etc/hosts "$root/etc/"
apt-config dump | grep -Ei '^Acquire::(Check-|https?::Proxy)' >"$root/etc/apt/apt.conf.d/host" || true
cp "${packages[0]}" "$root/tmp/package.deb"
cp "${archives[0]}" "$root/tmp/portable.tar.xz"
chmod a+r "$root"/tmp/*

# The mounts last only as long as the command, so deleting the root can never reach through them.
as_root() {
    # shellcheck disable=SC2016
    unshare --mount sh -ec '
        root=$1 downloads=$2; shift 2
        mount -t proc proc "$root/proc"
        mount -t tmpfs tmpfs "$root/dev/shm"
        mount --bind "$downloads" "$root/var/cache/apt/archives"
        exec chroot "$root" env -i PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "$@"
    ' sh "$root" "$cache/downloads" "$@"
}
as_user() {
    as_root setpriv --reuid scientist --regid scientist --clear-groups \
        env --chdir /home/scientist HOME=/home/scientist LANG=C.UTF-8 DISPLAY=":$display" "$@"
}
quietly() { "$@" >"$scratch/log" 2>&1 || fail "$(tail -n 30 "$scratch/log")"; }
self_test() {
    as_user "$1" self-test | tee "$scratch/self-test"
    grep -qx 'Qt platform: xcb' "$scratch/self-test" || fail "The window was not on the X server."
}

step "Installing the .deb with its declared dependencies"
quietly as_root apt-get update
quietly as_root apt-get install --yes --no-install-recommends /tmp/package.deb
for tool in python python3 cc gcc clang; do
    [ ! -e "$root/usr/bin/$tool" ] || fail "$tool is installed, so this proves nothing."
done
for file in applications/unmask.desktop mime/packages/unmask.xml doc/unmask/licences/NOTICES.md \
    icons/hicolor/scalable/apps/unmask.svg doc/unmask/licences/Qt/LGPL-3.0.txt; do
    [ -s "$root/usr/share/$file" ] || fail "/usr/share/$file is missing."
done
as_root useradd --create-home scientist

# The X server stays outside: its own packages could hide a dependency that the .deb forgot.
mkfifo "$scratch/display"
Xvfb -displayfd 3 -screen 0 1366x768x24 -nolisten tcp -noreset 3>"$scratch/display" 2>/dev/null &
read -r display <"$scratch/display"

step "Starting the window as an ordinary user"
as_user env UNMASK_QUIT_WHEN_READY=1 unmask | grep -x ready || fail "The window did not start."

step "Running the self-test"
self_test unmask

step "Uninstalling"
quietly as_root apt-get purge --yes unmask
left=$(find "$root" -path "$root/home" -prune -o -iname '*unmask*' -print)
[ -z "$left" ] || fail "Left behind: $left"

step "Running the portable archive from a folder with an awkward name"
folder="/home/scientist/Données de l'été"
mkdir "$root$folder"
tar -xf "$root/tmp/portable.tar.xz" -C "$root$folder" --strip-components 1
self_test "$folder/unmask" | tail -n 1
as_user "$folder/add-to-menu.sh"
grep -qF "Exec=\"$folder/unmask\"" "$root/home/scientist/.local/share/applications/unmask.desktop" ||
    fail "The menu entry does not name the program."
as_user "$folder/add-to-menu.sh" --remove

step "Proved on Debian $suite"
