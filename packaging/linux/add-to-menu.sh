#!/bin/sh
# Adds this copy of Unmask to your menu and makes it open .unmask files. --remove undoes that.
set -eu
here=$(dirname "$(readlink -f "$0")")
data=${XDG_DATA_HOME:-$HOME/.local/share}
cd "$here/share"

case ${1:-} in
--remove)
    find . -type f | while read -r file; do rm -f "$data/$file"; done
    outcome="Unmask is no longer in your menu."
    ;;
"")
    mkdir -p "$data"
    cp -R . "$data"
    # A menu entry's command is unescaped twice, and % starts a placeholder.
    program=$(printf '%s' "$here/unmask" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
    {
        grep -v '^Exec=' applications/unmask.desktop
        printf 'Exec="%s" %%f\n' "$program"
    } >"$data/applications/unmask.desktop"
    outcome="Unmask is in your menu. Run this again if you move its folder."
    ;;
*)
    echo "Usage: $0 [--remove]" >&2
    exit 2
    ;;
esac

if [ -d "$data/mime" ] && command -v update-mime-database >/dev/null; then
    update-mime-database "$data/mime"
fi
if [ -d "$data/applications" ] && command -v update-desktop-database >/dev/null; then
    update-desktop-database "$data/applications"
fi
echo "$outcome"
