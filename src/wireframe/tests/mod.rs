//! Small models, read with no schema, and the boxes that their wireframes must fill.

mod assemblies;
mod buildings;
mod curves;
mod limits;
mod pictures;
mod shapes;

use crate::model::InstanceManager;
use crate::model::testing::{model, row};
use crate::progress::Progress;

use super::{Bounds, Wireframe, wireframe};
use crate::product::omission::Reason;
use crate::product::outline;

/// Ids from 900 up: the origin, the axes, the identity placement, and contexts in mm and radians
/// (910) and in inches and degrees (920).
const STEP_BASE: &str = "
#900=CARTESIAN_POINT('',(0.,0.,0.)); #901=DIRECTION('',(1.,0.,0.)); #902=DIRECTION('',(0.,1.,0.));
#903=DIRECTION('',(0.,0.,1.)); #904=AXIS2_PLACEMENT_3D('',#900,$,$);
#910=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#911,#912))REPRESENTATION_CONTEXT('',''));
#911=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.)); #912=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));
#920=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#921,#923))REPRESENTATION_CONTEXT('',''));
#921=(CONVERSION_BASED_UNIT('INCH',#922)LENGTH_UNIT()NAMED_UNIT($)); #922=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#911);
#923=(CONVERSION_BASED_UNIT('DEGREE',#924)NAMED_UNIT($)PLANE_ANGLE_UNIT());
#924=PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE(0.0174533),#912);";

/// The same for IFC, with a project (910) in mm and degrees.
const IFC_BASE: &str = "
#900=IFCCARTESIANPOINT((0.,0.,0.)); #901=IFCDIRECTION((1.,0.,0.)); #902=IFCDIRECTION((0.,1.,0.));
#903=IFCDIRECTION((0.,0.,1.)); #904=IFCAXIS2PLACEMENT3D(#900,$,$);
#910=IFCPROJECT('',$,'Plan',$,$,$,$,$,#911); #911=IFCUNITASSIGNMENT((#912,#913));
#912=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.); #913=IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'degree',#914);
#914=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.017453292519943),#915); #915=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);";

fn step(data: &str) -> InstanceManager {
    model("", &format!("{data}{STEP_BASE}"))
}

fn ifc(data: &str) -> InstanceManager {
    model("", &format!("{data}{IFC_BASE}"))
}

/// A product whose definition is `id`, and whose shape, `id + 1`, has these items. Takes six ids.
fn part(id: usize, name: &str, items: &str, context: usize) -> String {
    let [shape, formation, product, property, link] = [1, 2, 3, 4, 5].map(|offset| id + offset);
    format!(
        "#{id}=PRODUCT_DEFINITION('','',#{formation},$); #{shape}=SHAPE_REPRESENTATION('',({items}),#{context});
         #{formation}=PRODUCT_DEFINITION_FORMATION('','',#{product}); #{product}=PRODUCT('{name}','{name}','',());
         #{property}=PRODUCT_DEFINITION_SHAPE('','',#{id}); #{link}=SHAPE_DEFINITION_REPRESENTATION(#{property},#{shape});"
    )
}

/// A STEP part in mm whose one item is #1.
fn step_item(data: &str) -> InstanceManager {
    step(&format!("{data}{}", part(800, "part", "#1", 910)))
}

/// An IFC wall, #800, whose one item is #1.
fn ifc_item(data: &str) -> InstanceManager {
    ifc(&format!(
        "{data} #800=IFCWALL('',$,'Wall',$,$,$,#801,$); #801=IFCPRODUCTDEFINITIONSHAPE($,$,(#802));
         #802=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#1));"
    ))
}

fn whole(model: &InstanceManager) -> Wireframe {
    wireframe(model, None, &Progress::default()).unwrap()
}

fn selected(model: &InstanceManager, id: u64) -> Wireframe {
    wireframe(model, Some(&[row(model, id)]), &Progress::default()).unwrap()
}

fn outline_text(model: &InstanceManager) -> String {
    let outline = outline(model, &Progress::default()).unwrap();
    let rows = outline.rows.iter().map(|row| format!("{}{}\n", " ".repeat(row.depth), row.text));
    rows.collect::<String>() + &outline.units_text()
}

fn reasons(wireframe: &Wireframe) -> Vec<Reason> {
    wireframe.omissions.iter().map(|omission| omission.reason).collect()
}

/// Within half a percent of the longest side, which allows for chords.
#[track_caller]
fn assert_box(found: Option<Bounds>, expected: [f64; 6], case: &str) {
    let found = found
        .map(|bounds| [bounds.low.to_array(), bounds.high.to_array()].concat())
        .unwrap_or_default();
    let slack =
        1e-9 + 0.005 * (0..3).map(|axis| expected[axis + 3] - expected[axis]).fold(0.0, f64::max);
    let is_close = found.len() == 6
        && found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= slack);
    assert!(is_close, "{case}\n{found:?}, not {expected:?}");
}

/// Each case is drawn whole, with nothing left out.
#[track_caller]
fn assert_boxes(model_of: impl Fn(&str) -> InstanceManager, cases: &[(&str, [i32; 6])]) {
    for &(data, expected) in cases {
        let wireframe = whole(&model_of(data));
        assert_eq!(wireframe.omissions, [], "{data}");
        assert_box(wireframe.bounds, expected.map(f64::from), data);
    }
}
