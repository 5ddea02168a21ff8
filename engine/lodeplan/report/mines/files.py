"""The files in each mine's folder of a result."""

from pathlib import Path

from lodeplan.model.case import Case
from lodeplan.report.mines.dxf import write_phases, write_surfaces
from lodeplan.report.mines.omf import write_omf
from lodeplan.report.mines.rows import write_rows
from lodeplan.report.mines.view import MineView
from lodeplan.report.mines.vtk import write_blocks


def write_mine(case: Case, view: MineView, folder: Path) -> None:
    folder.mkdir(parents=True)
    view.write(folder / "view.parquet")
    sources = case.deposits[view.name].sources
    names = case.complex.mines[view.name].block_models
    if all(file.unchanged for file in case.inputs if file.name in names):
        for number, source in enumerate(sources, 1):
            write_rows(view, source, folder / ("scheduled" if len(sources) == 1 else f"scheduled_{number}"))
    if view.period.any():
        write_blocks(view, folder / "blocks.vtu")
        write_omf(view, folder / "blocks.omf")
        if view.grid:
            write_surfaces(view, folder / "surfaces.dxf")
            if view.phase is not None:
                write_phases(view, view.phase, folder / "phases.dxf")
