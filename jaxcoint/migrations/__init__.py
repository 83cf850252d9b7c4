"""What a checkpoint records of a run, and how one from an earlier release is finished."""

from jaxcoint.migrations._identity import method_identity
from jaxcoint.migrations._table import (
    as_begun,
    chunk_size_for,
    finds_seasons,
    first_release,
    may_screen,
    recorded,
    resumed_method,
    upgraded,
)
