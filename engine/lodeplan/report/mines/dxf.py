"""The pit at the end of each period or phase, as DXF release 12, which all CAD and mining packages read."""

from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.report.mines.faces import pit_surface
from lodeplan.report.mines.view import MineView

_COLOURS = (5, 30, 3, 6, 4, 1, 2)  # in AutoCAD's numbering


def write_surfaces(view: MineView, path: Path) -> None:
    _write_shells(view, "PERIOD", view.period, view.periods, path)


def write_phases(view: MineView, phase: Integers, path: Path) -> None:
    _write_shells(view, "PHASE", np.where(view.period > 0, phase, 0), int(phase.max()), path, skip_empty=True)


def _write_shells(
    view: MineView, name: str, stage: Integers, most: int, path: Path, skip_empty: bool = False
) -> None:
    """A layer of 3DFACEs for each stage, until mining ends. `stage` is by block; 0 is not mined."""
    stages = np.unique(stage[stage > 0]).tolist() if skip_empty else range(1, int(stage.max()) + 1)
    layers = {number: f"{name}_{number:0{max(len(str(most)), 2)}}" for number in stages}
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write("0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nTABLES\n")
        file.write(
            "0\nTABLE\n2\nLTYPE\n70\n1\n0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid\n72\n65\n73\n0\n40\n0\n"
        )
        file.write(f"0\nENDTAB\n0\nTABLE\n2\nLAYER\n70\n{len(layers)}\n")
        for number, layer in layers.items():
            file.write(
                f"0\nLAYER\n2\n{layer}\n70\n0\n62\n{_COLOURS[number % len(_COLOURS)]}\n6\nCONTINUOUS\n"
            )
        file.write("0\nENDTAB\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n")
        for number, layer in layers.items():
            points, corners, _ = pit_surface(view, (stage > 0) & (stage <= number))
            corner = "1{0}\n%r\n2{0}\n%r\n3{0}\n%r\n"
            face = f"0\n3DFACE\n8\n{layer}\n" + "".join(map(corner.format, range(4)))
            file.writelines(
                face % tuple(row) for row in np.round(points, 4)[corners].reshape(-1, 12).tolist()
            )
        file.write("0\nENDSEC\n0\nEOF\n")
