"""The choice of GPU, with stand-ins for the vendors' tools and for Kokkos's list of GPUs."""

import os
import subprocess
from pathlib import Path

import pytest
from conftest import ROOT


def gpu_arch(*words, present=""):
    for tool in ("nvidia-smi", "rocm_agent_enumerator"):
        Path(tool).write_text(f"#!/bin/sh\nprintf '{present}'")
        Path(tool).chmod(0o755)
    Path("nvcc").write_text("#!/bin/sh\nprintf 'sm_70\\nsm_80\\n'")
    Path("nvcc").chmod(0o755)
    Path("cmake").mkdir(exist_ok=True)
    Path("cmake/kokkos_arch.cmake").write_text(
        "CHECK_CUDA_ARCH(VOLTA70   sm_70)\nCHECK_CUDA_ARCH(AMPERE80  sm_80)\n"
        "check_cuda_arch(PASCAL60 sm_60)\n"
        "CHECK_AMDGPU_ARCH(VEGA906 gfx906) # a remark\nCHECK_AMDGPU_ARCH(VEGA908 gfx908)\n"
    )
    environment = {**os.environ, "PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    result = subprocess.run(
        [ROOT / "cmake/gpu-arch.sh", *words], env=environment, capture_output=True, text=True, check=False
    )
    return result.stdout.strip() if result.returncode == 0 else "refused: " + result.stderr


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("VEGA90A", "gfx90a"),
        ("AMD_GFX90A", "gfx90a"),
        ("AMD_GFX942_APU", "gfx942"),
        ("NAVI1030", "gfx1030"),
        ("hopper90", "sm_90"),
        ("BLACKWELL100", "sm_100"),
    ],
)
def test_names_lead_to_the_compilers_targets(name, target):
    assert gpu_arch("target", name) == target


def test_the_gpu_that_is_present_is_taken():
    assert gpu_arch("choose", "cuda", ".", present=r"7.0\n7.0\n") == "VOLTA70"
    assert gpu_arch("choose", "hip", ".", present=r"gfx000\ngfx906\n") == "VEGA906"
    assert gpu_arch("choose", "cuda", ".", "ampere80", present=r"7.0\n") == "AMPERE80"
    assert gpu_arch("choose", "cuda", ".", present=r"No devices were found\n") == "AMPERE80"
    assert gpu_arch("choose", "hip", ".", present=r"gfx000\n") == "VEGA908"


def test_what_cannot_be_built_is_named_with_the_way_out():
    assert "Install Kokkos 5 with -DKokkos_ENABLE_CUDA=ON -DKokkos_ARCH_HOPPER90=ON" in gpu_arch(
        "choose", "cuda", ".", present=r"9.0\n"
    )
    assert "-DKokkos_ARCH_AMD_GFX942=ON" in gpu_arch("choose", "hip", ".", present=r"gfx942\n")
    assert "HOPPER90 (H100)" in gpu_arch("choose", "cuda", ".", "H100")
    assert "not a GPU of the hip backend" in gpu_arch("choose", "hip", ".", "AMPERE80")
    assert "nvcc does not compile for PASCAL60, but for: sm_70 sm_80" in gpu_arch("choose", "cuda", ".", "PASCAL60")
