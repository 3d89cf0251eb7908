#!/usr/bin/env bash
# Builds Debian's Kokkos and KokkosKernels for one backend and installs them into PREFIX.
set -euo pipefail
usage='usage: build-kokkos.sh BACKEND SOURCES PREFIX COMPILER [ARCH]'
backend=${1:?$usage} sources=${2:?$usage} prefix=${3:?$usage} compiler=${4:?$usage} arch=${5:-}
here=$(cd "$(dirname "$0")" && pwd)
[ -f "$prefix/complete" ] && exit 0
"$here/fetch-kokkos.sh" "$sources"

common=(-G Ninja -Wno-dev -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 -DCMAKE_CXX_EXTENSIONS=OFF
  -DCMAKE_POSITION_INDEPENDENT_CODE=ON "-DCMAKE_INSTALL_PREFIX=$prefix" -DCMAKE_INSTALL_LIBDIR=lib)
kokkos=(-DKokkos_ENABLE_SERIAL=ON "-DCMAKE_PROJECT_Kokkos_INCLUDE=$here/KokkosUnity.cmake")
flags="-include cstdint"  # which GCC's other headers no longer bring along from version 13 on
[ -z "$arch" ] || kokkos+=("-DKokkos_ARCH_$arch=ON")
case $backend in
  serial) ;;
  openmp) kokkos+=(-DKokkos_ENABLE_OPENMP=ON) ;;
  cuda)
    export NVCC_WRAPPER_DEFAULT_COMPILER=$compiler
    compiler=$sources/kokkos/bin/nvcc_wrapper
    kokkos+=(-DKokkos_ENABLE_CUDA=ON -DKokkos_ENABLE_CUDA_LAMBDA=ON)
    flags+=" -arch=$("$here/gpu-arch.sh" target "$arch") -DKOKKOS_CUDA_HALF_HPP_ -include $here/cuda13-prefetch.hpp"
    ;;
  hip)
    compiler=$(command -v hipcc)
    HCC_AMDGPU_TARGET=$("$here/gpu-arch.sh" target "$arch")
    export HCC_AMDGPU_TARGET
    kokkos+=(-DKokkos_ENABLE_HIP=ON)
    ;;
  *) echo "unknown backend '$backend': use serial, openmp, cuda or hip" >&2 && exit 2 ;;
esac

work=$prefix.work
build() {
  local name=$1
  shift
  cmake -S "$sources/$name" -B "$work/$name" "${common[@]}" "-DCMAKE_CXX_COMPILER=$compiler" "-DCMAKE_CXX_FLAGS=$flags" "$@" &&
    cmake --build "$work/$name" --target install
}
rm -rf "$work" && mkdir -p "$work"
# Without explicit instantiation KokkosKernels' sources are nearly empty, so one unit holds them all.
if ! { build kokkos "${kokkos[@]}" &&
  build kokkos-kernels "-DKokkos_ROOT=$prefix" -DKokkosKernels_ADD_DEFAULT_ETI=OFF \
    -DKokkosKernels_ENABLE_TPL_CUBLAS=OFF -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF \
    -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0; } >"$work/log" 2>&1; then
  tail -n 40 "$work/log" >&2
  echo "Building Kokkos for $backend failed; the whole log is $work/log" >&2
  exit 1
fi
rm -rf "$work"
touch "$prefix/complete"
