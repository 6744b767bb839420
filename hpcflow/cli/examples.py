"""List the packaged examples, or print one."""

import argparse

from hpcflow.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to print")


def execute(arguments: argparse.Namespace) -> None:
    from hpcflow.case.loading import examples
    from hpcflow.case.messages import suggestion
    from hpcflow.case.text import read_text, read_toml

    found = examples()
    if arguments.name is None:
        for name, path in found.items():
            print(f"{name:{max(map(len, found))}}  {read_toml(path)['title']}")
    elif arguments.name in found:
        print(read_text(found[arguments.name]), end="")
    else:
        raise InputError(f'there is no example "{arguments.name}"; {suggestion(arguments.name, found)}')
