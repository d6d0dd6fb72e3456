"""STEP, read back with OpenCascade."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.Quantity import Quantity_Color
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_ChildIterator, TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.XCAFDoc import XCAFDoc_ColorSurf, XCAFDoc_ColorTool, XCAFDoc_DocumentTool, XCAFDoc_ShapeTool
from samples import AWKWARD_NAME, MAP_OFFSET, distance, gallery, torus, without_area

MM = 1000  # OpenCascade works in millimetres


def children(label):
    walk = TDF_ChildIterator(label)
    while walk.More():
        yield walk.Value()
        walk.Next()


def name_of(label):
    name = TDataStd_Name()
    assert label.FindAttribute(TDataStd_Name.GetID_s(), name)
    return name.Get().ToExtString()


class Model:
    def __init__(self, path):
        self.document = TDocStd_Document(TCollection_ExtendedString("XCAF"))
        reader = STEPCAFControl_Reader()
        assert reader.ReadFile(str(path)) == IFSelect_RetDone
        assert reader.Transfer(self.document)
        (root,) = filter(
            XCAFDoc_ShapeTool.IsFree_s, children(XCAFDoc_DocumentTool.ShapesLabel_s(self.document.Main()))
        )
        self.name, self.faces, self.colours = name_of(root), {}, set()
        for part in children(root):
            faces = TopExp_Explorer(XCAFDoc_ShapeTool.GetShape_s(part), TopAbs_FACE)
            self.faces[name_of(part)] = TopoDS.Face(faces.Current())
            faces.Next()
            assert not faces.More()
            product, colour = TDF_Label(), Quantity_Color()
            assert XCAFDoc_ShapeTool.GetReferredShape_s(part, product)
            labels = [product, *children(product)]
            assert any(XCAFDoc_ColorTool.GetColor_s(label, XCAFDoc_ColorSurf, colour) for label in labels)
            self.colours.add((colour.Red(), colour.Green(), colour.Blue()))

    def face(self, shape):
        return self.faces[f"{shape['kind']} {shape['id']}"]


def area_and_centroid(face):
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(face, properties)
    return properties.Mass() / MM**2, np.array(properties.CentreOfMass().Coord()) / MM


def is_inner_sheet(shape: dict) -> bool:
    """Whether it is a torus whose seen part lies across its axis, as a barrel does."""
    if shape["kind"] != "torus":
        return False
    middle = np.radians(shape["extent"]["tube_start_deg"] + shape["extent"]["tube_angle_deg"] / 2)
    across = shape["major_radius"] + shape["minor_radius"] * np.cos(middle) < 0
    return across and shape["extent"]["tube_angle_deg"] < 360


def check_surface(face, shape, scale=MM):
    def same_place(point, key):
        assert np.array(point.Coord()) / scale == pytest.approx(shape[key], rel=0, abs=1e-6)

    def same_line(axis):
        assert axis.Direction().Coord() == pytest.approx(shape.get("axis") or shape["normal"], abs=1e-9)
        return np.array(axis.Location().Coord()) / scale - shape.get("point", 0)

    # The check's tolerance of 1e-7 mm is finer than a double in map coordinates, so there it gets the bare part.
    is_far = max(map(abs, face.Location().Transformation().TranslationPart().Coord())) > 1e8
    assert BRepCheck_Analyzer(face.Located(TopLoc_Location()) if is_far else face).IsValid(), shape
    adaptor = BRepAdaptor_Surface(face)
    if is_inner_sheet(shape):
        assert adaptor.GetType().name == "GeomAbs_SurfaceOfRevolution"
        assert adaptor.AxeOfRevolution().Direction().Coord() == pytest.approx(shape["axis"], abs=1e-9)
        along = np.linspace(adaptor.FirstVParameter(), adaptor.LastVParameter(), 9)
        points = np.array([adaptor.Value(1, v).Coord() for v in along]) / scale
        assert abs(distance(shape, points)).max() < 1e-6
        return
    assert adaptor.GetType().name == f"GeomAbs_{shape['kind'].title()}"
    surface = getattr(adaptor, shape["kind"].title())()
    match shape["kind"]:
        case "plane":
            assert abs(same_line(surface.Axis()) @ shape["normal"]) < 1e-6
        case "sphere":
            same_place(surface.Location(), "center")
        case "cylinder":
            assert np.linalg.norm(np.cross(same_line(surface.Axis()), shape["axis"])) < 1e-6
        case "cone":
            same_line(surface.Axis())
            same_place(surface.Apex(), "apex")
            assert np.degrees(surface.SemiAngle()) == pytest.approx(shape["half_angle_deg"], rel=1e-9)
        case "torus":
            same_line(surface.Axis())
            same_place(surface.Location(), "center")
            radii = [surface.MajorRadius() / scale, surface.MinorRadius() / scale]
            assert radii == pytest.approx([shape["major_radius"], shape["minor_radius"]], rel=1e-12)
    if "radius" in shape:
        assert surface.Radius() / scale == pytest.approx(shape["radius"], rel=1e-12)


@pytest.mark.parametrize("offset", [(0, 0, 0), MAP_OFFSET], ids=["local", "map"])
def test_every_face_is_valid_and_covers_its_extent(export, offset):
    samples = gallery(offset)
    model = Model(export([sample.shape for sample in samples], "shapes.step"))
    assert len(model.faces) == len(samples)
    for shape, area, centroid in samples:
        check_surface(model.face(shape), shape)
        found_area, found_centroid = area_and_centroid(model.face(shape))
        assert found_area == pytest.approx(area, rel=1e-3), shape
        assert found_centroid == pytest.approx(centroid, rel=0, abs=1e-3), shape


def test_a_barrel_needs_no_negative_radius(export: Callable[..., Path]) -> None:
    samples = []
    for major in (0.005, 0.1, 0.24):
        half = np.degrees(np.arccos(major / 0.25))
        stretches = [(180 - half, 2 * half), (180 - half, half), (180 - half / 2, half), (181, half / 4)]
        samples += [torus(np.ones(3), major, arc, *stretch) for stretch in stretches for arc in (80, 360)]
    shapes = [{"id": number, **sample.shape} for number, sample in enumerate(samples)]
    path = export(shapes, "barrels.step")
    assert "TOROIDAL" not in path.read_text()
    model = Model(path)
    for shape, sample in zip(shapes, samples, strict=True):
        check_surface(model.face(shape), shape)
        assert area_and_centroid(model.face(shape))[0] == pytest.approx(sample.area, rel=1e-3), shape


def test_detected_shapes_are_valid_and_coloured(detected):
    model = Model(detected.folder / "shapes.step")
    for shape in detected.shapes:
        check_surface(model.face(shape), shape)
    assert len(model.colours) == len(detected.shapes)


@pytest.mark.parametrize(
    ("unit", "millimetres"),
    [
        ("um", 1e-3),
        ("mm", 1),
        ("cm", 10),
        ("m", 1000),
        ("in", 25.4),
        ("ft", 304.8),
        ("us-ft", 1_200_000 / 3937),
    ],
)
def test_the_unit_is_stated(export, unit, millimetres):
    shape = gallery()[6].shape
    check_surface(Model(export([shape], "pipe.stp", "--units", unit)).face(shape), shape, millimetres)


def test_an_extent_without_area_still_gives_a_face(export):
    model = Model(export(without_area(), "thin.step"))
    for shape in without_area():
        check_surface(model.face(shape), shape)
        assert 0 < area_and_centroid(model.face(shape))[0] < 0.01


@pytest.mark.parametrize("name", [AWKWARD_NAME, "a'),'');ENDSEC;.xyz"])
def test_a_file_name_stays_text(export, name):
    path = export([gallery()[0].shape], "named.step", inputs=[name])
    assert path.read_bytes().isascii()
    assert Model(path).name == name
