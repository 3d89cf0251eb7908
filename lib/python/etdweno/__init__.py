"""Solves u_t + div f(u) = laplacian g(u) + source, where the diffusion may vanish and fronts are sharp.

The method is that of Z. Xu and Y.-T. Zhang, arXiv:2406.05237.
"""

from . import _core
from ._case import case_names, case_text
from ._converge import Convergence, converge
from ._ensemble import Ensemble, ensemble
from ._errors import InputError, SolveError, SolveWarning
from ._fit import Fit, fit
from ._phi import phi
from ._result import Result
from ._solve import solve
from ._solver import Solver, State
from ._sweep import sweep

__version__: str = _core.version
__all__ = [
    "Convergence",
    "Ensemble",
    "Fit",
    "InputError",
    "Result",
    "SolveError",
    "SolveWarning",
    "Solver",
    "State",
    "case_names",
    "case_text",
    "converge",
    "ensemble",
    "fit",
    "phi",
    "solve",
    "sweep",
]
