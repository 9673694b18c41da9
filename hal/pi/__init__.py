"""The Hardware protocol on a Raspberry Pi."""
