import numpy as np
import pandas as pd
import pytest

from metamend import read_z_scores
from metamend import selective as s
from reference import reference_file


@pytest.fixture(scope="module")
def political():
    return pd.read_csv(reference_file("corpora/political_science.csv"))


def test_the_rates_agree_with_r_once_its_share_above_6_is_mended(political):
    """zcurve 2.4.3's weights give 0.379 and 0.618; its seeds spread over 0.007 and 0.001."""
    rates = s.z_curve_rates(s.Corpus(political["z"], "zcurve", "zcurve"))
    assert rates["estimate"][0] == pytest.approx(0.379, abs=0.007)
    # We bin the scores, which R does not, and count both tails: about 0.001 each.
    assert rates["estimate"][1] == pytest.approx(0.618, abs=0.003)
    assert "1,000 scores above 6" in rates["note"][0]


def test_one_score_per_study_keeps_each_unlabelled_row(political):
    assert len(s.one_per_paper(political["z"], political["study"])) == 2251 + 91
    read = read_z_scores(reference_file("corpora/political_science.csv"))
    assert len(s.one_per_paper(read.z, read.study)) == 2251 + 91


@pytest.mark.parametrize("method", s.METHODS)
def test_scores_above_the_set_are_counted(method):
    truth = s.Prior.points([0.3, 0.4, 0.15, 0.15], [1, 2, 4, 15])
    z = truth.draw(400_000)
    corpus = s.Corpus(z[np.abs(z) > 1.96], "zcurve", "zcurve")
    rates = s.z_curve_rates(corpus, method)
    values = [truth.value(each) for each in (s.DiscoveryRate(), s.ReplicationRate())]
    assert ((rates["lower"] < values) & (values < rates["upper"])).all()
    assert rates["estimate"][1] == pytest.approx(values[1], abs=0.01)
    assert corpus.interval(s.ReplicationRate(), method).upper < values[1]
