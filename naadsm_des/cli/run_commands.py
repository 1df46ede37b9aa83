"""Commands."""

from naadsm_des.cli.shared import Commands


def add_commands(commands: Commands) -> None:
    pass
