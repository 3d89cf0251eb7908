"""Pictures, xarray and notebooks."""

import etdweno
import numpy as np
import pytest


@pytest.mark.parametrize("cells", [[6], [6, 5], [6, 5, 4]])
def test_every_view_has_the_right_values(decay, cells):
    overrides = {
        "grid.cells": cells,
        "initial.u": "1 + x",
        "output.count": 2,
        "probes.p": [0.5] * len(cells),
        "title": "<a>",
        "pictures.u": {"name": "head", "unit": "m", "log": True},
    }
    result = etdweno.solve(decay, overrides)
    exact = np.exp(-1) * (1 + result.x)

    ax = result.plot()
    drawn = ax.lines[-1].get_ydata() if len(cells) == 1 else ax.collections[0].get_array().reshape(5, 6)[2]
    np.testing.assert_allclose(drawn, exact, rtol=1e-4)
    assert (ax.figure.axes[-1].get_ylabel(), ax.figure.axes[-1].get_yscale()) == ("head (m)", "log")
    np.testing.assert_allclose(result.plot("p").lines[0].get_ydata()[-1], 1.5 / np.e, rtol=1e-4)
    assert result.animate()._repr_html_().count("data:image/png") == 3

    dataset = result.to_xarray()
    assert dataset.u.dims == ("t", *"zyx"[3 - len(cells) :])
    assert dataset.u.attrs == {"long_name": "head", "units": "m"}
    np.testing.assert_allclose(dataset.u.sel(t=1).isel(x=2), exact[2], rtol=1e-4)
    assert "&lt;a&gt;" in result._repr_html_()
    assert "p        0.5518" in repr(result)


def test_fields_keep_the_order_of_the_dict():
    fields = {"v": {"initial": np.arange(3.0)}, "a": {"initial": 0, "source": "v"}}
    result = etdweno.solve({"fields": fields, "grid": {"lower": 0, "upper": 1, "cells": 3}, "time": {"end": 2}})
    assert result.fields == ["v", "a"]
    np.testing.assert_allclose(result.u[-1], [[0, 1, 2], [0, 2, 4]], atol=1e-12)
    assert np.array_equal(result.to_xarray().a, result["a"])
    with pytest.raises(etdweno.InputError, match="the fields are v, a"):
        result.plot("u")
