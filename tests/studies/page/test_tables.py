"""An average that never rose above chance is no success."""

from dataclasses import replace

import pytest
from eogkit.cleaning.quality.residuals import Residual, as_table

import eogkit as ek
from eogkit.cleaning.result import with_outcome
from eogkit.studies.page.tables import table_blocks
from eogkit.studies.records import figures
from eogkit.studies.subjects import Subject, pooled_figures


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_an_average_within_chance_before_cleaning_is_not_shown_as_zero(small):
    result = ek.clean(small(0))
    gone, unseen = Residual(20, 150, 2, 4, 0), Residual(12, 3, 2, 5, 0)
    residuals = as_table({"blinks": gone, "saccadic spikes": unseen})
    result = with_outcome(result, quality=replace(result.quality, residuals=residuals))
    assert "Blinks left: 0 µV beyond chance" in repr(result)
    assert "Spikes left: the average of 12 was within chance (5 µV)".lower() in repr(result).lower()

    row = figures(result) | {"n_saccades": 12}
    assert (row["blinks_left_uv"], row["spikes_left_uv"], row["spikes_chance_uv"]) == (0, None, 5)
    assert pooled_figures([row, row | {"spikes_left_uv": 6.0}])["spikes_left_uv"] == 6
    table = str(table_blocks(None, [Subject("a", "a.edf", figures=row, person="a")], [])[1])
    assert table.count("never above chance") == table.count(">0 µV") == 1
