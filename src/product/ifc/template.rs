//! The records that every project needs, whatever it holds.

use super::identity::new_global_id;

pub const SCHEMA: &str = "IFC4";
pub const VIEW: &str = "ViewDefinition [DesignTransferView]";

/// Each `@` becomes a new GlobalId.
const EMPTY_PROJECT: &str = "\
#1=IFCPROJECT('@',$,'Project',$,$,$,$,(#9),#6);
#2=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#3=IFCSIUNIT(*,.AREAUNIT.,$,.SQUARE_METRE.);
#4=IFCSIUNIT(*,.VOLUMEUNIT.,$,.CUBIC_METRE.);
#5=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);
#6=IFCUNITASSIGNMENT((#2,#3,#4,#5));
#7=IFCCARTESIANPOINT((0.,0.,0.));
#8=IFCAXIS2PLACEMENT3D(#7,$,$);
#9=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-05,#8,$);
#10=IFCGEOMETRICREPRESENTATIONSUBCONTEXT('Body','Model',*,*,*,*,#9,$,.MODEL_VIEW.,$);
#11=IFCLOCALPLACEMENT($,#8);
#12=IFCSITE('@',$,'Site',$,$,#11,$,$,.ELEMENT.,$,$,$,$,$);
#13=IFCLOCALPLACEMENT(#11,#8);
#14=IFCBUILDING('@',$,'Building',$,$,#13,$,$,.ELEMENT.,$,$,$);
#15=IFCLOCALPLACEMENT(#13,#8);
#16=IFCBUILDINGSTOREY('@',$,'Ground floor',$,$,#15,$,$,.ELEMENT.,0.);
#17=IFCRELAGGREGATES('@',$,$,$,#1,(#12));
#18=IFCRELAGGREGATES('@',$,$,$,#12,(#14));
#19=IFCRELAGGREGATES('@',$,$,$,#14,(#16));
";

pub fn empty_project() -> String {
    EMPTY_PROJECT.split_inclusive('@').map(|piece| piece.replace('@', &new_global_id())).collect()
}
