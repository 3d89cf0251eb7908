"""Starts and data in files as people save them."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import etdweno, sets, solve, write_case

X = [1.125, 1.375, 1.625, 1.875]
U = [1.5, 2.25, 1234.5, 4.0]
QUIET = sets("output.formats=npy")


def rows(form, header=""):
    return header + "".join(
        form.format(n=n, x=x, u=u, comma=str(u).replace(".", ",")) + "\n" for n, (x, u) in enumerate(zip(X, U))
    )


def start_from(text, cells=(4,)):
    Path("u0.csv").write_text(text)
    return write_case(cells, 'file = "u0.csv"')


@pytest.mark.parametrize(
    "text",
    [
        rows("{n},{u}", ",u\n"),
        rows("{n},{u}", ",0\n"),
        rows("{n},{u}", ",head\n"),
        rows("{n},{x},{u}", ",position,head\n"),
        rows("{x},{u},checked", "x,u,Remarks\n"),
        rows("{x},{u},", "x,u,Remarks\n").replace("2.25,", '2.25,"wet, 3 days"'),
        rows("well {n},{x},{u}", "site,position,head\n"),
        rows("2024-01-0{n};{comma}", "date;u\n"),
        rows("{x} {u} m"),
        rows("{u},{n}", "u,\n"),
        rows('{x},{u},"two\nlines"', "x,u,Remarks\n"),
    ],
)
def test_an_index_or_a_column_of_text_is_left_out(text):
    assert solve(start_from(text), "out", *QUIET)["warnings"] == []
    assert np.load("out/final.npy").tolist() == U


@pytest.mark.parametrize("text", [",0,1,2,3\n0,5,6,7,8\n1,1,2,3,4\n", "0,1,2,3\n5,6,7,8\n1,2,3,4\n"])
def test_a_matrix_from_pandas_loses_its_labels(text):
    assert solve(start_from(text, (4, 2)), "out", *QUIET)["warnings"] == []
    assert np.load("out/final.npy").tolist() == [[5, 6, 7, 8], [1, 2, 3, 4]]


def test_a_first_row_that_counts_up_is_dropped_only_if_it_stands_out():
    case = write_case((8, 4), 'u = "bed"', 'data.bed = { field = "bed.csv", interpolation = "nearest" }')
    Path("bed.csv").write_text("0,1,2,3\n50,60,70,80\n51,61,71,81\n")
    solve(case, "out", *QUIET)
    assert np.load("out/final.npy")[::2, ::2].tolist() == [[50, 60, 70, 80], [51, 61, 71, 81]]
    Path("bed.csv").write_text("0,1,2,3\n0,1,2,3\n5,6,7,8\n5,6,7,8\n")
    solve(case, "steps", *QUIET)
    assert np.load("steps/final.npy")[:, 0].tolist() == [0, 0, 5, 5]
    Path("bed.csv").write_text("0,1,2,3\n1,2,3,4\n2,3,4,5\n")
    assert "bed.csv:1: the row 0, 1, 2" in etdweno("check", case, status=2).stderr


@pytest.mark.parametrize("marker", ["N/A", "#N/A", "NA", "#DIV/0!", "null"])
@pytest.mark.parametrize(
    "text", ["{}\n1\n2\n3\n4\n", "u\n{}\n2\n3\n4\n", "1\n{}\n3\n4\n5\n", "x,u\n1,{}\n1.5,2\n2,3\n"]
)
def test_a_missing_value_is_named(text, marker):
    assert f"'{marker}' is not a finite number" in etdweno("check", start_from(text.format(marker)), status=2).stderr


def test_a_table_may_have_text_but_no_error_in_its_rows():
    case = write_case((4,), "u = 0", 'data.rain = { table = "rain.csv" }', 'source = "rain(t)"', end=2)
    Path("rain.csv").write_text(",day,rain,station\n0,0,1,north\n1,1,3,north\n2,2,1,north\n")
    assert solve(case, "out", *QUIET)["max"] == pytest.approx(4)
    for text, cause in (
        ("day,rain\n0,1\n#REF!,3\n2,1\n", "rain.csv:3: '#REF!'"),
        ("day,rain\n,0\n1,3\n2,1\n", "an empty cell"),
    ):
        Path("rain.csv").write_text(text)
        assert cause in etdweno("check", case, status=2).stderr


@pytest.mark.parametrize("text", [",u\n0,\n1,\n2,\n3,\n", "x,y,k\n1,0,\n2,0,\n1,1,\n2,1,\n"])
def test_an_empty_column_is_not_replaced_by_its_neighbour(text):
    assert "fewer cells than the header" in etdweno("check", start_from(text, (2, 2)), status=2).stderr


def plane(x, y):
    return 3 * x[None, :] - y[:, None]


@pytest.mark.parametrize("kind", ["nodes.npy", "fine.npy", "nodes.csv", "points.csv", "fine.h5"])
def test_a_start_on_another_grid_is_resampled_with_a_warning(kind):
    x, y = np.linspace(1, 2, 5), np.linspace(-2, 1, 4)
    fine = plane(1 + (np.arange(12) + 0.5) / 12, -2 + (np.arange(7) + 0.5) * 3 / 7)
    np.save("nodes.npy", plane(x, y))
    np.save("fine.npy", np.asfortranarray(fine))
    np.savetxt("nodes.csv", plane(x, y), delimiter=",")
    Path("points.csv").write_text("y,u,x\n" + "".join(f"{b},{3 * a - b},{a}\n" for a in (0, 1.2, 3) for b in (2, -2)))
    with h5py.File("fine.h5", "w") as file:
        file["head"] = fine
    (warning,) = solve(write_case((4, 3), f'file = "{kind}"'), "out", *QUIET)["warnings"]
    assert "resampled" in warning
    np.testing.assert_allclose(np.load("out/final.npy"), plane(np.array(X), np.array([-1.5, -0.5, 0.5])))


def test_a_start_that_does_not_cover_the_grid_is_refused():
    assert "reaches beyond" in etdweno("check", start_from("x,u\n0,0\n0.5,0.5\n1,1\n"), status=2).stderr


@pytest.mark.parametrize("cells", [(9,), (5, 4), (5, 4, 3)])
def test_our_own_solution_gives_its_last_snapshot(cells):
    start = f'u = "{" + 7 * ".join("xyz"[: len(cells)])}"'
    solve(write_case(cells, start, equation="source = 1", end=2), "first", *sets("output.formats=hdf5"))
    assert solve(write_case(cells, 'file = "first/solution.h5"'), "out", *QUIET)["warnings"] == []
    assert np.array_equal(np.load("out/final.npy"), np.load("first/final.npy"))
    coarse = solve("case.toml", "coarse", *QUIET, *sets(f"grid.cells={[2] * len(cells)}"))
    assert coarse["mass"] == pytest.approx(solve("case.toml", "same", *QUIET)["mass"])
    assert "--restart" in etdweno("check", write_case(cells, 'file = "first/checkpoint.h5"'), status=2).stderr


@pytest.mark.parametrize("file", ["solution.h5", "final.npy", "final.csv"])
def test_each_of_several_fields_takes_its_own_start(file):
    text = (
        "grid = {{ lower = 0, upper = 1, cells = [4, 3] }}\ntime.end = 0\nfields.u.initial = {}\nfields.v.initial = {}"
    )
    Path("two.toml").write_text(text.format("'x'", "'5 + y'"))
    solve("two.toml", "first", *sets("output.formats=['hdf5', 'csv']"))
    Path("two.toml").write_text(text.format(*[f"{{ file = 'first/{file}' }}"] * 2))
    solve("two.toml", "out", *QUIET)
    assert np.array_equal(np.load("out/final.npy"), np.load("first/final.npy"))


def test_a_faulty_hdf5_file_is_refused_with_the_librarys_cause():
    def refusal(name):
        return etdweno("check", write_case((4,), f'file = "{name}"'), status=2).stderr

    Path("text.h5").write_text(rows("{u}"))
    assert "text.h5: cannot read an array of numbers from it as HDF5: file signature not found" in refusal("text.h5")
    with h5py.File("sound.h5", "w") as file:
        file.create_dataset("u", data=U, fletcher32=True)
    sound = Path("sound.h5").read_bytes()
    Path("short.h5").write_bytes(sound[:-8])
    assert "truncated file" in refusal("short.h5")
    Path("changed.h5").write_bytes(sound.replace(np.float64(U[2]).tobytes(), np.float64(7).tobytes()))
    assert "checksum" in refusal("changed.h5")
    with h5py.File("packed.h5", "w") as file:  # h5py has this filter, and HDF5 itself does not
        file.create_dataset("u", data=np.zeros(400), compression="lzf")
    assert "filter 'lzf'" in refusal("packed.h5")
