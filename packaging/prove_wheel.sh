#!/usr/bin/env bash
# Proves that a built wheel, and pip's install from git, each give an `unmask` that works outside
# the checkout. Both are made from the last commit, with the newest packages, as a user's would be.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

python3 -m venv environment
pip() { environment/bin/python -m pip --quiet --disable-pip-version-check "$@"; }

echo "== A wheel, built from the source distribution"
git clone --quiet "$checkout" source
pip install build
environment/bin/python -m build --outdir wheels source >log 2>&1 || { tail -n 30 log && exit 1; }
rm -rf source
pip install wheels/*.whl
environment/bin/unmask self-test
pip uninstall --yes unmask

echo "== pip install from git"
pip install "git+file://$checkout"
environment/bin/unmask self-test
