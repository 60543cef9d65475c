"""What a methods paragraph may cite."""

REFERENCES = {
    "Becker 1988": (
        "Becker BJ (1988). British Journal of Mathematical and Statistical Psychology 41, 257–278."
    ),
    "Rhodes 2015": (
        "Rhodes KM, Turner RM, Higgins JPT (2015). Journal of Clinical Epidemiology 68, 52–60."
    ),
    "Turner 2015": "Turner RM et al. (2015). Statistics in Medicine 34, 984–998.",
    "Higgins 2008": "Higgins JPT, White IR, Wood AM (2008). Clinical Trials 5, 225–239.",
    "Tierney 2007": "Tierney JF, Stewart LA, Ghersi D, Burdett S, Sydes MR (2007). Trials 8, 16.",
    "Chen 2026": (
        "Chen H, Guan J, van Zwet E, Ignatiadis N (2026). Empirical Bayes learning from "
        "selectively reported confidence intervals. arXiv:2512.13622."
    ),
    "DerSimonian 1986": "DerSimonian R, Laird N (1986). Controlled Clinical Trials 7, 177–188.",
    "Cochrane Handbook": "Higgins JPT et al., editors (2019). Cochrane Handbook "
    "for Systematic Reviews of "
    "Interventions, 2nd edition. Wiley.",
    "Higgins 2009": "Higgins JPT, Thompson SG, Spiegelhalter DJ (2009). Journal "
    "of the Royal Statistical "
    "Society A 172, 137–159.",
    "Mathur 2020": "Mathur MB, VanderWeele TJ (2020). Journal of the Royal "
    "Statistical Society C 69, "
    "1091–1119.",
    "McGrath 2023": "McGrath S et al. (2023). Statistical Methods in Medical Research 32, 373–388.",
    "Peters 2006": "Peters JL, Sutton AJ, Jones DR, Abrams KR, Rushton "
    "L (2006). JAMA 295, 676–680.",
    "Pustejovsky 2022": "Pustejovsky JE, Tipton E (2022). Prevention Science 23, 425–438.",
    "Stijnen 2010": "Stijnen T, Hamza TH, Özdemir P (2010). Statistics in Medicine 29, 3046–3067.",
    "Vevea 1995": "Vevea JL, Hedges LV (1995). Psychometrika 60, 419–435.",
    "Duval 2000": "Duval S, Tweedie R (2000). Biometrics 56, 455–463.",
    "Egger 1997": "Egger M, Davey Smith G, Schneider M, Minder C (1997). BMJ 315, 629–634.",
    "Fragkos 2014": (
        "Fragkos KC, Tsagris M, Frangos CC (2014). International Scholarly Research Notices, "
        "825383."
    ),
    "Hartung 2001": "Hartung J, Knapp G (2001). Statistics in Medicine 20, 1771–1782.",
    "Hedges 1981": "Hedges LV (1981). Journal of Educational Statistics 6, 107–128.",
    "Kulinskaya 2010": (
        "Kulinskaya E, Morgenthaler S, Staudte RG (2010). The American Statistician 64, 350–356."
    ),
    "Longford": "Longford NT. Unreported standard errors in meta-analysis.",
    "Luo 2018": (
        "Luo D, Wan X, Liu J, Tong T (2018). Statistical Methods in Medical Research 27, 1785–1805."
    ),
    "Mantel 1959": (
        "Mantel N, Haenszel W (1959). Journal of the National Cancer Institute 22, 719–748."
    ),
    "Paule 1982": (
        "Paule RC, Mandel J (1982). Journal of Research of the National Bureau of Standards 87, "
        "377–385."
    ),
    "Rosenthal 1979": "Rosenthal R (1979). Psychological Bulletin 86, 638–641.",
    "Rubin 2004": "Rubin DB (2004). Multiple Imputation for Nonresponse in Surveys. Wiley.",
    "Shi 2020a": "Shi J et al. (2020a). Research Synthesis Methods 11, 641–654.",
    "Shi 2020b": (
        "Shi J, Tong T, Wang Y, Genton MG (2020b). Statistics and Its Interface 13, 519–531."
    ),
    "Shi 2023": "Shi J et al. (2023). Statistical Methods in Medical Research 32, 1338–1360.",
    "Viechtbauer 2005": (
        "Viechtbauer W (2005). Journal of Educational and Behavioral Statistics 30, 261–293."
    ),
    "Wan 2014": "Wan X, Wang W, Liu J, Tong T (2014). BMC Medical Research Methodology 14, 135.",
    "Yusuf 1985": (
        "Yusuf S, Peto R, Lewis J, Collins R, Sleight P (1985). Progress in Cardiovascular Diseases"
        " 27, 335–371."
    ),
}
