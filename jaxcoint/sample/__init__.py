"""The one preparation of data, which every analysis starts with. Arrays do not load pandas."""

from jaxcoint.sample._arrays import is_plain
from jaxcoint.sample._doubts import UNSTEADY, Survey, describe, doubts_about, survey, warn
from jaxcoint.sample._oddities import is_unsteady
from jaxcoint.sample._prepare import prepare, refuse, sample_of, together
from jaxcoint.sample._rows import first_held_out, holdout_of, label_text, period_of, period_text
from jaxcoint.sample._sample import TRANSFORMS, Sample
from jaxcoint.sample._seasons import settle_seasons
