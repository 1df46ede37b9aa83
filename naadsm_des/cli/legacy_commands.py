"""Commands for people who come with NAADSM or ADSM files."""

import argparse
import io
import secrets
import sys
import textwrap
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from naadsm_des.cli.shared import Commands, add_command, add_rules_option, refuse_to_overwrite, warn
from naadsm_des.errors import InputError

_EITHER = "NAADSM's XML, or ADSM's .db or .sqlite3"
_NO_MAPS = "save_map_output is on, but no shapefiles are written. `run` and then `geojson` export any day for a GIS."


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "import", import_scenario)
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", type=Path, help=_EITHER)
    add("--population", metavar="FILE", help="the herd file, or a table of units (default: an ADSM file's own)")
    add("--out", metavar="DIR", type=Path, required=True, help="the folder to write")
    add_rules_option(parser)

    parser = add_command(commands, "sc", stand_in, add_help=False)
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", type=Path, help=_EITHER)
    add("-?", "--help", action="help", help="show this help")
    add("-h", "--herd-file", metavar="HERDS.xml", help="the units (default: an ADSM file's own)")
    add("-s", "--rng-seed", metavar="SEED", type=int, default=-1, help="default: an ADSM file's, or chosen at random")
    add("-r", "--fixed-random-value", metavar="X", type=float, help="make every draw X, from 0 to below 1")
    add("-V", "--verbosity", metavar="N", type=int, default=0, help="1 also shows rules, seed and advice")
    add(
        *("-o", "--output-file", "--output-dir"),
        metavar="PATH",
        type=Path,
        help="NAADSM: a file, in place of standard output. ADSM: the folder for supplemental files",
    )
    add("--table", choices=("full", "states", "exposures", "events"), help="NAADSM: print this table, and no other")
    add("-i", "--iteration-number", metavar="N", type=int, help="ADSM: make only run N")
    add("-n", "--dry-run", action="store_true", help="check the files, and make no runs")
    add_rules_option(parser)

    add = add_command(commands, "adsm-results", adsm_results).add_argument
    add("scenario", metavar="SCENARIO.db", type=Path)
    add("--out", metavar="DIR", type=Path, required=True, help="the folder to write")
    add("--runs", type=int, metavar="N", help="how many runs to make (default: the file's)")
    add("--seed", type=int, metavar="S", default=-1, help="default: the file's, or one chosen at random")


def import_scenario(options: argparse.Namespace) -> None:
    """Convert a NAADSM or ADSM scenario and its units to YAML and CSV."""
    from naadsm_des.legacy.adsm.database import is_database, refuse_rules
    from naadsm_des.legacy.adsm.scenario import load_database
    from naadsm_des.legacy.naadsm.scenario import load_xml
    from naadsm_des.population.loading import load_population
    from naadsm_des.scenario.writing import save

    refuse_to_overwrite(options.out / "scenario.yaml", options.out / "population.csv")
    population = load_population(options.population) if options.population else None
    if is_database(options.scenario):
        refuse_rules(options.scenario, options.rules)
        translation: Any = load_database(options.scenario, population)
        engine = "ADSM's"
    elif population is None:
        raise InputError(f"{options.scenario}: a NAADSM scenario holds no units. Give its herd file with --population.")
    else:
        translation = load_xml(options.scenario, population, options.rules)
        engine = f"the NAADSM {translation.scenario.model_version}"
    warn(translation.scenario.warnings)
    notes = [f"These settings reproduce {engine} engine. Undo them as shown to get the published model:"]
    notes += [
        textwrap.fill(note, 108, initial_indent="- ", subsequent_indent="  ") for note in translation.engine_settings
    ]
    heading = "\n".join([f"Imported from {options.scenario.name}.", "", *notes, " "])
    path = save(translation.scenario, options.out, heading)
    print(f"Wrote {path} and {path.with_name('population.csv')}.", "", *notes, "", sep="\n")
    print(f"Next: naadsm-des run {path}")


def stand_in(options: argparse.Namespace) -> None:
    """Stand in for NAADSM's or ADSM's command-line engine, with its flags and its tables."""
    from naadsm_des.legacy.adsm.database import is_database
    from naadsm_des.population.loading import load_population

    fixed = options.fixed_random_value
    if fixed == -1:  # the original's way to say "not fixed"
        fixed = None
    if fixed is not None and not 0 <= fixed < 1:
        raise InputError(f"-r {fixed:g}: a fixed random value must be at least 0 and below 1.")
    population = load_population(options.herd_file, _repeats_allowed=True) if options.herd_file else None
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    (_as_adsm if is_database(options.scenario) else _as_naadsm)(options, population, fixed)


