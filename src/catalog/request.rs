//! What the names in FILE_SCHEMA ask for.

use super::published::Published;

const AP242_EDITIONS: [&str; 4] = ["ap242e1", "ap242e2", "ap242e3", "ap242e4"];
/// Each name costs a search, and no real header has nearly so many.
const MOST_REQUESTS: usize = 64;

/// One entry of FILE_SCHEMA.
#[derive(Debug)]
pub struct Request {
    /// As written, without its object identifier.
    pub name: String,
    /// The arc after `10303` and the part's number in the object identifier.
    version: Option<u64>,
}

/// The published schemas that could serve a request.
#[derive(Debug, Default)]
pub struct Candidates {
    /// The one to get.
    pub wanted: Option<&'static Published>,
    /// Whether `wanted` is the schema itself, or only the nearest to it.
    pub is_exact: bool,
    /// Nearest first.
    pub stand_ins: Vec<&'static Published>,
}

/// Whether two schema names are the same, whatever their case, spacing and punctuation.
pub fn same_name(one: &str, other: &str) -> bool {
    letters(one).eq(letters(other))
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars()
        .filter(|character| character.is_alphanumeric())
        .map(|character| character.to_ascii_uppercase())
}

impl Request {
    /// Some writers put several names in one string.
    pub fn all(file_schema: &[String]) -> Vec<Request> {
        let mut requests: Vec<Request> = Vec::new();
        let mut entries = Vec::new();
        for entry in file_schema {
            // An object identifier may have commas of its own.
            if entry.contains('{') {
                entries.extend(entry.split_inclusive('}'));
            } else {
                entries.extend(entry.split(','));
            }
        }
        let named = entries.into_iter().map(Request::of).filter(|request| !request.name.is_empty());
        for request in named.take(MOST_REQUESTS) {
            if !requests.iter().any(|earlier| same_name(&earlier.name, &request.name)) {
                requests.push(request);
            }
        }
        requests
    }

    pub fn of(entry: &str) -> Request {
        let (name, identifier) = entry.split_once('{').unwrap_or((entry, ""));
        // An arc is a number, or a word with the number in parentheses.
        let arcs = identifier
            .split(|character: char| !character.is_ascii_digit())
            .filter(|arc| !arc.is_empty());
        let version =
            arcs.skip_while(|&arc| arc != "10303").nth(2).and_then(|arc| arc.parse().ok());
        Request {
            name: name.trim_matches(|character: char| !character.is_alphanumeric()).to_owned(),
            version,
        }
    }

    pub fn states_edition(&self) -> bool {
        self.version.is_some()
    }

    pub fn candidates(&self) -> Candidates {
        let name: String = letters(&self.name).collect();
        let starts = |prefix: &str| name.starts_with(prefix);
        let long_form = name.ends_with("MIMLF");
        let (is_exact, names): (bool, Vec<&str>) = match name.as_str() {
            "CONFIGCONTROLDESIGN" => (true, vec!["ap203", "ap203e2"]),
            _ if starts("AP203") || starts("CONFIG") && name.contains("CONTROL") => {
                (long_form, vec!["ap203e2"])
            }
            _ if starts("AUTOMOTIVEDESIGN") || starts("AP214") => {
                let is_exact =
                    matches!(name.strip_prefix("AUTOMOTIVEDESIGN"), Some("" | "CC1" | "CC2"));
                (is_exact, vec!["ap214e3"])
            }
            _ if starts("AP242") => {
                (long_form, [self.ap242_editions(), vec!["ap203e2", "ap214e3"]].concat())
            }
            _ if starts("AP209") => (long_form, vec!["ap209e2", "ap209e1"]),
            "STRUCTURALANALYSISDESIGN" => (true, vec!["ap209e1", "ap209e2"]),
            _ if starts("IFC4X") && !starts("IFC4X1") => {
                (name == "IFC4X3ADD2", vec!["ifc4x3_add2", "ifc4_add2_tc1"])
            }
            _ if starts("IFC4") => (name == "IFC4", vec!["ifc4_add2_tc1", "ifc4x3_add2"]),
            _ if starts("IFC2") => (name == "IFC2X3", vec!["ifc2x3_tc1", "ifc4_add2_tc1"]),
            _ => return Candidates::default(),
        };
        let mut published = names.into_iter().filter_map(Published::named);
        Candidates { wanted: published.next(), is_exact, stand_ins: published.collect() }
    }

