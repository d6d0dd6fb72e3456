//! STEP (AP214): an assembly with a part for each shape, which is one face on its exact surface.
//!
//! Parts are what CAD programs show by name. Each also has its own origin, which keeps its geometry
//! exact in map coordinates, where a double's last digit is coarser than a modeller's tolerance.

mod face;
pub(super) mod part21;
mod pipes;
mod solid;

use std::io::{self, Write};

use primfit::Face;

use self::part21::{Entities, Id, Real, Text, add, list};
use super::results::GENERATOR;
use super::sheet::{self, Sheet};
use super::{Results, Unit, color};

/// The distance within which two points are one, in metres.
const ACCURACY: f64 = 1e-8;

pub(super) fn write(out: &mut impl Write, results: &Results) -> io::Result<()> {
    let title = results.title();
    let mut model = Model::new(results.stated_unit());
    match (&results.piping, &results.solid) {
        (Some(piping), _) => model.piping(&title, piping),
        (None, Some(solid)) => model.solid(&title, &solid.boundary, &results.detection.shapes),
        (None, None) => model.assembly(&title, &results.detection.shapes),
    }
    write!(
        out,
        "ISO-10303-21;\nHEADER;\n\
        FILE_DESCRIPTION(('Shapes fitted to a point cloud'),'2;1');\n\
        FILE_NAME({},'',(''),(''),'{GENERATOR}','{GENERATOR}','');\n\
        FILE_SCHEMA(('AUTOMOTIVE_DESIGN {{ 1 0 10303 214 1 1 1 1 }}'));\n\
        ENDSEC;\nDATA;\n{}ENDSEC;\nEND-ISO-10303-21;\n",
        Text(&title),
        model.entities.text,
    )
}

struct Model {
    entities: Entities,
    product_context: Id,
    definition_context: Id,
    units: [Id; 3],
    accuracy: Id,
}

/// A part or the assembly.
#[derive(Clone, Copy)]
struct Product {
    definition: Id,
    representation: Id,
    origin: Id,
}

/// A product, and where it goes in an assembly.
struct Member {
    id: String,
    name: String,
    product: Product,
    place: Id,
}

impl Model {
    fn new(unit: Unit) -> Self {
        let mut e = Entities::default();
        let application =
            add!(e, "APPLICATION_CONTEXT('core data for automotive mechanical design processes')");
        add!(
            e,
            "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,{application})"
        );
        let product_context = add!(e, "PRODUCT_CONTEXT('',{application},'mechanical')");
        let definition_context =
            add!(e, "PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')");
        let length = length_unit(&mut e, unit);
        let angle = add!(e, "(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))");
        let solid_angle = add!(e, "(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())");
        let distance = Real(ACCURACY / unit.meters());
        let accuracy = add!(
            e,
            "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({distance}),{length},'distance_accuracy_value','')"
        );
        Self {
            entities: e,
            product_context,
            definition_context,
            units: [length, angle, solid_angle],
            accuracy,
        }
    }

    fn assembly(&mut self, title: &str, shapes: &[Face]) {
        let parts = shapes.iter().map(|face| self.part(face)).collect();
        self.group(title, parts);
    }

    fn group(&mut self, name: &str, members: Vec<Member>) -> Product {
        let origin = self.entities.identity();
        let items = list(std::iter::once(origin).chain(members.iter().map(|member| member.place)));
        let space = self.space();
        let representation = add!(self.entities, "SHAPE_REPRESENTATION({},{items},{space})", Text(name));
        let whole = Product { definition: self.product(name, representation), representation, origin };
        members.into_iter().for_each(|member| self.mount(member, whole));
        whole
    }

    fn part(&mut self, face: &Face) -> Member {
        let (name, Sheet { frame, form }, space) = (sheet::name(face), Sheet::of(face), self.space());
        let e = &mut self.entities;
        let (origin, place) = (e.identity(), e.placement(frame.origin, frame.z, frame.x));
        let surface = e.face(&name, &form);
        let shell = add!(e, "OPEN_SHELL('{name}',({surface}))");
        let body = add!(e, "SHELL_BASED_SURFACE_MODEL('{name}',({shell}))");
        let representation =
            add!(e, "MANIFOLD_SURFACE_SHAPE_REPRESENTATION('{name}',({origin},{body}),{space})");
        paint(e, surface, color::of(face), space);
        let product = Product { definition: self.product(&name, representation), representation, origin };
        Member { id: face.id.to_string(), name, product, place }
    }

