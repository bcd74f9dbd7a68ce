"""Where the argument of a term falls: in which cell, in the history, or outside."""

from dataclasses import dataclass, field

from flint import arb

from legsym.numeric.analysis.quantities import Sample
from legsym.numeric.assembly.mesh import Cell, Mesh, Site
from legsym.numeric.expressions.graph import Varies
from legsym.numeric.matrices import ONE, ZERO, Vector
from legsym.precision import current_bits


class LooksAhead(Exception):
    """A term needs the unknown beyond the cell at hand, so the cells must be solved together."""


@dataclass
class Group:
    """The `rows` of a site whose arguments, `points`, fall in one cell; or with no cell, in the history."""

    cell: Cell | None
    rows: list[int] = field(default_factory=list)
    points: Vector = field(default_factory=list)
    local: Vector = field(default_factory=list)


def slack(mesh: Mesh) -> arb:
    """Points closer than this differ by rounding alone."""
    system = mesh.system
    return ((abs(system.start) + abs(system.end)) * arb(2) ** (8 - current_bits())).mid()


def outside(mesh: Mesh, site: Site, row: int, point: arb) -> str:
    """Why the unknown has no value at `point`."""
    model = mesh.system.model
    where = "a condition" if site.cell is None else f"at {model.variable} = {site.xs[row].str(6, radius=False)} a term"
    needs = f"{where} needs the unknown at {point.str(6, radius=False)}"
    if point > mesh.system.start:
        return f"{needs}: the argument leaves the interval on the right. Lengthen the interval, or bound the argument"
    return f'{needs}, left of the start, and there is no history for it. Add one, such as history = "1"'


def locate(mesh: Mesh, site: Site, sample: Sample, arguments: Vector) -> list[Group]:
    """Group the arguments by cell. Rows in no group have no value; `site.faults` then says why.

    An argument that depends on one of Newton's iterates may stray, and is held to the cells that there are.
    """
    system, margin = mesh.system, slack(mesh)
    low, high, end = (system.start - margin).mid(), (mesh.edges[-1] + margin).mid(), (system.end + margin).mid()
    assert sample.argument is not None
    has_history, is_iterate = sample.history is not None, bool(sample.argument.inputs)
    reads_start_from_history = system.as_paper and sample.argument.node.varies is not Varies.NEVER
    groups: dict[int, Group] = {}
    for row, argument in enumerate(arguments):
        point = argument.real
        if not point.is_finite():
            continue
        if has_history and (point < low or (reads_start_from_history and point < system.start + margin)):
            point = min(point, (system.start - 4096 * margin).mid())  # on the left of any jump there
            group = groups.setdefault(-1, Group(None))
        elif not is_iterate and (point < low or point > end):
            site.faults.append(outside(mesh, site, row, point))
            continue
        elif not is_iterate and point > high:
            raise LooksAhead
        else:
            point = min(max(point, system.start), mesh.edges[-1])
            cell = mesh.cells[mesh.find(point)]
            group = groups.get(cell.index) or groups.setdefault(cell.index, Group(cell))
            group.local.append(min(max(((point - cell.left) / cell.width).mid(), ZERO), ONE))
        group.rows.append(row)
        group.points.append(point)
    return list(groups.values())


def same_points(group: Group, site: Site) -> Site | None:
    """The site of the group's cell that a constant delay maps this site onto, if there is one."""
    own = site.points.values
    if (
        group.cell is None
        or site.cell is None
        or len(group.local) != len(own)
        or group.cell.shape is not site.cell.shape
    ):
        return None
    margin = arb(2) ** -(site.cell.accuracy.bits - 10)
    if all(abs(a - b).mid() <= (b * margin).mid() for a, b in zip(group.local, own, strict=True)):
        return group.cell.site(site.points)
    return None
