"""`legsym paper`."""

import legsym
from legsym.cli import options
from legsym.cli.frame import result


def command(format: options.FormatOption = options.Format.table, jobs: options.JobsOption = 1) -> None:
    """Recompute the paper's four tables, beside the printed figures."""
    result(legsym.paper_tables(jobs=jobs).render(format.value))
