import base64
import io
import re

import mne
import numpy as np
import pytest
from PIL import Image

import eogkit as ek
from eogkit import plots
from eogkit.errors import InputError

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905


def on_cap(values, names=NAMES):
    rec = ek.Recording.from_array(np.outer(values, np.ones(4)), 100, names)
    return rec.data.mean("time")


def redness(figure, index=0):
    """Red less blue in the map's bitmap, whose first row is the top."""
    svg = base64.b64decode(figure.layout.images[index].source.split(",")[1]).decode()
    png = base64.b64decode(re.search(r"png;base64,([^\"]+)", svg)[1])
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"), float)
    return (pixels[..., 0] - pixels[..., 2]) * (pixels[..., 3] > 0)


@pytest.mark.parametrize(
    ("name", "left", "front"), [("F3", True, True), ("F4", False, True), ("P3", True, False)]
)
def test_the_nose_is_up_and_left_is_on_the_left(name, left, front):
    figure = plots.scalp_map(on_cap(np.array(NAMES) == name))
    red = redness(figure)
    rows, columns = np.nonzero(red > 0.8 * red.max())
    x, y = (columns.mean() + 0.5) / 32 - 1, 1 - (rows.mean() + 0.5) / 32
    assert (x < 0, y > 0) == (left, front)
    electrodes, index = figure.data[0], NAMES.index(name)
    assert electrodes.text[index] == name
    assert np.hypot(electrodes.x[index] - x, electrodes.y[index] - y) < 0.08


def test_electrodes_lie_where_mne_draws_them():
    info = mne.create_info(NAMES, 100, "eeg").set_montage("colin27_1005")
    theirs = mne.channels.make_eeg_layout(info).pos[:, :2]
    ours = plots.scalp_map(on_cap(np.ones(19))).data[0]
    assert np.corrcoef(ours.x, theirs[:, 0])[0, 1] > 0.99
    assert np.corrcoef(ours.y, theirs[:, 1])[0, 1] > 0.99
    assert np.hypot(ours.x, ours.y).max() < 1


def test_a_shared_scale_makes_a_small_map_pale():
    maps = {"big": on_cap(np.full(19, -10.0)), "small": on_cap(np.full(19, -0.5))}
    own, shared = plots.scalp_maps(maps), plots.scalp_maps(maps, shared_scale=True)
    assert redness(own, 1).min() == redness(own, 0).min() == redness(shared, 0).min() < -100
    assert -20 < redness(shared, 1).min() < 0
    assert shared.data[-1].marker.cmax == 10


def test_no_colour_is_guessed_far_from_every_electrode():
    front = ["Fp1", "Fpz", "Fp2", "AF7", "AF3", "AFz", "AF4", "AF8", "F3", "Fz", "F4"]
    source = plots.scalp_map(on_cap(np.ones(11), front)).layout.images[0].source
    svg = base64.b64decode(source.partition(",")[2]).decode()
    assert "<image" not in svg
    assert svg.count('fill="#b2182b"') == 11


def test_eog_bad_and_missing_values_stay_off_the_map():
    values = np.outer([*np.ones(19), 900], np.ones(4))
    values[0], values[1] = np.nan, 500
    rec = ek.Recording.from_array(values, 100, [*NAMES, "VEOG"], bad="Fp2")
    figure = plots.scalp_map(rec.data.isel(time=0))
    assert list(figure.data[0].text) == NAMES[2:]
    assert figure.data[1].marker.cmax == 1


def test_without_positions_the_map_is_a_bar_chart_that_says_so():
    values = on_cap([3, -1, 2], ["one", "two", "three"])
    figure = plots.scalp_map(values)
    assert list(figure.data[0].y) == [3, -1, 2]
    assert "No electrode positions" in figure.layout.xaxis.title.text
    assert "No electrode positions" in plots.scalp_maps({"a": values}).layout.annotations[0].text


def test_what_is_no_map_is_refused():
    with pytest.raises(InputError, match="one dimension 'channel'"):
        plots.scalp_map(np.ones(19))
    with pytest.raises(InputError, match="positive number"):
        plots.scalp_map(on_cap(np.ones(19)), limit=-1)
    with pytest.raises(InputError, match="columns must be"):
        plots.scalp_maps({"a": on_cap(np.ones(19))}, columns=0)


def test_a_few_electrodes_are_drawn_as_discs_with_their_values():
    names = ["TP9", "AF7", "AF8", "TP10"]
    values = ek.Recording.from_array([[-8.0], [2], [4], [8]], 100, names).data[:, 0]
    figure = ek.plots.scalp_map(values)
    svg = base64.b64decode(figure.layout.images[0].source.partition(",")[2]).decode()
    assert "<image" not in svg
    fills = re.findall(r'fill="(#\w+)"', svg)
    assert (len(fills), fills[0], fills[3]) == (4, "#2166ac", "#b2182b")
    assert [trace.text for trace in figure.data[-2:]] == [("−8.0", "2.0", "4.0", "8.0"), (*names,)]
