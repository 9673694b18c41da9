"""The base of every table in a unit or scenario file."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Refuses unknown keys, NaN, and `true` or "5" for a number.

    A field's docstring is its entry in the manual.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
