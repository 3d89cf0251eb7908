#!/usr/bin/env bash
# Unpacks Kokkos and KokkosKernels from Debian's source package `trilinos` into the given folder.
# apt runs on private lists and state, so this needs no root and leaves the system alone.
set -euo pipefail
target=${1:?usage: fetch-kokkos.sh FOLDER}

# Kokkos 3.4 is older than the H100, but needs no more than its name: its code is the same for every GPU since Volta.
add_h100() {
  local list=$target/kokkos/cmake/kokkos_arch.cmake
  grep -q HOPPER90 "$list" || sed -i \
    -e '/^KOKKOS_ARCH_OPTION(AMPERE86/a KOKKOS_ARCH_OPTION(HOPPER90 GPU "NVIDIA Hopper generation CC 9.0")' \
    -e '/^CHECK_CUDA_ARCH(AMPERE86/a CHECK_CUDA_ARCH(HOPPER90 sm_90)' "$list"
}
[ -d "$target/kokkos-kernels" ] && add_h100 && exit 0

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
add_h100
