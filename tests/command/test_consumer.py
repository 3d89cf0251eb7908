"""An outside project builds against the packaged install, a subdirectory and a git URL."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from conftest import ROOT

BUILD = Path(os.environ["ETDWENO_BUILD"])
CACHE = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), flags=re.M))


def call(*words, **options):
    result = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def build_and_run(*settings):
    configured = call("cmake", "-S", ROOT / "tests/consumer", "-B", "build", "-G", "Ninja", *settings)
    call("cmake", "--build", "build", "--parallel", os.cpu_count())
    assert "consumer: ok" in call("build/consumer")
    return configured


def test_the_archive_runs_and_serves_as_an_install_wherever_it_is_unpacked():
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".")
    shutil.unpack_archive(next(Path().glob("*.tar.gz")), "unpacked")
    shutil.rmtree("_CPack_Packages")
    prefix = next(Path("unpacked").iterdir()).resolve()
    assert '"status": "solved"' in call(prefix / "bin/etdweno", "run", "heat-1d", "--json")
    build_and_run(f"-DCMAKE_PREFIX_PATH={prefix}")
    assert str(ROOT / "build") not in Path("build/build.ninja").read_text()
    assert "the two runs agree" in call("build/from_a_case")
    words = ["run", "stefan", "--set", "grid.cells=200", "--restart", "halfway.h5", "--output", "on", "--json"]
    assert '"status": "solved"' in call(prefix / "bin/etdweno", *words)


def test_from_a_git_url_and_from_a_subdirectory():
    source = Path("etdweno").resolve()
    for part in ("cmake", "lib"):
        shutil.copytree(ROOT / part, source / part)
    shutil.copy(ROOT / "CMakeLists.txt", source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "."], [*identity, "commit", "-m", "copy"], ["tag", "tested"]):
        call("git", "-C", source, *words)
    inherited = [
        f"-D{key}={CACHE.get(key, '')}" for key in ("ETDWENO_BACKEND", "ETDWENO_DEPS_DIR", "CMAKE_PREFIX_PATH")
    ]
    configured = build_and_run(
        f"-DGIT_URL={source.as_uri()}",
        "-DCMAKE_UNITY_BUILD=ON",
        "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
        *inherited,
    )
    assert "no CMAKE_BUILD_TYPE is set" in configured
    # The clone serves as the subdirectory, so that only what differs is compiled again.
    Path("build/consumer").unlink()
    build_and_run("-DGIT_URL=", f"-DSUBDIRECTORY={Path('build/_deps/etdweno-src').resolve()}")
