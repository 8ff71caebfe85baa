"""The paper's figures have the pages' data, and can be read at one column's width without colour."""

import io
import re
from dataclasses import replace
from itertools import combinations

import lxml.etree
import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from analysis.core.errors import InputError
from frontend.study.exhibits import draw_figure
from frontend.study.illustrated import Illustrated
from frontend.study.printing import Print
from frontend.study.view import StudyView, colour_labels
from tests.analysis.study.support import analyse, make_sessions
from tests.frontend.study.test_designs import make_result

LONG_NAMES = {
    "rest": "seated rest with the eyes closed",
    "maths": "serial subtraction under evaluation",
    "group:a": "waiting-list control",
    "hr_bpm": "mean heart rate over the whole of each period",
}
FIGURES = [
    ("means", {}),
    ("plane", {"guide": True}),
    ("plane", {"guide": True, "plane": "power"}),
    ("plane", {"time_axis": True, "less_baseline": True}),
    ("trajectories", {}),
]


def view_of(result, **options):
    return StudyView(result, colour_labels(result, {}), **options)


def named(result, names):
    names = {f"condition:{key}" if key in result.design.labels else key: name for key, name in names.items()}
    choices = replace(result.provenance.choices, display_names=names)
    return replace(result, provenance=replace(result.provenance, choices=choices))


def lines_of(printed, gid):
    return [line for axes in printed.figure.axes for line in axes.lines if line.get_gid() == gid]


