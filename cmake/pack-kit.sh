#!/usr/bin/env bash
# Packs what `make gpu-kit` has built into one archive that needs nothing but a Linux kernel, a shell and the driver.
set -euo pipefail
usage='usage: pack-kit.sh BUILD HOST_COMMAND ARCHIVE'
build=${1:?$usage} host=${2:?$usage} archive=${3:?$usage}
root=$(cd "$(dirname "$0")/.." && pwd)
kit=$build/etdweno-kit
rm -rf "$kit" && mkdir -p "$kit"/{bin,lib,expected,tests}

cp "$root/tests/kit/run" "$root/LICENSE" "$kit"
cp -r "$root"/tests/{faults,*_cases} "$kit/tests"
git -C "$root" describe --always --dirty >"$kit/commit" 2>/dev/null || echo unknown >"$kit/commit"
for program in etdweno etdweno_tests kernel_benchmarks; do
  strip -o "$kit/bin/$program" "$build/bin/$program"
done

# The C library and its loader come along too, since a cluster's are often older. The driver must be the machine's own.
ldd "$kit"/bin/* | grep -v libcuda.so | grep -oE '/\S+ \(0x' | cut -d' ' -f1 | sort -u | xargs cp -L -t "$kit/lib"
# The driver loads these parts of the C library, which must be of the same version.
for part in libpthread.so.0 libdl.so.2 librt.so.1; do cp -L "$(c++ -print-file-name=$part)" "$kit/lib"; done

for name in $("$host" list | cut -d' ' -f1); do
  echo "Solving $name on the host"
  "$host" run "$name" --quiet --overwrite --output "$kit/work" --set output.formats=npy >/dev/null
  mv "$kit/work/final.npy" "$kit/expected/$name.npy"
done
rm -r "$kit/work"

XZ_OPT=-T0 tar -cJf "$archive" -C "$build" etdweno-kit
echo "$archive has $(du -m "$archive" | cut -f1) MB. On the machine: tar -xf ${archive##*/} && etdweno-kit/run"
