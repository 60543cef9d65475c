"""What a methods paragraph may cite."""

REFERENCES = {
    "Altman 1998": (
        "Altman DG (1998). Confidence intervals for the number needed to treat. BMJ 317, 1309–1312."
    ),
    "Becker 1988": (
        "Becker BJ (1988). Synthesizing standardized mean-change measures. British Journal of "
        "Mathematical and Statistical Psychology 41, 257–278."
    ),
    "Chen 2026": (
        "Chen H, Guan J, van Zwet E, Ignatiadis N (2026). Empirical Bayes learning from "
        "selectively reported confidence intervals. arXiv:2512.13622."
    ),
    "Cochrane Handbook": (
        "Higgins JPT et al., editors (2019). Cochrane Handbook for Systematic Reviews of "
        "Interventions, 2nd edition. Wiley."
    ),
    "DerSimonian 1986": (
        "DerSimonian R, Laird N (1986). Meta-analysis in clinical trials. Controlled Clinical "
        "Trials 7, 177–188."
    ),
    "Duval 2000": (
        "Duval S, Tweedie R (2000). Trim and fill: a simple funnel-plot-based method of testing "
        "and adjusting for publication bias in meta-analysis. Biometrics 56, 455–463."
    ),
    "Egger 1997": (
        "Egger M, Davey Smith G, Schneider M, Minder C (1997). Bias in meta-analysis detected by "
        "a simple, graphical test. BMJ 315, 629–634."
    ),
    "Fragkos 2014": (
        "Fragkos KC, Tsagris M, Frangos CC (2014). Publication bias in meta-analysis: confidence "
        "intervals for Rosenthal's fail-safe number. International Scholarly Research Notices, "
        "825383."
    ),
    "Hartung 2001": (
        "Hartung J, Knapp G (2001). On tests of the overall treatment effect in meta-analysis "
        "with normally distributed responses. Statistics in Medicine 20, 1771–1782."
    ),
    "Hedges 1981": (
        "Hedges LV (1981). Distribution theory for Glass's estimator of effect size and related "
        "estimators. Journal of Educational Statistics 6, 107–128."
    ),
    "Higgins 2008": (
        "Higgins JPT, White IR, Wood AM (2008). Imputation methods for missing outcome data in "
        "meta-analysis of clinical trials. Clinical Trials 5, 225–239."
    ),
    "Higgins 2009": (
        "Higgins JPT, Thompson SG, Spiegelhalter DJ (2009). A re-evaluation of random-effects "
        "meta-analysis. Journal of the Royal Statistical Society A 172, 137–159."
    ),
    "Kulinskaya 2010": (
        "Kulinskaya E, Morgenthaler S, Staudte RG (2010). Variance stabilizing the difference of "
        "two binomial proportions. The American Statistician 64, 350–356."
    ),
    "Longford": ("Longford NT. Unreported standard errors in meta-analysis."),
    "Luo 2018": (
        "Luo D, Wan X, Liu J, Tong T (2018). Optimally estimating the sample mean from the sample"
        " size, median, mid-range, and/or mid-quartile range. Statistical Methods in Medical "
        "Research 27, 1785–1805."
    ),
    "Mantel 1959": (
        "Mantel N, Haenszel W (1959). Statistical aspects of the analysis of data from "
        "retrospective studies of disease. Journal of the National Cancer Institute 22, 719–748."
    ),
    "Mathur 2020": (
        "Mathur MB, VanderWeele TJ (2020). Sensitivity analysis for publication bias in "
        "meta-analyses. Journal of the Royal Statistical Society C 69, 1091–1119."
    ),
    "McGrath 2023": (
        "McGrath S et al. (2023). Standard error estimation in meta-analysis of studies reporting"
        " medians. Statistical Methods in Medical Research 32, 373–388."
    ),
    "Paule 1982": (
        "Paule RC, Mandel J (1982). Consensus values and weighting factors. Journal of Research "
        "of the National Bureau of Standards 87, 377–385."
    ),
    "Peters 2006": (
        "Peters JL, Sutton AJ, Jones DR, Abrams KR, Rushton L (2006). Comparison of two methods "
        "to detect publication bias in meta-analysis. JAMA 295, 676–680."
    ),
    "Pustejovsky 2022": (
        "Pustejovsky JE, Tipton E (2022). Meta-analysis with robust variance estimation: "
        "expanding the range of working models. Prevention Science 23, 425–438."
    ),
    "Rhodes 2015": (
        "Rhodes KM, Turner RM, Higgins JPT (2015). Predictive distributions were developed for "
        "the extent of heterogeneity in meta-analyses of continuous outcome data. Journal of "
        "Clinical Epidemiology 68, 52–60."
    ),
    "Rosenthal 1979": (
        "Rosenthal R (1979). The file drawer problem and tolerance for null results. "
        "Psychological Bulletin 86, 638–641."
    ),
    "Rubin 2004": ("Rubin DB (2004). Multiple Imputation for Nonresponse in Surveys. Wiley."),
    "Shi 2020a": (
        "Shi J et al. (2020a). Optimally estimating the sample standard deviation from the "
        "five-number summary. Research Synthesis Methods 11, 641–654."
    ),
    "Shi 2020b": (
        "Shi J, Tong T, Wang Y, Genton MG (2020b). Estimating the mean and variance from the "
        "five-number summary of a log-normal distribution. Statistics and Its Interface 13, "
        "519–531."
    ),
    "Shi 2023": (
        "Shi J et al. (2023). Detecting the skewness of data from the five-number summary and its"
        " application in meta-analysis. Statistical Methods in Medical Research 32, 1338–1360."
    ),
    "Stijnen 2010": (
        "Stijnen T, Hamza TH, Özdemir P (2010). Random effects meta-analysis of event outcome in "
        "the framework of the generalized linear mixed model with applications in sparse data. "
        "Statistics in Medicine 29, 3046–3067."
    ),
    "Tierney 2007": (
        "Tierney JF, Stewart LA, Ghersi D, Burdett S, Sydes MR (2007). Practical methods for "
        "incorporating summary time-to-event data into meta-analysis. Trials 8, 16."
    ),
    "Turner 2015": (
        "Turner RM et al. (2015). Predictive distributions for between-study heterogeneity and "
        "simple methods for their application in Bayesian meta-analysis. Statistics in Medicine "
        "34, 984–998."
    ),
    "Vevea 1995": (
        "Vevea JL, Hedges LV (1995). A general linear model for estimating effect size in the "
        "presence of publication bias. Psychometrika 60, 419–435."
    ),
    "Viechtbauer 2005": (
        "Viechtbauer W (2005). Bias and efficiency of meta-analytic variance estimators in the "
        "random-effects model. Journal of Educational and Behavioral Statistics 30, 261–293."
    ),
    "Wan 2014": (
        "Wan X, Wang W, Liu J, Tong T (2014). Estimating the sample mean and standard deviation "
        "from the sample size, median, range and/or interquartile range. BMC Medical Research "
        "Methodology 14, 135."
    ),
    "Yusuf 1985": (
        "Yusuf S, Peto R, Lewis J, Collins R, Sleight P (1985). Beta blockade during and after "
        "myocardial infarction: an overview of the randomized trials. Progress in Cardiovascular "
        "Diseases 27, 335–371."
    ),
}