def list_boxes(printed):
    """Of each text that is drawn. A slanted one's box is larger than its letters, so it shrinks."""
    boxes, draw = {}, Text.draw

    def note(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = text.get_window_extent(renderer)
            boxes[id(text)] = (
                text.get_text(),
                box,
                box.expanded(0.4, 0.4) if text.get_rotation() % 90 else box,
            )

    figure = printed.figure
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", note)
        printed.save("png", round(figure.dpi))
    return list(boxes.values())


@pytest.mark.parametrize("names", [{}, LONG_NAMES], ids=["short", "long"])
@pytest.mark.parametrize("width_mm", [85, 175])
@pytest.mark.parametrize(("name", "options"), FIGURES)
def test_no_text_overprints_another_or_leaves_the_figure(record, name, options, width_mm, names):
    printed = Print(name, view_of(named(record, names), simulated=True, **options), width_mm)
    boxes, page = list_boxes(printed), printed.figure.bbox.padded(1)
    assert len(boxes) > 8 and "Simulated data" in [text for text, _, _ in boxes]
    assert not [text for text, box, _ in boxes if not (page.contains(*box.min) and page.contains(*box.max))]
    assert not [(a, b) for (a, _, first), (b, _, second) in combinations(boxes, 2) if first.overlaps(second)]


@pytest.mark.parametrize("n_conditions", [5, 7, 12, 30])
def test_many_long_names_of_conditions_fit_one_column(n_conditions):
    labels = [f"presentation of the unpleasant picture number {at}" for at in range(n_conditions)]
    rates = np.random.default_rng(0).normal(70, 3, (6, 1, n_conditions))
    printed = Print("means", view_of(analyse(make_sessions([""], labels, hr_bpm=rates))), 85)
    boxes, page = list_boxes(printed), printed.figure.bbox.padded(1)
    assert all(page.contains(*box.min) and page.contains(*box.max) for _, box, _ in boxes)
    assert printed.figure.axes[0].bbox.width > 0.45 * page.width
    if n_conditions > 7:
        assert not any(first.overlaps(second) for (_, first, _), (_, second, _) in combinations(boxes, 2))


def test_the_means_their_intervals_and_the_people_are_those_of_the_page():
    view = view_of(make_result(has_hole=True))
    printed, traces = Print("means", view), draw_figure("means", view)["data"]
    bars = [bar for axes in printed.figure.axes for bar in axes.containers]
    means = [trace for trace in traces if "error_y" in trace]
    assert len(bars) == 4
    for bar, trace in zip(bars, means, strict=True):
        ends = np.array(bar.lines[2][0].get_segments())[:, :, 1]
        assert ends.mean(axis=1) == pytest.approx(trace["y"])
        assert np.ptp(ends, axis=1) / 2 == pytest.approx(trace["error_y"]["array"])
    people = [trace for trace in traces if trace.get("meta") == "people"]
    for line, trace in zip(lines_of(printed, "people"), people, strict=True):
        np.testing.assert_array_equal(line.get_ydata(), np.array(trace["y"], float))


def test_the_plane_and_the_trajectories_have_the_points_of_the_page(record):
    view = view_of(record)
    points = [trace for trace in draw_figure("plane", view)["data"] if trace["type"] == "scatter"]
    for line, trace in zip(lines_of(Print("plane", view), "points"), points, strict=True):
        np.testing.assert_array_equal(line.get_data(), (trace["x"], trace["y"]))
    courses = draw_figure("trajectories", view)["data"]
    for line, trace in zip(lines_of(Print("trajectories", view), "course"), courses, strict=True):
        np.testing.assert_array_equal(line.get_data_3d(), (trace["x"], trace["y"], trace["z"]))


@pytest.mark.parametrize(
    ("options", "scale"),
    [
        ({"plane": "power"}, "log"),
        ({"plane": "power", "less_baseline": True}, "linear"),
        ({"plane": "amplitude"}, "linear"),
    ],
)
def test_powers_have_logarithmic_axes_in_print_and_on_the_page(record, options, scale):
    view = view_of(record, **options)
    axes, layout = Print("plane", view).figure.axes[0], draw_figure("plane", view)["layout"]
    assert (axes.get_xscale(), axes.get_yscale()) == (scale, scale)
    assert [layout[name].get("type", "linear") for name in ("xaxis", "yaxis")] == [scale, scale]


def test_one_person_s_plane_says_whose_regions_it_has(record):
    assert b"the SVM of P2 alone" in Print("plane", view_of(record, participant="P2")).save("svg")


def test_without_colour_each_condition_has_its_own_marker_and_hatching(record):
    printed = Print("plane", view_of(record), 85, greyscale=True)
    pixels = np.array(Image.open(io.BytesIO(printed.save("png"))).convert("RGB"), int)
    assert np.ptp(pixels, axis=2).max() == 0
    assert len({line.get_marker() for line in lines_of(printed, "points")}) == 3
    assert len({region.hatches[0] for region in printed.figure.axes[0].collections}) == 3


def test_each_format_has_the_printed_size_and_three_dimensions_stay_vectors(record):
    printed = Print("trajectories", view_of(record), 85)
    image = Image.open(io.BytesIO(printed.save("png", 600)))
    assert (image.width / 600 * 25.4, image.info["dpi"][0]) == pytest.approx((85, 600), rel=0.001)
    pdf, svg = printed.save("pdf"), printed.save("svg")
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(85 / 25.4 * 72)
    assert b"/Subtype /Image" not in pdf and b"/Type3" not in pdf
    assert b"<image" not in svg and b">PQ3 (quickening)<" in svg


def test_a_control_character_leaves_the_svg_well_formed(record):
    svg = Print("means", view_of(named(record, {"maths": "su\x01ms"}))).save("svg")
    assert "sums" in lxml.etree.fromstring(svg).itertext()


def test_users_text_stays_text(record):
    names = {"rest": "$a^$ <b>", "maths": "_hidden", "cycling": "\\frac & 5%"}
    svg = lxml.etree.fromstring(Print("plane", view_of(named(record, names))).save("svg"))
    assert set(names.values()) <= set(svg.itertext())


def test_letters_that_no_font_has_are_named_to_the_author(record):
    unwritable = "\N{CUNEIFORM SIGN A}"
    assert unwritable in Illustrated(named(record, {"rest": f"Ruhe {unwritable}"}), {}).to_check[-1]
    assert not Print("means", view_of(named(record, {"rest": "покой é μ"}))).lacking_letters


@pytest.mark.parametrize(
    ("name", "width_mm", "ending", "words"),
    [
        ("boxes", 85, "pdf", "is not the paper’s"),
        ("means", 10, "pdf", "Choose a width"),
        ("means", 85, "gif", "Choose pdf"),
        ("moderator", 85, "pdf", "needs a moderator"),
    ],
)
def test_what_cannot_be_printed_says_why(record, name, width_mm, ending, words):
    with pytest.raises(InputError, match=words):
        Print(name, view_of(record), width_mm).save(ending)
