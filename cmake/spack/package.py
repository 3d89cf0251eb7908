"""A Spack recipe. Copy it to packages/etdweno in a repository of your own, and use `spack dev-build` in this tree."""

from spack.package import CMakePackage, depends_on, variant, version


class Etdweno(CMakePackage):  # type: ignore[misc]
    """Solver for nonlinear degenerate parabolic equations, on Kokkos."""

    has_code = False
    version("0.1.0")

    variant("mpi", default=False, description="Split problems over MPI processes")
    variant("apps", default=True, description="Build the command, the examples and the component `cases`")

    depends_on("cxx", type="build")
    depends_on("cmake@3.21:", type="build")
    depends_on("eigen", type="build")
    depends_on("kokkos@3.4:+pic")  # its variants choose the backend and the GPU
    depends_on("kokkos-kernels")
    depends_on("mpi", when="+mpi")
    for name in ("cli11", "nlohmann-json", "utf8cpp", "pkgconfig"):
        depends_on(name, when="+apps", type="build")
    for name in (
        "fmt",
        "tomlplusplus",
        "hdf5@1.10.7:",
        "zlib-api",
        "libpng",
        "cairo+png+ft+fc",
        "netcdf-c",
        "libgeotiff",
    ):
        depends_on(name, when="+apps")

    def cmake_args(self) -> list[str]:
        return [
            self.define_from_variant("ETDWENO_MPI", "mpi"),
            self.define_from_variant("ETDWENO_APPS", "apps"),
            self.define("ETDWENO_NATIVE", False),  # Spack sets the target
            self.define("ETDWENO_TESTS", False),
            self.define("ETDWENO_BENCHMARKS", False),
        ]