    /// A coordinate space. The standard wants one for each product that is placed.
    fn space(&mut self) -> Id {
        add!(
            self.entities,
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({}))\
            GLOBAL_UNIT_ASSIGNED_CONTEXT({})REPRESENTATION_CONTEXT('','3D'))",
            self.accuracy,
            list(self.units),
        )
    }

    /// The definition of a product that has this shape.
    fn product(&mut self, name: &str, representation: Id) -> Id {
        let (e, name) = (&mut self.entities, Text(name));
        let product = add!(e, "PRODUCT({name},{name},'',({}))", self.product_context);
        add!(e, "PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))");
        let formation = add!(e, "PRODUCT_DEFINITION_FORMATION('','',{product})");
        let definition = add!(e, "PRODUCT_DEFINITION('design','',{formation},{})", self.definition_context);
        let shape = add!(e, "PRODUCT_DEFINITION_SHAPE('','',{definition})");
        add!(e, "SHAPE_DEFINITION_REPRESENTATION({shape},{representation})");
        definition
    }

    fn mount(&mut self, Member { id, name, product: part, place }: Member, whole: Product) {
        let (e, name) = (&mut self.entities, Text(&name));
        let (parent, child) = (whole.definition, part.definition);
        let usage = add!(e, "NEXT_ASSEMBLY_USAGE_OCCURRENCE('{id}',{name},'',{parent},{child},$)");
        let shape = add!(e, "PRODUCT_DEFINITION_SHAPE('','',{usage})");
        let motion = add!(e, "ITEM_DEFINED_TRANSFORMATION('','',{},{place})", part.origin);
        let relation = add!(
            e,
            "(REPRESENTATION_RELATIONSHIP('','',{},{})\
            REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({motion})SHAPE_REPRESENTATION_RELATIONSHIP())",
            part.representation,
            whole.representation,
        );
        add!(e, "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{shape})");
    }
}

fn length_unit(e: &mut Entities, unit: Unit) -> Id {
    let (prefix, customary) = match unit {
        Unit::Micrometer => (".MICRO.", None),
        Unit::Millimeter => (".MILLI.", None),
        Unit::Centimeter => (".CENTI.", None),
        Unit::Meter => ("$", None),
        Unit::Inch => (".MILLI.", Some("INCH")),
        Unit::Foot => (".MILLI.", Some("FOOT")),
        Unit::UsSurveyFoot => (".MILLI.", Some("US SURVEY FOOT")),
    };
    let metric = add!(e, "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT({prefix},.METRE.))");
    let Some(name) = customary else { return metric };
    let size = add!(e, "LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({}),{metric})", Real(unit.meters() * 1e3));
    let dimensions = add!(e, "DIMENSIONAL_EXPONENTS(1.0,0.0,0.0,0.0,0.0,0.0,0.0)");
    add!(e, "(CONVERSION_BASED_UNIT('{name}',{size})LENGTH_UNIT()NAMED_UNIT({dimensions}))")
}

fn paint(e: &mut Entities, item: Id, rgb: [u8; 3], space: Id) {
    let [red, green, blue] = rgb.map(|channel| Real(f64::from(channel) / 255.0));
    let colour = add!(e, "COLOUR_RGB('',{red},{green},{blue})");
    let fill = add!(e, "FILL_AREA_STYLE_COLOUR('',{colour})");
    let area = add!(e, "FILL_AREA_STYLE('',({fill}))");
    let surface = add!(e, "SURFACE_STYLE_FILL_AREA({area})");
    let side = add!(e, "SURFACE_SIDE_STYLE('',({surface}))");
    let usage = add!(e, "SURFACE_STYLE_USAGE(.BOTH.,{side})");
    let style = add!(e, "PRESENTATION_STYLE_ASSIGNMENT(({usage}))");
    let styled = add!(e, "STYLED_ITEM('color',({style}),{item})");
    add!(e, "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',({styled}),{space})");
}