    /// The stated edition, the later ones, then the earlier ones.
    fn ap242_editions(&self) -> Vec<&'static str> {
        let stated = match self.version {
            Some(1) => 0,
            Some(2 | 3) => 1,
            Some(4) => 2,
            _ => 3,
        };
        let (earlier, later) = AP242_EDITIONS.split_at(stated);
        later.iter().chain(earlier.iter().rev()).copied().collect()
    }
}

/// The candidates of the first known name. A schema that comes with further ones is only part of
/// what the file uses.
pub fn candidates_for(requests: &[Request]) -> Candidates {
    let known =
        requests.iter().map(Request::candidates).find(|candidates| candidates.wanted.is_some());
    let mut candidates = known.unwrap_or_default();
    let is_another = |request: &Request| request.candidates().wanted != candidates.wanted;
    if requests.iter().any(is_another) {
        candidates.is_exact = false;
        // The modules that were named beside AP203 became part of its second edition.
        if candidates.wanted == Published::named("ap203") {
            candidates.wanted = candidates.stand_ins.pop();
        }
    }
    candidates
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_lead_to_their_published_schemas() {
        let ap242 = |identifier: &str| {
            format!("AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF{identifier}")
        };
        let cases = [
            ("CONFIG_CONTROL_DESIGN", "ap203"),
            ("CONFIG_CONTROL_DESIGN|SHAPE_APPEARANCE_LAYER_MIM", "near ap203e2"),
            ("config_control_design, shape_appearance_layer_mim", "near ap203e2"),
            ("CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF { 1 0 10303 403 1 1 4}", "ap203e2"),
            (
                "AP203_CONFIGURATION_CONTROLLED_3D_DESIGN_OF_MECHANICAL_PARTS_AND_ASSEMBLIES_MIM_LF",
                "ap203e2",
            ),
            (" automotive_design. {1 0 10303 214 1 1 1 1}", "ap214e3"),
            ("AUTOMOTIVE_DESIGN_CC2 { 1 2 10303 214 -1 1 5 4 }|AUTOMOTIVE_DESIGN", "ap214e3"),
            (&ap242(" { 1 0 10303 442 1 1 4 }"), "ap242e1"),
            (&ap242(". {1 0 10303 442 2 1 4}"), "ap242e2"),
            (&ap242("{ iso(1) standard(0) 10303 part(442) version(3) }"), "ap242e2"),
            (&ap242(" { 1 0 10303 442 4 1 4 }"), "ap242e3"),
            (&ap242(" { 1 0 10303 442 7 1 4 }"), "ap242e4"),
            (&ap242(""), "ap242e4"),
            ("AP209_MULTIDISCIPLINARY_ANALYSIS_AND_DESIGN_MIM_LF", "ap209e2"),
            ("STRUCTURAL_ANALYSIS_DESIGN", "ap209e1"),
            ("Ifc2x3", "ifc2x3_tc1"),
            ("IFC2X_FINAL", "near ifc2x3_tc1"),
            ("IFC4", "ifc4_add2_tc1"),
            ("IFC4X1", "near ifc4_add2_tc1"),
            ("IFC4X3", "near ifc4x3_add2"),
            ("IFC4X3_RC2", "near ifc4x3_add2"),
            ("IFC4X3_ADD2", "ifc4x3_add2"),
            ("SOMETHING_ELSE", "near none"),
            ("", "near none"),
        ];
        for (header, expected) in cases {
            let found = candidates_for(&Request::all(
                &header.split('|').map(str::to_owned).collect::<Vec<_>>(),
            ));
            let name = found.wanted.map_or("none", |published| published.name);
            assert_eq!(
                format!("{}{name}", if found.is_exact { "" } else { "near " }),
                expected,
                "{header}"
            );
        }
    }
}
