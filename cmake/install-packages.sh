#!/usr/bin/env bash
# Installs the Debian packages that the named groups need, or prints the command that does.
# Elsewhere it does nothing, and CMake reports what it cannot find.
set -euo pipefail
command -v dpkg-query >/dev/null && [ -z "${ETDWENO_NO_INSTALL:-}" ] || exit 0

packages=()
need() { command -v "$1" >/dev/null || packages+=("$2"); }
for group in "$@"; do
  case $group in
    base)
      need c++ g++
      need cmake cmake
      need ninja ninja-build
      need pkg-config pkg-config
      need xz xz-utils
      packages+=(libeigen3-dev libcli11-dev libtomlplusplus-dev libfmt-dev nlohmann-json3-dev libhdf5-dev
        libnetcdf-dev libgeotiff-dev libutfcpp-dev zlib1g-dev libpng-dev libcairo2-dev fonts-dejavu-core libgtest-dev libgmock-dev libbenchmark-dev) ;;
    test) need git git && need strace strace && packages+=(python3-numpy python3-h5py python3-vtk9 python3-pytest) ;;
    wheel)
      need ninja ninja-build
      need xz xz-utils
      packages+=(libeigen3-dev libtomlplusplus-dev libfmt-dev nlohmann-json3-dev libutfcpp-dev) ;;
    python) packages+=(python3-dev python3-venv patchelf) ;;
    reference) need doxygen doxygen ;;
    bench) packages+=(libsundials-dev) ;;
    hypre) packages+=(libhypre-dev) ;;
    lint) packages+=(clang-format clang-tidy-22 libclang-rt-22-dev ccache python3-venv libsundials-dev) ;;
    fuzz) packages+=(clang libclang-rt-dev ccache) ;;
    mpi) command -v mpicxx >/dev/null || packages+=(libopenmpi-dev openmpi-bin) ;;
    hip) command -v hipcc >/dev/null || packages+=(hipcc libamdhip64-dev) ;;
    cuda) command -v nvcc >/dev/null || { echo "nvcc is not on PATH: install the CUDA toolkit" >&2 && exit 1; } ;;
    serial | openmp) ;;
    *) echo "unknown backend '$group': use serial, openmp, cuda or hip" >&2 && exit 2 ;;
  esac
done

missing=()
for package in "${packages[@]}"; do
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

if [ "$(id -u)" = 0 ]; then
  as_root=(env)
elif [ -z "${ETDWENO_NO_SUDO:-}" ] && sudo -n true 2>/dev/null; then
  as_root=(sudo -n env)
else
  echo "Some packages are missing. Install them with:" >&2
  echo "  sudo apt-get update && sudo apt-get install --no-install-recommends ${missing[*]}" >&2
  echo "If you have them from elsewhere, set ETDWENO_NO_INSTALL=1." >&2
  exit 1
fi
echo "Installing ${missing[*]}"
# One unreachable third-party source must not stop the set-up.
"${as_root[@]}" apt-get -qq update || true
"${as_root[@]}" DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 install -y \
  --no-install-recommends "${missing[@]}" >/dev/null
