"""Seeded cases of many families, with fronts and without. Each has parameters `a` and `b`, a probe and an integral."""

import numpy as np


def _heat(r):
    return {
        "equation": {"g": "a * u", "source": "-b * u"},
        "grid": {"lower": 0, "upper": 2 * np.pi},
        "initial": {"u": f"2 + sin(x + {r(0, 6)}) + {r(0, 1)} * cos(3 * x)"},
        "boundary": {"x": "periodic"},
        "time": {"end": r(0.2, 1)},
    }


def _burgers(r):
    return {
        "equation": {"g": f"a * {r(0.05, 0.3)} * u", "flux": "b * u^2 / 2"},
        "grid": {"lower": 0, "upper": 2 * np.pi},
        "initial": {"u": f"{r(0, 1)} + sin(x)"},
        "boundary": {"x": "periodic"},
        "time": {"end": r(0.5, 2)},
    }


def _porous(r):
    return {
        "equation": {"g": f"a * u^({r(1, 3)} + b)", "bounds": [0, "inf"]},
        "grid": {"lower": -6, "upper": 6},
        "initial": {"u": f"max(1 - (x / {r(1.5, 3)})^2, 0)"},
        "fronts": {"edge": {"level": 0.05}},
        "time": {"end": r(0.5, 2)},
    }


def _fisher(r):
    return {
        "equation": {"g": "0.3 * a * u", "source": f"{r(0.5, 2)} * b * u * (1 - u)"},
        "grid": {"lower": 0, "upper": 12},
        "initial": {"u": "1 / (1 + exp(2 * (x - 3)))"},
        "fronts": {"edge": {"level": 0.5}},
        "time": {"end": r(1, 3)},
    }


def _flood(r):
    return {
        "equation": {"g": f"{r(0.003, 0.02)} * a * u^2", "flux": "u^2 / (u^2 + b * (1 - u)^2)", "bounds": [0, 1]},
        "grid": {"lower": 0, "upper": 1},
        "initial": {"u": 0},
        "boundary": {"x_lower": {"type": "dirichlet", "value": 1}, "x_upper": "outflow"},
        "fronts": {"edge": {"level": 0.2}},
        "time": {"end": r(0.3, 0.6)},
    }


def _melting(r):
    return {
        "equation": {"g": f"a * max(u - {r(0.3, 1)}, 0)"},
        "grid": {"lower": 0, "upper": 1},
        "initial": {"u": 0},
        "boundary": {"x_lower": {"type": "dirichlet", "value": "1.5 + b"}},
        "time": {"end": r(0.05, 0.2)},
    }


def _aquifer(r):
    return {
        "equation": {
            "storage": f"{r(0.1, 0.3)} * u",
            "diffusivity": f"a * u * (1 + 0.5 * sin({r(2, 6)} * x))",
            "source": {"rain": "b * (1 + sin(8 * t))"},
        },
        "grid": {"lower": 0, "upper": 2},
        "initial": {"u": 1},
        "boundary": {"x_lower": {"type": "dirichlet", "value": 1}},
        "time": {"end": r(0.3, 1)},
    }


def _particle(r):
    return {
        "equation": {"diffusivity": "0.2 * a * (1 + u)"},
        "grid": {"lower": 0, "upper": 1, "geometry": "spherical", "stretch": f"s^{r(0.8, 1)}"},
        "initial": {"u": 1},
        "boundary": {"x_upper": {"type": "flux", "value": "-b * u^2"}},
        "time": {"end": r(0.2, 0.6)},
    }


def _soil(r):
    n = r(1.5, 2.5)
    return {
        "equation": {
            "storage": f"0.08 + 0.35 * van_genuchten(u, 0.03 * b, {n})",
            "diffusivity": f"20 * a * mualem(u, 0.03 * b, {n})",
            "potential": "u - x",
        },
        "grid": {"lower": 0, "upper": 50},
        "initial": {"u": -r(50, 120)},
        "boundary": {"x_lower": {"type": "flux", "value": f"{r(2, 6)} * (t < 0.6)"}, "x_upper": "outflow"},
        "time": {"end": 1},
    }


def _exchange(r):
    swap = f"{r(1, 20)} * b * (u^2 - v)"
    inflow = {"x_lower": {"type": "dirichlet", "value": "1 - exp(-5 * t)"}, "x_upper": "outflow"}
    return {
        "fields": {
            "u": {"diffusivity": "0.05 * a", "flux": "u", "source": f"-{swap}", "initial": 0, "boundary": inflow},
            "v": {"diffusivity": 0.01, "source": swap, "initial": 0},
        },
        "grid": {"lower": 0, "upper": 1},
        "time": {"end": r(0.8, 1.5)},
    }


def _mound(r):
    return {
        "equation": {"g": f"a * u^({r(1, 2)} + b)", "bounds": [0, "inf"]},
        "grid": {"lower": [-4, -4], "upper": [4, 4]},
        "initial": {"u": f"max(1 - x^2 / {r(2, 4)} - y^2 / 3, 0)"},
        "time": {"end": r(0.3, 1)},
    }


def _plate(r):
    return {
        "equation": {"diffusivity": "a * (1 + x * y + u)", "source": f"b * exp(-{r(3, 10)} * ((x - 0.4)^2 + y^2))"},
        "grid": {"lower": [0, 0], "upper": [1, 1]},
        "initial": {"u": 0},
        "boundary": {"x_upper": {"type": "dirichlet", "value": 0}},
        "time": {"end": r(0.1, 0.5)},
    }


FAMILIES = (_heat, _burgers, _porous, _fisher, _flood, _melting, _aquifer, _particle, _soil, _exchange, _mound, _plate)


def drawn_case(seed):
    """The families take turns."""
    random = np.random.default_rng(seed)

    def r(low, high):
        return round(float(random.uniform(low, high)), 3)

    case = FAMILIES[seed % len(FAMILIES)](r)
    grid = case["grid"]
    plane = np.ndim(grid["lower"]) > 0
    low, high = (np.array(grid[end], dtype=float) for end in ("lower", "upper"))
    grid["cells"] = [int(r(32, 56))] * 2 if plane else int(r(60, 200))
    case["title"] = FAMILIES[seed % len(FAMILIES)].__name__[1:]
    case["parameters"] = {"a": r(0.7, 1.4), "b": r(0.7, 1.4)}
    at = (low + (r(0.4, 0.6) if low.min() < 0 else r(0.05, 0.3)) * (high - low)).tolist()
    case["probes"] = {"p": {"at": at, "field": "u"}}
    case["integrals"] = {"square": "u^2"}
    case["output"] = {"count": 1}
    return case
