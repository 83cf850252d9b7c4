"""What the package's other folders use from this one. None of it is public."""

from jaxcoint.rank._bootstrap import (
    ExplosiveModelError,
    bootstrap_pvalue,
    check_bootstrap,
    fitted_process,
    wild_bootstrap,
)
from jaxcoint.rank._cases import Case, case_named
from jaxcoint.rank._doubts import data_doubts, settled_seasons
from jaxcoint.rank._rank_tests import rank_tests
from jaxcoint.rank._regression import (
    Coefficients,
    GramRoot,
    ReducedRankFit,
    coefficients_given,
    reduced_rank_fit,
    reduced_rank_regression,
)
from jaxcoint.rank._regressors import (
    Regressors,
    build_regressors,
    independent_columns,
    series_columns,
    upper_root,
)
from jaxcoint.rank._sample import System, exog_table, is_dated, system_of
from jaxcoint.rank._summary import Block, Summarised, model_facts
from jaxcoint.rank._terms import deterministic_terms
