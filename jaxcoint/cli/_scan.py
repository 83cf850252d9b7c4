"""`jaxcoint scan`."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxcoint.cli._messages import say
from jaxcoint.cli._options import (
    Checkpoint,
    Dtype,
    MethodOptions,
    Quiet,
    Reader,
    Scheduler,
    Scope,
    argument,
    check_date,
    given,
    option,
)
from jaxcoint.cli._outputs import check_outputs, saving

# Price files of this size are likely to hold enough series for a scan that is compiled.
_MANY_BYTES = 500_000


def scan(
    files: Annotated[list[str] | None, argument("FILE", "Price files or folders.")] = None,
    *,
    demo: Annotated[
        bool, typer.Option("--demo", help="Scan a simulated market with planted relations.")
    ] = False,
    out: Annotated[Path | None, option("FILE", "Save every row: .csv, .parquet or .json.")] = None,
    report: Annotated[Path | None, option("FILE", "Save an .html page with figures.")] = None,
    top: Annotated[int, option("N", "How many rows to print.")] = 20,
    quiet: Quiet = False,
    scope: Scope,
    fdr: Annotated[float, option("RATE", "The false-discovery rate.")] = 0.05,
    size: Annotated[int, option("N", "Search baskets of N series; 2 gives pairs.")] = 2,
    shortlist: Annotated[
        int | None, option("N", "Give the full test to the N best baskets; 1,000 by default.")
    ] = None,
    groups: Annotated[Path | None, option("FILE", "Search in groups: ticker,group rows.")] = None,
    pairs: Annotated[Path | None, option("FILE", "Test only these pairs: y,x rows.")] = None,
    against: Annotated[str | None, option("NAME", "Test one series against the others.")] = None,
    holdout: Annotated[
        str | None,
        option("WHEN", "Keep later rows to check on: a fraction, a count or the first date."),
    ] = None,
    min_overlap: Annotated[int, option("N", "The fewest rows in common to test on.")] = 50,
    window: Annotated[int | None, option("N", "Scan each window of N rows.")] = None,
    step: Annotated[
        int | None, option("N", "Rows from one window's end to the next's; by default the window.")
    ] = None,
    max_pvalue: Annotated[
        float | None, option("P", "With windows, keep only discoveries and p-values up to this.")
    ] = None,
    audit: Annotated[
        int, option("N", "Also scan N flipped copies, to see what luck alone finds in such data.")
    ] = 0,
    screen: Annotated[
        bool, typer.Option(help="In a large scan, give the full test to promising ones only.")
    ] = True,
    noise_check: Annotated[
        bool, typer.Option(help="Discount a series that passes with many unrelated ones.")
    ] = True,
    model: MethodOptions,
    reader: Reader,
    checkpoint: Checkpoint = None,
    scheduler: Scheduler = None,
    chunk_size: Annotated[int | None, option("N", "Tests in a unit of work.")] = None,
    dtype: Dtype = "float64",
) -> None:
    """Test every pair of series in price files, or every basket, and rank them."""
    if demo == bool(files):
        raise ValueError("give price files or --demo" + (", not both" if demo else ""))
    if demo and reader != Reader():
        raise ValueError("--demo reads no price file; drop the options that say how to read one")
    if window is None and (step, max_pvalue) != (None, None):
        raise ValueError("--step and --max-pvalue are for a rolling scan; add --window N")
    if window is not None and audit:
        raise ValueError("--audit is for one scan; drop it or --window")
    if size < 2:
        raise ValueError(f"--size is {size}; give 2 for pairs, or more for baskets")
    if size == 2 and shortlist is not None:
        raise ValueError("--shortlist is for baskets; add --size N")
    if size > 2 and (window, pairs) != (None, None):
        raise ValueError(
            f"--{'window' if pairs is None else 'pairs'} is for pairs; drop it or --size"
        )
    if top < 0:
        raise ValueError(f"--top is {top}; give 0 or more")
    if size == 2 and scheduler is None and _are_large(files or []):
        from jaxcoint.execution import load_recent_programs

        load_recent_programs()  # on another core, while pandas is imported and reads the files

    import jaxcoint
    from jaxcoint.cli._inputs import protect, series_named
    from jaxcoint.io import write_table
    from jaxcoint.io._internal import read_groups, read_pairs

    check_date("--holdout", holdout)
    check_outputs(out)
    if report is not None:
        from jaxcoint.report._internal import check_report

        check_report(report)
    protect(
        {"--out": out, "--report": report, "--checkpoint": checkpoint}, files or (), groups, pairs
    )

    if files:
        prices = jaxcoint.read_prices(files, **given(reader))
    else:
        prices = jaxcoint.simulation.simulated_market(**_demo(size), seed=max(model.seed, 0))
    for note in () if quiet else prices.attrs.get("notes", ()):
        say("note", note)
    if prices.shape[1] == 1:
        raise ValueError(
            f"a scan needs at least two series, and the data holds only {prices.columns[0]!r}; "
            "name more files or a folder, or use --layout wide if each column is a series"
        )
    from jaxcoint.backends import only_run
    from jaxcoint.report import write_report
    from jaxcoint.report._internal import scan_text

    listed = pairs and read_pairs(pairs, prices.columns, encoding=reader.encoding)
    run: Any = partial(jaxcoint.scan, pairs=listed, audit=audit)
    if size > 2:
        length: dict[str, Any] = {} if shortlist is None else {"shortlist": shortlist}
        run = partial(jaxcoint.scan_baskets, size=size, audit=audit, **length)
    elif window is not None:
        windows: dict[str, Any] = {"window": window, "step": window if step is None else step}
        run = partial(jaxcoint.rolling_scan, pairs=listed, max_pvalue=max_pvalue, **windows)
    with only_run():
        table = run(
            prices,
            fdr=fdr,
            groups=groups and read_groups(groups, prices.columns, encoding=reader.encoding),
            against=None if against is None else series_named(against, prices),
            holdout=int(holdout) if holdout and re.fullmatch(r"[+-]?\d+", holdout) else holdout,
            min_overlap=min_overlap,
            screen=screen,
            noise_check=noise_check,
            dtype=dtype,
            chunk_size=chunk_size,
            progress=not quiet,
            checkpoint=checkpoint,
            client=scheduler,
            **given(scope),
            **given(model),
        )
    if planted := prices.attrs.get("planted"):
        table.attrs["simulated"] = {"planted": planted}

    writers = {out: partial(write_table, table), report: partial(write_report, table, prices)}
    with saving(writers, quiet):
        print(scan_text(table, top, planted), flush=True)


def _are_large(files: list[str]) -> bool:
    """Anything but a plain file, such as a folder or a pattern, is taken to be."""
    sizes = (os.path.getsize(name) if os.path.isfile(name) else _MANY_BYTES for name in files)
    return sum(sizes) >= _MANY_BYTES


def _demo(size: int) -> dict[str, Any]:
    """A market that is searched in seconds, with nothing to compile: 1,770 pairs, for one."""
    series = {2: 60, 3: 60, 4: 40, 5: 30}.get(size, max(20, size))
    return {"num_series": series, "length": 1000, "num_pairs": min(6, series // size), "size": size}
