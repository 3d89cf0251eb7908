import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import COMMAND, ROOT, SHORT_FAULTS, etdweno, ranks, sets, solve, write_case
from recharge import write_recharge

os.environ.pop("OMP_NUM_THREADS", None)  # the command itself must share the cores among its ranks

TIGHT = sets("time.krylov_tolerance=1e-13", "output.formats=npy", "output.count=1")
WALLS = """[boundary]
x_lower = { type = "dirichlet", value = "0.5 + t * x" }
x_upper = { type = "flux", value = "90 * (0.2 - u)" }
"""


def case_for(cells, periodic):
    axes = "xyz"[: len(cells)]
    boundaries = (
        '[boundary]\nall = "periodic"' if periodic else WALLS + ('y_upper = "outflow"' if len(cells) > 1 else "")
    )
    equation = f'g = "u^2 / 20"\nflux = {["u * (1 - u)"] * len(cells)}\nsource = "u * (1 - u)"\nbounds = [0, 1]'
    return write_case(cells, f'u = "max(0, sin(5 * ({" + ".join(axes)})))"', boundaries, equation, end=0.03)


def assert_agree(case, counts, *words, **options):
    expected = solve(case, "out1", *TIGHT, *words, **ranks(1))
    # On the pretend GPU each rank is two processes, and more than two ranks mostly wait for a core.
    for count in counts[:1] if "ETDWENO_HOST" in os.environ else counts:
        summary = solve(case, f"out{count}", *TIGHT, *words, **ranks(count), **options)
        assert summary["ranks"] == count
        assert summary["mass_budget"] == pytest.approx(expected["mass_budget"], abs=1e-9)
        assert summary["flows"] == pytest.approx(expected["flows"], abs=1e-8)
        np.testing.assert_allclose(np.load(f"out{count}/final.npy"), np.load("out1/final.npy"), atol=1e-9, rtol=0)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("cells", [(47,), (37, 23), (13, 11, 17)])
def test_one_to_four_ranks_agree(cells, periodic):
    assert_agree(case_for(cells, periodic), (2, 3, 4), *sets("time.integrator=etd-rk3"))


@pytest.mark.parametrize("integrator", ["auto", "etd1", "etd-rk2", "etd-rk4", "rkc", "ssp-erk3", "ssp-irk3"])
def test_every_integrator_agrees_through_staged_halos(integrator):
    words = sets(f"time.integrator={integrator}", "time.jacobian=crs", "space.order=8")
    assert_agree(case_for((37, 23), False), (4,), *words, env={**os.environ, "ETDWENO_LOOP_SHAPE": "device"})


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("cells", [(47,), (37, 23), (13, 11, 17)])
def test_implicit_steps_agree_on_one_to_four_ranks(cells, periodic):
    # At a front, WENO weights are too steep for Newton's method to reach this tolerance.
    words = sets("time.integrator=esdirk", "time.step=0.005", "space.weights=linear")
    assert_agree(case_for(cells, periodic), (2, 3, 4), *words)


@pytest.mark.parametrize("cells", [(301,), (67, 45)])
def test_stiff_runs_take_as_few_solves_on_any_ranks(cells):
    sides = WALLS.replace("0.5 + t * x", "1")
    case = write_case(cells, "u = 0", sides, 'g = "u + u^3"', end='"steady"')
    one, four = (solve(case, f"out{count}", "--set", "output.formats=npy", **ranks(count)) for count in (1, 4))
    assert four["solves"] < 1.3 * one["solves"]
    assert four["steady_from"] <= 4 * one["steady_from"]
    assert np.abs(np.load("out4/final.npy") - np.load("out1/final.npy")).max() < 1e-7


def medium_for(cells, periodic):
    axes = "xyz"[: len(cells)]
    hole = f"grid.inside=sin(7 * ({' + '.join(axes)})) < 0.9"
    terms = ["equation.potential=u + sin(2 * pi * x) / 4", "equation.diffusivity=u * if(x < 1.4, 0.1, 0.02)"]
    sides = ["boundary.rim=[{type='dirichlet', value=0.5, where='x < 1.5'}, {type='flux', value='-u^2'}]"]
    shape = [] if periodic else ["grid.stretch=s * (1 + s) / 2"]
    case = case_for(cells, periodic)
    Path(case).write_text(Path(case).read_text().replace('g = "u^2 / 20"', ""))
    return case, sets(hole, *terms, *sides, *shape, "time.krylov_tolerance=1e-12")


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("cells", [(47,), (37, 23), (13, 11, 17)])
def test_a_medium_agrees_on_one_to_four_ranks(cells, periodic):
    case, words = medium_for(cells, periodic)
    assert_agree(case, (2, 3, 4), *words, *sets("equation.storage=x * u + u^2", "time.step=0.01"))


