"""Commands for people who come with NAADSM files."""

import argparse
import io
import secrets
import sys
import textwrap
from contextlib import nullcontext
from pathlib import Path

from naadsm_des.cli.shared import Commands, add_command, add_rules_option, refuse_to_overwrite, warn
from naadsm_des.errors import InputError


def add_commands(commands: Commands) -> None:
    parser = add_command(commands, "import", import_xml)
    parser.add_argument("scenario", metavar="SCENARIO.xml", type=Path)
    parser.add_argument("--population", metavar="FILE", required=True, help="the herd file, or a table of units")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write")
    add_rules_option(parser)

    parser = add_command(commands, "sc", stand_in, add_help=False)
    parser.add_argument("scenario", metavar="SCENARIO.xml", type=Path)
    parser.add_argument("-?", "--help", action="help", help="show this help")
    parser.add_argument("-h", "--herd-file", metavar="HERDS.xml", required=True, help="the units")
    parser.add_argument("-s", "--rng-seed", metavar="SEED", type=int, default=-1, help="default: chosen at random")
    parser.add_argument(
        "-r", "--fixed-random-value", metavar="X", type=float, help="make every draw X, from 0 to below 1"
    )
    parser.add_argument(
        "-V", "--verbosity", metavar="N", type=int, default=0, help="1 also shows rules, seed and advice"
    )
    parser.add_argument("-o", "--output-file", metavar="FILE", type=Path, help="default: standard output")
    parser.add_argument(
        "--table",
        choices=("full", "states", "exposures", "events"),
        help="print this table, whatever the file asks for",
    )
    add_rules_option(parser)


def import_xml(options: argparse.Namespace) -> None:
    """Convert a NAADSM XML scenario and its herds to YAML and CSV."""
    from naadsm_des.legacy.naadsm.scenario import load_xml
    from naadsm_des.population.loading import load_population
    from naadsm_des.scenario.writing import save

    refuse_to_overwrite(options.out / "scenario.yaml", options.out / "population.csv")
    translation = load_xml(options.scenario, load_population(options.population), options.rules)
    warn(translation.scenario.warnings)
    version = translation.scenario.model_version
    notes = [f"These settings reproduce the NAADSM {version} engine. Undo them as shown to get the published model:"]
    notes += [
        textwrap.fill(note, 108, initial_indent="- ", subsequent_indent="  ") for note in translation.engine_settings
    ]
    path = save(
        translation.scenario, options.out, "\n".join([f"Imported from {options.scenario.name}.", "", *notes, " "])
    )
    print(
        f"Wrote {path} and {path.with_name('population.csv')}.",
        "",
        *notes,
        "",
        f"Next: naadsm-des run {path}",
        sep="\n",
    )


def stand_in(options: argparse.Namespace) -> None:
    """Stand in for NAADSM's command-line engine, with its flags and its tables."""
    from naadsm_des.legacy.naadsm.engine import write_tables
    from naadsm_des.legacy.naadsm.scenario import load_xml
    from naadsm_des.population.loading import load_population

    fixed = options.fixed_random_value
    if fixed == -1:  # the original's way to say "not fixed"
        fixed = None
    if fixed is not None and not 0 <= fixed < 1:
        raise InputError(f"-r {fixed:g}: a fixed random value must be at least 0 and below 1.")
    population = load_population(options.herd_file, _repeats_allowed=True)
    translation = load_xml(options.scenario, population, options.rules, strict=False, table=options.table)
    seed = secrets.randbelow(2**31) if options.rng_seed == -1 else options.rng_seed
    warn(translation.scenario.warnings if options.verbosity else [*translation.warnings, *population.warnings])
    warn(translation.requests.warnings)
    if options.verbosity:
        print(f"NAADSM {translation.scenario.model_version} rules, seed {seed}.", file=sys.stderr)

    files = [Path(name).resolve() for name in (options.output_file, *translation.requests.tables.values()) if name]
    for file in files:
        if file in (options.scenario.resolve(), Path(options.herd_file).resolve()) or files.count(file) > 1:
            raise InputError(f"{file}: a table would overwrite an input file or another table. Give it its own name.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    target = options.output_file
    with target.open("w", encoding="utf-8", newline="") if target else nullcontext(sys.stdout) as out:
        write_tables(translation, seed, fixed, out)
