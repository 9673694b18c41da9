"""The pure control core: readings and commands in, outputs and status out."""
