"""The words of headers, in lower case and without spaces or punctuation."""

from typing import Literal

Scale = Literal["ratio", "analysis"] | None


def _words(text: str) -> list[str]:
    return text.split()


def _lookup(words: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, spellings in words.items() for word in spellings.split()}


TEXT = _lookup(
    {
        # Where several columns could name the studies, the earliest word here wins.
        "study": "study studlab slab studyname studylabel studyorsubgroup authoryear authorsyear "
        "authorandyear firstauthoryear studyyearauthor studies author authors firstauthor studyid "
        "trialname trial name label citation reference references ref paper article publication "
        "studie etude "
        "estudio estudo autor auteur source rownames id",
        "direction": "direction sign effectdirection directioneffect",
        "year": "year studyyear publicationyear yearpublication yearstudy pubyear yr jahr annee",
        "subgroup": "subgroup subgroups subgroupname subgrouplabel byvar stratum group",
    }
)

PER_ARM = _lookup(
    {
        "n": "n ni total totaln ntotal samplesize size participants patients subjects "
        "noparticipants nopatients nparticipants npatients totalparticipants totalpatients",
        "events": "events event cases deaths responders successes nevents nevent ncases xi",
        "nonevents": "nonevents nonevent noevents noevent noncases nonresponders",
        "proportion": "proportion prop prevalence",
        "mean": "mean means m mi average avg x xbar",
        "sd": "sd sdi stdev stddev std standarddeviation stddeviation",
        "median": "median med mdn",
        "q1": "q1 lowerquartile firstquartile quartile1 lq p25 q25 25thpercentile iqrlower iqrlow",
        "q3": "q3 upperquartile thirdquartile quartile3 uq p75 q75 75thpercentile iqrupper iqrhigh",
        "minimum": "min minimum rangemin rangelow rangelower",
        "maximum": "max maximum rangemax rangehigh rangeupper",
        "se": "se sei sem stderr stderror standarderror standarderrormean semean meanse",
        "lower": "lower cilower lowerci lowerlimit lowerbound lowercl lowercilimit cilowerlimit "
        "cilowerbound lcl lci ll lb cilb cill cil cilow lowci cilo low cistart conflow "
        "lowerconfidencelimit",
        "upper": "upper ciupper upperci upperlimit upperbound uppercl uppercilimit ciupperlimit "
        "ciupperbound ucl uci ul ub ciub ciul ciu ciupp ciup cihigh highci cihi high ciend "
        "confhigh "
        "upperconfidencelimit",
    }
)

PER_STUDY = _lookup(
    {
        "variance": "variance var vi v samplingvariance",
        "level": "level cilevel conflevel confidencelevel",
        "p": "p pval pvalue pvalues pvals ptwosided ptwotailed twosidedp twotailedp",
        "p_below": "pbelow",
        "p_above": "pabove",
        "z": "z zval zvalue zvalues zscore zscores zstat zstatistic",
        "t": "t tval tvalue tstat tstatistic",
        "f": "f fval fvalue fstat fstatistic",
        "correlation": "prepostcorrelation prepostr rprepost correlationprepost "
        "corrprepost corprepost "
        "prepostcorr prepostcor withincorrelation",
        "df": "df degreesfreedom",
        "r": "r ri cor corr correlation pearsonr pearsonsr correlationcoefficient",
        "events_1": "ai tpos ee",
        "events_2": "cpos ec",
        "nonevents_1": "bi tneg",
        "nonevents_2": "di cneg",
    }
)

ARMS = _lookup(
    {
        "_1": "1 1i g1 e t i treatment treated treat trt tx experimental experiment exp "
        "intervention int active exposed",
        "_2": "2 2i g2 c 0 control controls ctrl ctl con cont comparator comparison placebo "
        "unexposed usualcare",
    }
)
NOT_ARMS = frozenset(_words("tn cm set sec min int llc mie nie nit mit ex xt tx fe"))
"""Words that happen to spell a field and an arm."""