def _as_naadsm(options: argparse.Namespace, population: Any, fixed: float | None) -> None:
    from naadsm_des.legacy.naadsm.engine import write_tables
    from naadsm_des.legacy.naadsm.scenario import load_xml

    if population is None:
        raise InputError(
            f"{options.scenario}: a NAADSM scenario holds no units. Give its herd file with -h/--herd-file."
        )
    if options.iteration_number is not None:
        raise InputError("-i is for ADSM files only.")
    translation = load_xml(options.scenario, population, options.rules, strict=False, table=options.table)
    seed = _seed(options.rng_seed)
    warn(translation.scenario.warnings if options.verbosity else [*translation.warnings, *population.warnings])
    warn(translation.requests.warnings)
    if options.verbosity:
        print(f"NAADSM {translation.scenario.model_version} rules, seed {seed}.", file=sys.stderr)

    files = [Path(name).resolve() for name in (options.output_file, *translation.requests.tables.values()) if name]
    for file in files:
        if file in (options.scenario.resolve(), Path(options.herd_file).resolve()) or files.count(file) > 1:
            raise InputError(f"{file}: a table would overwrite an input file or another table. Give it its own name.")
    if not options.dry_run:
        target = options.output_file
        with target.open("w", encoding="utf-8", newline="") if target else nullcontext(sys.stdout) as out:
            write_tables(translation, seed, fixed, out)


def _as_adsm(options: argparse.Namespace, population: Any, fixed: float | None) -> None:
    from naadsm_des.legacy.adsm.database import refuse_rules
    from naadsm_des.legacy.adsm.engine import make_runs, print_tables
    from naadsm_des.legacy.adsm.scenario import load_database

    refuse_rules(options.scenario, options.rules)
    if options.table:
        raise InputError("--table is for NAADSM files only. An ADSM file's output settings choose its other tables.")
    if (only := options.iteration_number) is not None and only < 1:
        raise InputError(f"-i {only}: runs are numbered from 1.")
    translation = load_database(options.scenario, population, counts_exposures=True)
    scenario, seed = translation.scenario, _seed(options.rng_seed, translation.seed)
    warn(scenario.warnings if options.verbosity else [*translation.warnings, *scenario.population.warnings])
    warn([_NO_MAPS] * translation.outputs.maps)
    if options.verbosity:
        print(f"ADSM's rules, seed {seed}.", file=sys.stderr)
    if not options.dry_run:
        runs = [only] if only else range(1, scenario.runs + 1)
        print_tables(make_runs(translation, seed, runs, options.output_file or Path(), fixed), sys.stdout)


def adsm_results(options: argparse.Namespace) -> None:
    """Run an ADSM scenario, and write a copy of it with its Results_ tables filled, and Summary.csv."""
    from rich.console import Console
    from rich.progress import track

    from naadsm_des.legacy.adsm.engine import make_runs
    from naadsm_des.legacy.adsm.results import write_results
    from naadsm_des.legacy.adsm.scenario import load_database

    if options.runs is not None and options.runs < 1:
        raise InputError(f"--runs {options.runs}: make at least one run.")
    translation = load_database(options.scenario, counts_exposures=True)
    copy, summary, others = (
        options.out / name for name in (options.scenario.name, "Summary.csv", "Supplemental Output Files")
    )
    refuse_to_overwrite(copy, summary, *[others] * bool(translation.outputs.files))
    warn([*translation.scenario.warnings, *[_NO_MAPS] * translation.outputs.maps])
    seed, count = _seed(options.seed, translation.seed), options.runs or translation.scenario.runs
    runs = track(range(1, count + 1), "Running", console=Console(stderr=True), disable=not sys.stderr.isatty())
    write_results(options.scenario, make_runs(translation, seed, runs, others), translation.outputs, copy, summary)
    print(f"{count:,} run{'s' * (count > 1)} with the seed {seed}.")
    for path in (copy, summary, *[others] * bool(translation.outputs.files)):
        print(f"Wrote {path}")


def _seed(given: int, in_file: int | None = None) -> int:
    """-1 is the originals' way to give none."""
    return next((seed for seed in (given, in_file) if seed not in (None, -1)), secrets.randbelow(2**31))  # type: ignore[return-value]
