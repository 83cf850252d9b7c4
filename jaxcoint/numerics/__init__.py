"""Array tools with no statistics in them: small linear algebra, random draws, batches."""

from jaxcoint import _source  # It notes the files before any kernel is read from them.
from jaxcoint.numerics._arrays import (
    ascending,
    batch_last,
    column,
    in_one_kernel,
    largest,
    log_total,
    materialise,
    materialise_apart,
    materialised,
    namespace,
    repeat,
    total,
    varying,
)
from jaxcoint.numerics._batches import batch_size, join, join_padded, record, take
from jaxcoint.numerics._elementary import exp, log
from jaxcoint.numerics._grams import average, averages, gram_of, plain_gram, time_dot, time_sum
from jaxcoint.numerics._kernel import Kernel
from jaxcoint.numerics._linalg import (
    Matrix,
    Regression,
    apply,
    cholesky,
    eliminate,
    eliminate_nested,
    inverse,
    log_product,
    outer,
    pivot_step,
    product,
    product_ratio,
    regress,
    sandwich,
)
from jaxcoint.numerics._memory import aligned, is_aligned, running_kernels
from jaxcoint.numerics._random import Words, key_words, normal, scalars, threefry, uniform
from jaxcoint.numerics._unrolled import (
    Biquadratic,
    Factor,
    Scalars,
    Square,
    biquadratic,
    contract,
    dot,
    factorise,
    multiply,
    once,
    unroll,
    unrolls,
)
