"""An average that never rose above chance is no success."""

from dataclasses import replace

import pytest

import eogkit as ek
from eogkit.cleaning.quality.headline import Residual, as_table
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
    assert "Blink residual: 2.0 µV (noise floor 4.0 µV)" in repr(result)
    assert (
        "the average of 12 was within its noise floor" in result._figures["saccadic spikes"].words
    )

    row = figures(result) | {"n_saccades": 12}
    assert (row["blinks_left_uv"], row["spikes_left_uv"], row["spikes_chance_uv"]) == (0, None, 5)
    runs = [
        Subject(name, "", figures=own, fit=name)
        for name, own in [("a", row), ("b", row | {"spikes_left_uv": 6.0})]
    ]
    assert pooled_figures(runs)["spikes_left_uv"] == 6
    table = str(table_blocks(None, [Subject("a", "a.edf", figures=row, person="a")], [])[1])
    assert table.count("never above its noise floor") == table.count(">2.0 µV") == 1