@pytest.mark.parametrize("integrator", ["etd-rk3", "rkc"])
def test_a_medium_with_gradients_agrees_through_staged_halos(integrator):
    case, words = medium_for((37, 23), False)
    words += sets("equation.diffusivity=u * x * (1 + grad_norm(potential)) / 100", f"time.integrator={integrator}")
    assert_agree(case, (4,), *words, "--set", "time.step=0.002", env={**os.environ, "ETDWENO_LOOP_SHAPE": "device"})


def system_for(cells, periodic):
    axes = "xyz"[: len(cells)]
    held = '{ type = "dirichlet", value = "1 + t" }'
    sides = 'all = "periodic"' if periodic else f'x_lower = {held}, x_upper = {{ type = "flux", value = "-u * p" }}'
    Path("case.toml").write_text(f"""
        time = {{ end = 0.02, step = 0.01 }}
        [grid]
        lower = {[0] * len(cells)}
        upper = {[1] * len(cells)}
        cells = {list(cells)}
        inside = "sin(7 * ({" + ".join(axes)})) < 0.9"
        [fields.u]
        diffusivity = "p / (1 + grad_norm(p))"
        flux = {[f"u * grad_{axis}(p)" for axis in axes]}
        source = "grad_x(p) - 50 * u * p"
        initial = "1 + sin(2 * pi * ({" + ".join(axes)})) / 2"
        boundary = {{ {sides}, rim = {{ type = "flux", value = "p - u" }} }}
        [fields.p]
        storage = 0
        diffusivity = "u / 50"
        source = "u - p"
        initial = 1
        boundary = {{ {sides} }}""")
    return "case.toml"


@pytest.mark.parametrize(
    ("cells", "periodic"), [((47,), True), ((47,), False), ((23, 17), True), ((11, 10, 16), False)]
)
def test_several_fields_agree_on_one_to_four_ranks(cells, periodic):
    assert_agree(system_for(cells, periodic), (2, 3, 4), *sets("time.krylov_tolerance=1e-11"))


def test_several_fields_take_exponential_steps_and_restart_on_other_ranks():
    words = sets("grid.cells=24", "time.integrator=etd-rk3", "time.step=5", "output.formats=npy")
    solve("gray-scott", "whole", *words, *sets("time.end=20"), **ranks(1))
    solve("gray-scott", "out", *words, *sets("time.end=10"), **ranks(2))
    solve("gray-scott", "out", *words, *sets("time.end=20"), "--restart", "out", **ranks(3))
    np.testing.assert_allclose(np.load("out/final.npy"), np.load("whole/final.npy"), atol=1e-9, rtol=0)


def test_a_contrast_takes_as_few_solves_on_any_ranks():
    words = sets("grid.cells=96", "output.formats=npy")
    one, four = (solve("random-permeability", f"out{count}", *words, **ranks(count)) for count in (1, 4))
    assert four["solves"] < 2 * one["solves"]
    assert np.abs(np.load("out4/final.npy") - np.load("out1/final.npy")).mean() < 1e-6


def test_rational_krylov_steps_agree_on_any_ranks():
    case = write_case((67, 45), 'u = "x"', WALLS.replace("0.5 + t * x", "1"), 'g = "u"', end=200)
    words = sets("time.integrator=etd-rk3", "time.step=100", "boundary.x_upper=flux")
    assert_agree(case, (3,), *words, *sets("time.krylov_tolerance=1e-9"))
    assert solve(case, "rational", *words, **ranks(2))["solves"] > 0


@pytest.mark.parametrize("cells", [(91, 83), (201, 19)])
def test_still_cells_are_skipped_across_ranks(cells):
    equation = 'g = ["u^3 / 9", "u^2 / 9"]\nflux = ["u^2", "-u"]'
    case = write_case(cells, 'u = "(x - 1.42)^2 + (y + 0.2)^2 / 9 < 0.004"', equation=equation, end=0.02)
    assert_agree(case, (3, 4), *sets("time.step=0.0002"))


