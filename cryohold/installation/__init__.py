"""Setting a Pi up to run a unit as a service. `systemd` is a link to the project's folder."""
