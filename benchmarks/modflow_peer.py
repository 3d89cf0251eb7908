"""cases/aquifer.toml in MODFLOW 6, whose input FloPy writes."""

import subprocess
import time
from pathlib import Path

import flopy
import numpy as np
from peer import Array


def modflow(conductivity: Array, bed: Array, wells: Array, folder: Path) -> tuple[float, Array]:
    """The seconds of the program itself, and the saturated thickness. Wells are in metres a day over their cell."""
    n, mf6 = len(bed), flopy.mf6

    def binary(name: str, values: Array) -> dict[str, object]:
        return {"filename": f"{name}.bin", "data": values[None], "binary": True, "factor": 1.0}

    simulation = mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    mf6.ModflowTdis(simulation, perioddata=[(365, 40, 1.025)])
    mf6.ModflowIms(
        simulation,
        complexity="simple",
        linear_acceleration="bicgstab",
        outer_dvclose=1e-2,
        inner_dvclose=1e-3,
        rcloserecord=100,
        outer_maximum=100,
        inner_maximum=100,
        relaxation_factor=0.97,
    )
    model = mf6.ModflowGwf(simulation, modelname="m", newtonoptions="NEWTON UNDER_RELAXATION")
    mf6.ModflowGwfdis(model, nrow=n, ncol=n, delr=10, delc=10, top=40, botm=binary("bed", bed), nogrb=True)
    mf6.ModflowGwfic(model, strt=binary("start", np.maximum(30, bed)))
    mf6.ModflowGwfnpf(model, icelltype=1, k=binary("k", conductivity))
    mf6.ModflowGwfsto(model, iconvert=1, sy=0.1, ss=1e-6, transient={0: True})
    mf6.ModflowGwfwel(model, stress_period_data=[((0, j, i), -100 * wells[j, i]) for j, i in np.argwhere(wells)])
    mf6.ModflowGwfghb(model, stress_period_data=[((0, j, 0), 22, 50) for j in range(n)])
    mf6.ModflowGwfoc(model, head_filerecord="m.hds", saverecord=[("HEAD", "LAST")])
    simulation.write_simulation(silent=True)

    start = time.perf_counter()
    subprocess.run(["mf6"], cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    return seconds, np.maximum(flopy.utils.HeadFile(folder / "m.hds").get_data()[0] - bed, 0)
