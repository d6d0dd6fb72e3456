"""CSV, read back with Python's reader."""

import csv

import pytest
from samples import AWKWARD_NAME, MAP_OFFSET, ROOT, gallery


def read(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def rows(path):
    header, *lines = read(path)
    return [dict(zip(header, line, strict=True)) for line in lines]


def numbers(row, names):
    return [float(row[name]) for name in names.split()]


def test_each_figure_is_in_its_column_at_full_precision(export):
    plane, sphere, pipe, cone, elbow = (gallery(MAP_OFFSET)[i].shape for i in (0, 2, 6, 9, 17))
    pipe |= {
        "uncertainty": {"radius": 1e-5, "position": [1, 2, 3], "direction_deg": 4},
        "seen_from": "inside",
    }
    cone |= {"uncertainty": {"half_angle_deg": 0.5}, "runner_up": "cylinder"}
    elbow |= {"uncertainty": {"minor_radius": 0.25, "major_radius": 0.125}}
    table = {
        row["kind"]: row for row in rows(export([plane, sphere, pipe, cone, elbow], "shapes.csv", units="mm"))
    }

    row = table["cylinder"]
    assert numbers(row, "id inliers diameter radius length rms form_error arc_deg") == [
        6,
        1000,
        0.5,
        0.25,
        2,
        0.001,
        0.006,
        200,
    ]
    assert numbers(row, "x y z direction_x direction_y direction_z") == pipe["point"] + pipe["axis"]
    assert (
        numbers(row, "start_x start_y start_z end_x end_y end_z")
        == pipe["extent"]["start"] + pipe["extent"]["end"]
    )
    assert numbers(row, "u_diameter u_radius u_x u_y u_z u_direction_deg") == [2e-5, 1e-5, 1, 2, 3, 4]
    assert (row["units"], row["seen_from"], row["area"]) == ("mm", "inside", "")
    assert (table["plane"]["area"], table["plane"]["diameter"]) == ("3.0", "")
    assert numbers(table["sphere"], "diameter cap_angle_deg") == [1, 90]
    diameters = [2 * cone["extent"][end] for end in ("start_radius", "end_radius")]
    assert numbers(table["cone"], "half_angle_deg u_half_angle_deg start_diameter end_diameter") == [
        30,
        0.5,
        *diameters,
    ]
    assert table["cone"]["runner_up"] == "cylinder"
    assert numbers(table["torus"], "diameter major_radius arc_deg tube_arc_deg") == [0.5, 0.75, 270, 200]
    assert numbers(table["torus"], "u_diameter u_major_radius") == [0.5, 0.125]


def test_a_file_name_stays_text(export):
    path = export([gallery()[0].shape], "named.csv", inputs=[AWKWARD_NAME])
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert rows(path)[0]["source"] == "'" + AWKWARD_NAME


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_text_becomes_a_formula(export, delimiter):
    shape = gallery()[0].shape | {"warnings": ["@SUM(A1);=2+2\t+3\n-4,x"]}
    cells = [cell for line in read(export([shape], "odd.csv", inputs=[" =5"]), delimiter) for cell in line]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "+", "@", "-4"))]


def test_the_manual_names_every_column(export):
    (header,) = read(export([], "empty.csv"))
    manual = (ROOT / "docs" / "outputs.md").read_text()
    assert not [column for column in header if f"`{column}`" not in manual]