@pytest.mark.parametrize(
    "settings",
    [
        (),
        ("grid.cells=[12, 24]", "grid.inside=x + y < 1.6", "grid.stretch=s * (2 + s) / 3"),
        (
            "fields.h.source.far=-convolve(exp(-x^2 - y^2), c)",
            "fields.h.source.near=convolve(abs(x) + abs(y) < 0.1, h)",
        ),
        (
            "fields.h.interfaces.across={where='y < 0.5', conductance=1}",
            "fields.h.boundary.x_lower={type='periodic'}",
            "fields.h.boundary.x_upper={type='periodic'}",
            "fields.c.boundary.x=periodic",
        ),
    ],
)
def test_flows_wells_and_further_terms_agree_across_ranks(settings):
    case = ROOT / "tests/fixtures/checkpoint-v3.toml"
    slope = "probes.slope={at=[0.5, 0.5], value='grad_x(h) + grad_y(c)'}"
    words = sets("time.end=0.004", "time.step=0.002", "output.fluxes=true", slope, *settings)
    expected = solve(case, "one", *words, **ranks(1))
    for count in (2,) if "ETDWENO_HOST" in os.environ else (2, 4):
        summary = solve(case, f"out{count}", *words, **ranks(count))
        assert summary["probes"] == pytest.approx(expected["probes"], abs=1e-6)
        for field, own in expected["by_field"].items():
            for key in ("flows", "flow_rates", "withheld"):
                assert summary["by_field"][field][key] == pytest.approx(own[key], abs=1e-6)
        for name in ("final", "final_flux_x", "final_flux_y"):
            np.testing.assert_allclose(np.load(f"out{count}/{name}.npy"), np.load(f"one/{name}.npy"), atol=1e-6, rtol=0)


def test_files_and_restarts_on_other_numbers_of_ranks():
    values = np.asfortranarray(np.random.default_rng(2).uniform(size=(331, 417)))  # more than one piece
    np.save("u0.npy", values)
    case = write_case((417, 331), 'file = "u0.npy"', equation='g = "u"', end=2e-5)
    words = sets("time.krylov_tolerance=1e-13", "time.step=1e-5", "output.formats=['hdf5', 'png']", "output.count=2")
    solve(case, "whole", *words, **ranks(1))
    solve(case, "out", *words, *sets("time.end=1e-5", "output.count=1"), **ranks(4))
    solve(case, "out", *words, "--restart", "out/checkpoint.h5", **ranks(3))
    with h5py.File("out/solution.h5") as split, h5py.File("whole/solution.h5") as whole:
        assert np.array_equal(split["u"][0], values)
        np.testing.assert_allclose(split["u"], whole["u"], atol=1e-9, rtol=0)
    assert Path("out/report.html").exists()


@pytest.mark.parametrize(
    ("assignment", "status", "cause"),
    [
        ("initial.u=sqrt(7 - x)", 2, "not finite at x = 7.01"),
        ("equation.source=(x > 7) * (9 + u^2)", 1, "blow up"),
        ("grid.cells=9", 2, "too small for 3 processes"),
    ],
)
def test_an_error_on_one_rank_ends_all_with_one_message(assignment, status, cause):
    words = sets(assignment, "equation.g=0", "time.tolerance=1e-3")
    messages = etdweno("run", "stefan", "-q", *words, status=status, **ranks(3)).stderr
    assert messages.count("etdweno: ") == messages.count(cause) == 1


def run_library_tests(count, *words):
    """A host code shares the cores among its ranks itself."""
    program = [*ranks(count)["prefix"], Path(COMMAND).with_name("mpi_library_test"), *words]
    subprocess.run(program, check=True, timeout=200, env={**os.environ, "OMP_NUM_THREADS": "1"})


def test_the_library_on_a_callers_communicator():
    run_library_tests(2)


@pytest.mark.skipif("ETDWENO_HOST" in os.environ, reason="the pretend GPU is too slow on more ranks than cores")
@pytest.mark.parametrize("count", [3, 4])
def test_the_library_on_a_callers_blocks(count):
    run_library_tests(count, "--gtest_filter=Blocks.*")


def test_a_sweep_and_the_version_need_no_mpi_launcher():
    """Inside a step of Slurm without PMI, MPI_Init aborts."""
    step = ["env", "SLURM_JOBID=1", "SLURM_STEP_ID=0", "SLURM_STEPID=0", "SLURM_NODELIST=node", "SLURM_PROCID=0"]
    assert etdweno("--version", prefix=step).stdout.startswith("0.")
    assert "2 of 2 runs solved" in etdweno("sweep", "heat-1d", "--vary", "grid.cells=20,30", prefix=step).stderr


@pytest.mark.skipif("ETDWENO_HOST" in os.environ, reason="the pretend GPU cannot start with so few addresses")
def test_a_limit_of_the_shell_is_held_against_one_process():
    def needed(**launch):
        limited = [*launch.get("prefix", ()), "prlimit", "--as=2000000000"]
        message = etdweno("run", "heat-2d", "--set", "grid.cells=4000", status=2, prefix=limited).stderr
        assert "ulimit allows 2 GB" in message
        return float(message.split("needs about ")[1].split()[0])

    assert needed(**ranks(2)) == pytest.approx(needed() / 2, rel=1e-2)


