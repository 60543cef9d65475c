"""How a sample arose, which priors are allowed, and what is estimated."""

from metamend.selective._model.classes import CLASS_RANGE, PRIOR_CLASSES, dictionary
from metamend.selective._model.components import Components, Normals, Points
from metamend.selective._model.estimands import (
    ConditionalCoverage,
    DiscoveryRate,
    EffectSizeReplication,
    Estimand,
    FutureCoverage,
    MarginalDensity,
    NormalizedDensity,
    PosteriorMean,
    PosteriorRate,
    Power,
    Replication,
    ReplicationRate,
    SignAgreement,
    expectations,
)
from metamend.selective._model.observed import Observed
from metamend.selective._model.sampling import (
    LARGEST_Z,
    SIGNIFICANT,
    TRUNCATIONS,
    FoldedNormal,
    Truncation,
    ZeroTruncatedPoisson,
    folded_normal,
)
from metamend.selective._model.tilted import Bins, TiltedModel
