"""The options of every command that talks to a broker."""

from pathlib import Path
from typing import Annotated

import typer

BrokerUrl = Annotated[
    str | None,
    typer.Option("--broker", metavar="URL", help="mqtt://HOST:PORT, or mqtts:// for TLS."),
]
Username = Annotated[
    str | None, typer.Option("--username", metavar="NAME", help="The user at the broker.")
]
PasswordFile = Annotated[
    Path | None, typer.Option("--password-file", metavar="FILE", help="Holds that user's password.")
]
CaFile = Annotated[
    Path | None,
    typer.Option("--ca-file", metavar="FILE", help="The authority that signed the broker."),
]
CertFile = Annotated[
    Path | None, typer.Option("--cert-file", metavar="FILE", help="A client certificate.")
]
KeyFile = Annotated[
    Path | None, typer.Option("--key-file", metavar="FILE", help="That certificate's private key.")
]