@pytest.mark.parametrize("shape", [(), ("grid.inside=x + y < 2.7",)])
def test_probes_integrals_and_until_agree_on_any_ranks(shape):
    watch = ("probes.seam=[1.5, -0.5]", "probes.wall=[1, 1]", "integrals.square=u^2", "time.until=seam > 1.6")
    case = write_case((24, 20), 'u = "x + y^2 / 9"', equation='g = "u^2 / 9"\nsource = "u"', end=1)
    one, two = (solve(case, f"out{count}", *TIGHT, *sets(*watch, *shape), **ranks(count)) for count in (1, 2))
    assert one["probes"]["seam"] == pytest.approx(1.6)
    for key in ("time", "probes", "integrals"):
        assert two[key] == pytest.approx(one[key], rel=1e-6)
    refusal = etdweno("sweep", case, "--vary", "time.end=1,2", status=2, **ranks(2))
    assert "not built for several MPI ranks" in refusal.stderr


@pytest.mark.parametrize("name", SHORT_FAULTS)
def test_steep_laws_shared_walls_and_phases_agree_on_two_ranks(name):
    results = []
    for count in (1, 2):
        settings = sets("output.formats=npy", *SHORT_FAULTS[name])
        solve(ROOT / f"tests/faults/{name}.toml", f"out{count}", *settings, **ranks(count))
        results.append(np.atleast_2d(np.load(f"out{count}/final.npy")))
    for one, two in zip(*results):
        assert abs(one - two).max() < 1e-3 * np.ptp(one)


@pytest.mark.parametrize("periodic", [False, True])
def test_ranks_that_hold_only_their_part_of_a_field_agree_and_share_checkpoints(periodic):
    Path("case.toml").write_text(
        f"""
        data.k = {{ random = 5, cells = [150, 70] }}
        equation = {{ diffusivity = "1 + 50 * k", source = "k * (2 - u)" }}
        grid = {{ lower = 0, upper = 1, cells = [96, 64], inside = "k < 0.95" }}
        initial.u = "k"
        boundary.all = "{"periodic" if periodic else "outflow"}"
        time = {{ end = 0.002, step = 0.0005 }}
        output.formats = ["npy"]
        """
    )
    solve("case.toml", "one")
    solve("case.toml", "two", *sets("time.end=0.001"), **ranks(2))
    solve("case.toml", "two", "--restart", "two", **ranks(4 if "ETDWENO_HOST" not in os.environ else 1))
    np.testing.assert_allclose(np.load("two/final.npy"), np.load("one/final.npy"), atol=1e-7)


def test_ranks_agree_on_a_field_that_changes_in_time():
    write_recharge(4, (23, 17))
    assert_agree("case.toml", (3,), *sets("equation.g=u", "time.integrator=etd-rk3", "time.step=0.1"))


def test_ranks_write_one_netcdf_file():
    words = sets("grid.cells=[23, 17]", "time.end=1.01", "time.integrator=etd-rk3", 'output.formats=["netcdf"]')
    for count in 1, 3:
        solve("barenblatt-2d", f"out{count}", *words, **ranks(count))
        again = sets(f"initial.file=out{count}/solution.nc", "grid.cells=[23, 17]", "time.end=1", "output.formats=npy")
        solve("barenblatt-2d", f"again{count}", *again)
        np.testing.assert_array_equal(np.load(f"again{count}/final.npy"), np.load(f"out{count}/final.npy"))


@pytest.mark.parametrize("words", [(), ("equation.capacity=1", "time.integrator=esdirk")])
def test_studies_agree(words):
    case = write_case(
        (48, 24),
        'u = "1 + x * y / 4"\nsampling = "mean"',
        "parameters.D = 0.3\nprobes.p = [1.5, 0]\nfronts.f = { level = 1, from = [1, -1], to = [2, 1] }",
        'diffusivity = "D * u"',
        end=0.05,
    )
    words = sets("output.estimate_error=true", "output.derivatives=['D']", "time.tolerance=1e-6", *words)
    one, two = (solve(case, f"out{count}", *words, **ranks(count)) for count in (1, 2))
    assert two["fronts"] == pytest.approx(one["fronts"], rel=1e-5)
    assert two["derivatives"]["D"]["probes"] == pytest.approx(one["derivatives"]["D"]["probes"], rel=1e-3)
    assert two["error_estimate"]["l1"] == pytest.approx(one["error_estimate"]["l1"], rel=0.1)
