#!/usr/bin/env bash
# Between Kokkos's names of GPUs and the compilers' targets.
#   gpu-arch.sh detect cuda|hip     the name of the first GPU of this machine, or nothing
#   gpu-arch.sh target NAME         sm_80 for AMPERE80, gfx90a for VEGA90A or AMD_GFX90A
#   gpu-arch.sh choose cuda|hip KOKKOS_SOURCES [NAME]
#                                   what those sources call that GPU, or this machine's, or a default
set -euo pipefail

detect() {
  local capability target
  if [ "$1" = hip ]; then
    target=$(rocm_agent_enumerator 2>/dev/null | grep -v gfx000 | grep -om1 'gfx[0-9a-f]*' || true)
    [ -z "$target" ] || echo "AMD_${target^^}"
    return
  fi
  capability=$(nvidia-smi --query-gpu=compute_cap --format=csv,noheader 2>/dev/null | grep -om1 '^[0-9]*\.[0-9]$' || true)
  case $capability in
    '') ;;
    3.*) echo "KEPLER${capability/./}" ;;
    5.*) echo "MAXWELL${capability/./}" ;;
    6.*) echo "PASCAL${capability/./}" ;;
    7.5) echo TURING75 ;;
    7.*) echo "VOLTA${capability/./}" ;;
    8.9) echo ADA89 ;;
    8.*) echo "AMPERE${capability/./}" ;;
    9.*) echo "HOPPER${capability/./}" ;;
    *) echo "BLACKWELL${capability/./}" ;;
  esac
}

target() {
  local name=${1^^}
  if [[ $name =~ ^(AMD_GFX|VEGA|NAVI)([0-9][0-9A-F]+)(_APU)?$ ]]; then
    echo "gfx${BASH_REMATCH[2],,}"
  elif [[ $name =~ ^(KEPLER|MAXWELL|PASCAL|VOLTA|TURING|AMPERE|ADA|HOPPER|BLACKWELL)([0-9]+)$ ]]; then
    echo "sm_${BASH_REMATCH[2]}"
  else
    echo "ARCH=$1 is not Kokkos's name of a GPU. Use one such as AMPERE80 (A100), HOPPER90 (H100)," \
      "BLACKWELL100 (B200), VEGA908 (MI100), AMD_GFX90A (MI250) or AMD_GFX942 (MI300)." >&2
    return 2
  fi
}

choose() {
  local backend=$1 sources=$2 name=${3:-} wanted known kind=sm_ fallback=AMPERE80
  [ "$backend" = cuda ] || kind=gfx fallback=VEGA908
  [ -n "$name" ] || name=$(detect "$backend")
  wanted=$(target "${name:=$fallback}")
  if [[ $wanted != $kind* ]]; then
    echo "ARCH=$name is not a GPU of the $backend backend." >&2
    return 2
  fi
  known=$(sed -nE "s/^CHECK_[A-Z]+_ARCH\(([A-Z0-9]+) +$wanted\).*/\1/Ip" "$sources/cmake/kokkos_arch.cmake")
  if [ -z "$known" ]; then
    echo "Debian's Kokkos 3.4 is older than the GPU ${name^^}. Install Kokkos 5 with -DKokkos_ENABLE_${backend^^}=ON" \
      "-DKokkos_ARCH_${name^^}=ON, and KokkosKernels on top of it. Then run:" \
      "CMAKE_PREFIX_PATH=<their folder> make BACKEND=$backend" >&2
    return 2
  fi
  if [ "$backend" = cuda ] && ! nvcc --list-gpu-code | grep -qx "$wanted"; then
    echo "This nvcc does not compile for $known, but for:" $(nvcc --list-gpu-code) "- take another CUDA toolkit." >&2
    return 2
  fi
  echo "$known"
}

case ${1:-} in
  detect | target | choose) "$@" ;;
  *) echo "usage: gpu-arch.sh detect|target|choose ..." >&2 && exit 2 ;;
esac
