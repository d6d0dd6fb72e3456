"""The benchmark's scorer, its cache of clouds and its rewriting of the page."""

import numpy as np
import pytest
from build import ROOT
from clouds import Cache
from run import SECTIONS
from scenes import Scene, thin
from score import Tally
from tables import figure, replace
from timing import serial_share

PLANE = {"id": 0, "kind": "plane"}
PIPE = {"id": 1, "kind": "cylinder", "radius": 2.0}


def scored(shapes, labels, smallest=1):
    truth = [("plane", 0.0, np.arange(60)), ("cylinder", 2.0, np.arange(60, 100))]
    tally = Tally()
    tally.add(Scene(np.zeros((100, 3)), truth, smallest=smallest), shapes, np.array(labels))
    return tally.summary()


def test_a_right_result_scores_one_and_an_empty_one_zero():
    right = scored([PLANE, PIPE | {"radius": 2.1}], [0] * 60 + [1] * 40)
    assert (right["f1"], right["dice"], right["size_error_pct"], right["false"]) == (1, 1, 5, 0)
    nothing = scored([], [-1] * 100)
    assert (nothing["f1"], nothing["dice"], nothing["size_error_pct"]) == (0, 0, None)


@pytest.mark.parametrize("change", [{"kind": "sphere"}, {"radius": 2.21}, {"radius": 1.79}, {"radius": None}])
def test_a_wrong_kind_or_size_is_both_missed_and_false(change):
    result = scored([PLANE, PIPE | change], [0] * 60 + [1] * 40)
    assert (result["f1"], result["dice"], result["false"]) == (0.5, 1, 1)


@pytest.mark.parametrize(("kept", "f1", "dice"), [(20, 0.5, 0.833), (21, 1, 0.844)])
def test_a_shape_needs_more_than_half_of_the_union(kept, f1, dice):
    result = scored([PLANE, PIPE], [0] * 60 + [1] * kept + [-1] * (40 - kept))
    assert (result["f1"], result["dice"]) == (f1, dice)


def test_a_small_true_shape_is_neither_required_nor_penalised():
    assert scored([PLANE], [0] * 60 + [-1] * 40, smallest=50)["f1"] == 1
    assert scored([PLANE, PIPE], [0] * 60 + [1] * 40, smallest=50)["f1"] == 1


def test_too_few_labels_are_an_error():
    with pytest.raises(ValueError, match="99 labels for 100 points"):
        scored([], [-1] * 99)


def test_the_cache_keeps_the_scene_and_its_text_has_the_same_points(tmp_path):
    cloud, made = Cache(tmp_path).clouds("thin", 1)[0], next(thin(1))
    kept = cloud.scene()
    np.testing.assert_allclose(kept.points, made.points, rtol=0, atol=5.1e-7)
    np.testing.assert_array_equal(np.loadtxt(cloud.text()), kept.points)
    np.testing.assert_equal(kept.truth, made.truth)
    assert (kept.noise, kept.smallest) == (made.noise, made.smallest)
    assert Cache(tmp_path).clouds("empty", 0)[1].scene().truth == []


def test_replacing_a_table_leaves_the_rest_alone():
    page = "a\n<!-- x -->\nold\n<!-- /x -->\nb\n<!-- y -->\nkept\n<!-- /y -->\n"
    new = replace(page, "x", r"| \1 |")
    assert new == page.replace("old", "\n| \\1 |\n")
    assert replace(new, "x", r"| \1 |") == new


@pytest.mark.parametrize("page", ["", "<!-- x -->", "<!-- /x --><!-- x -->", "<!-- x --><!-- /x -->" * 2])
def test_unpaired_markers_are_an_error(page):
    with pytest.raises(ValueError, match="<!-- x -->"):
        replace(page, "x", "new")


@pytest.mark.parametrize("name", SECTIONS)
def test_the_page_has_a_place_for_every_section(name):
    assert "| new |" in replace((ROOT / "docs/benchmarks.md").read_text("utf-8"), name, "| new |")


def test_figures_have_three_digits():
    assert [figure(x) for x in (0.012345, 9.996, 31.26, 1234.5)] == ["0.0123", "10.0", "31.3", "1,234"]


def test_the_serial_share_follows_amdahls_law():
    assert [serial_share(4, two) for two in (1.9, 2, 2.5, 4, 5)] == [0, 0, 0.25, 1, 1]
