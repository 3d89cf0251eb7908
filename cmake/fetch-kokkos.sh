#!/usr/bin/env bash
# Unpacks Kokkos and KokkosKernels from Debian's source package `trilinos` into the given folder.
# apt runs on private lists and state, so this needs no root and leaves the system alone.
set -euo pipefail
target=${1:?usage: fetch-kokkos.sh FOLDER}
[ -d "$target/kokkos-kernels" ] && exit 0

if ! command -v apt-get >/dev/null; then
  echo "No Kokkos with the chosen backend was found, and this system has no apt to fetch one." >&2
  echo "Install Kokkos and KokkosKernels, and add their prefix to CMAKE_PREFIX_PATH." >&2
  exit 1
fi

mkdir -p "$(dirname "$target")"
work=$(mktemp -d "$target.XXXXXX")
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{lists/partial,cache/archives/partial,parts,unpacked}

suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
# shellcheck disable=SC2016  # apt expands these names itself
apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' |
  awk -v suite="$suite" '$2 == suite && ($3 == "main" || $3 == "universe") { print "deb-src", $0 }' |
  sort -u >"$work/sources.list"
if [ ! -s "$work/sources.list" ]; then
  echo "apt has no mirror for $suite, so the Kokkos sources cannot be fetched." >&2
  exit 1
fi

apt=(apt-get -qq -o "Dir::Etc::SourceList=$work/sources.list" -o "Dir::Etc::SourceParts=$work/parts"
  -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/cache" -o "APT::Sandbox::User=$(id -un)"
  -o Acquire::Retries=3)
"${apt[@]}" update
(cd "$work" && "${apt[@]}" source --download-only trilinos)
tar -xf "$work"/trilinos_*.orig.tar.* -C "$work/unpacked" --strip-components=2 --wildcards \
  '*/packages/kokkos/*' '*/packages/kokkos-kernels/*'
mv -T "$work/unpacked" "$target"