BRACKETED = {
    word: tuple(fields.split("+"))
    for word, fields in _lookup(
        {
            "sd": "sd stdev stddev standarddeviation",
            "se": "se sem stderr standarderror",
            "lower+upper": "ci confidenceinterval lowerupper",
            "q1+q3": "iqr interquartilerange q1q3 q1toq3 quartiles p25p75",
            "minimum+maximum": "range minmax mintomax minimummaximum",
            "n": "n total",
        }
    ).items()
}
"""What may follow a value in the same cell, as in "Mean (SD)"."""

RATIOS = _lookup(
    {
        "OR": "or oddsratio aor adjustedor adjustedoddsratio petoor petooddsratio",
        "RR": "rr riskratio relativerisk adjustedrr",
        "HR": "hr hazardratio ahr adjustedhr adjustedhazardratio",
        "RATIO": "ratio rateratio irr incidencerateratio ratiomeans prevalenceratio",
    }
)
DIFFERENCES = _lookup(
    {
        "RD": "rd riskdifference",
        "MD": "md wmd meandifference meandiff differencemeans weightedmeandifference",
        "SMD": "smd stdmeandifference standardisedmeandifference standardizedmeandifference "
        "hedgesg hedgessg hedges cohensd cohend g d",
        "ZCOR": "zcor fisherz fishersz",
    }
)
_UNNAMED = "estimate estimates est effect effects effectsize effectestimate es y beta coef"
ESTIMATES: dict[str, tuple[str | None, Scale]] = {
    **dict.fromkeys([*_UNNAMED.split(), "pointestimate", "coefficient"], (None, None)),
    **dict.fromkeys(["yi", "te", "givmean"], (None, "analysis")),
    **dict.fromkeys(["logeffect", "logestimate", "estimatelog"], ("RATIO", "analysis")),
    **{word: (measure, "analysis") for word, measure in DIFFERENCES.items()},
    **{word: (measure, "ratio") for word, measure in RATIOS.items()},
    **{
        form.format(word): (measure, "analysis")
        for word, measure in RATIOS.items()
        for form in ("log{}", "ln{}", "{}log", "{}logscale")
    },
    "logodds": ("OR", "analysis"),
}
"""The measure and the scale that each name of an estimate implies."""

MEASURE_HEADERS = frozenset(["measure", "effectmeasure", "effecttype", "sm", "scale", "metric"])
FILLERS = frozenset(
    ["of", "the", "in", "for", "arm", "group", "grp", "value", "giv", "change", "score"]
)


TIMES = _lookup(
    {
        "pre": "pre baseline before pretest initial bl t0 randomised randomized enrolled",
        "post": "post after posttest followup final endpoint end endline analysed analyzed",
        "change": "change changes delta gain",
    }
)
CONTROLS = frozenset(
    [word for word, arm in ARMS.items() if arm == "_2" and len(word) > 2]
    + _words(
        "c cg hc healthy sham vehicle saline untreated notreatment nointervention waitlist "
        "waitinglist wl tau treatmentasusual standardcare standardofcare soc pbo"
    )
)
"""What the arm that others are compared with is called."""
ARM_HEADERS = frozenset(
    _words("arm arms group groups treatment treat trt tx intervention condition allocation drug t")
)
SHARES = frozenset(_words("% percent percentage pct perc rate incidence"))
"""Words for a proportion that is as likely to describe the participants as to be the outcome."""
DESCRIPTORS = frozenset(
    _words(
        "age ages aged sex gender male males female females men women boys girls duration dose "
        "education white black ethnicity dropout dropouts attrition sessions quality"
    )
)
OUTCOME_WORDS = frozenset(
    _words(
        "outcome outcomes endpoint endpoints exposure exposures comparison comparisons contrast "
        "trait biomarker marker analyte parameter variable predictor analysis comorbidity "
        "symptom complication timepoint followup"
    )
)
"""A column under one of these lists different analyses, if studies repeat across it."""
LOOSER_OUTCOME_WORDS = frozenset(
    _words(
        "time visit wave week weeks month months day days follow period phase measure measurement "
        "domain response construct factor event disease condition treatment intervention drug "
        "comparator threshold cutoff cut criterion criteria definition goal target"
    )
)
STUDY_WORDS = frozenset(
    _words("study studies paper papers article publication trial reference references ref citation")
)
NUMBERING_WORDS = frozenset(_words("id ids no nr num number code key"))
