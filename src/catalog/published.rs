//! The published schemas that can be downloaded.

use sha2::{Digest, Sha256};

/// One edition of a published schema.
#[derive(Debug, PartialEq, Eq)]
pub struct Published {
    /// What `--schema` and `schema fetch` call it.
    pub name: &'static str,
    pub title: &'static str,
    /// The name after SCHEMA. Editions may share it.
    pub schema: &'static str,
    /// What follows the name in FILE_SCHEMA.
    pub object_identifier: Option<&'static str>,
    pub entities: usize,
    /// The size with LF line ends.
    pub bytes: u64,
    pub lines: u64,
    /// Of the text without its carriage returns.
    pub sha256: &'static str,
    /// A copy at a fixed commit.
    pub pinned: &'static str,
    /// The file, an archive that holds it, or only a page that offers it.
    pub publisher: &'static str,
}

impl Published {
    pub fn named(name: &str) -> Option<&'static Published> {
        PUBLISHED.iter().find(|published| published.name.eq_ignore_ascii_case(name))
    }

    /// The name without its edition: `ap242`, `ifc4`.
    pub fn family(&self) -> &'static str {
        self.name.split(['e', '_']).next().unwrap_or_default()
    }

    /// The editions that declare this schema, oldest first.
    pub fn editions_of(schema: &str) -> impl DoubleEndedIterator<Item = &'static Published> {
        PUBLISHED.iter().filter(move |published| published.schema.eq_ignore_ascii_case(schema))
    }

    /// Nothing in a schema's text states its edition, but each edition has added entities.
    pub fn nearest_edition(schema: &str, entities: usize) -> Option<&'static Published> {
        Published::editions_of(schema).min_by_key(|edition| edition.entities.abs_diff(entities))
    }

    /// Whether a file of this size could be a copy, with either kind of line end. IFC4 is published
    /// with CRLF on all lines but one.
    pub fn has_size(&self, bytes: u64) -> bool {
        [0, self.lines - 1, self.lines].iter().any(|returns| bytes == self.bytes + returns)
    }

    pub fn is_content(&self, content: &[u8]) -> bool {
        (self.bytes..=self.bytes + self.lines).contains(&(content.len() as u64))
            && fingerprint(content) == self.sha256
    }
}

/// SHA-256 in hexadecimal, the same for LF and CRLF line ends.
pub fn fingerprint(content: &[u8]) -> String {
    let mut hash = Sha256::new();
    content.split(|&byte| byte == b'\r').for_each(|part| hash.update(part));
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

pub static PUBLISHED: [Published; 12] = [
    Published {
        name: "ap203",
        title: "AP203 edition 1, configuration controlled design",
        schema: "CONFIG_CONTROL_DESIGN",
        object_identifier: None,
        entities: 254,
        bytes: 208_521,
        lines: 5_331,
        sha256: "020b4d25dbd0b6ee7d15099b978e3448f6699a72cb862d381e416e32187562f1",
        pinned: "https://raw.githubusercontent.com/stepcode/stepcode/c0d3fac5f73b4ee8cea9c893c26a1f4d1d932aab/data/ap203/ap203.exp",
        publisher: "https://www.steptools.com/stds/archive/",
    },
    Published {
        name: "ap203e2",
        title: "AP203 edition 2, configuration controlled 3D design",
        schema: "AP203_CONFIGURATION_CONTROLLED_3D_DESIGN_OF_MECHANICAL_PARTS_AND_ASSEMBLIES_MIM_LF",
        object_identifier: Some("1 0 10303 403 2 1 2"),
        entities: 1006,
        bytes: 648_749,
        lines: 16_378,
        sha256: "255eaffd5984373f5fe2f41369088b6fd07f970eb5915ce9920f0a5f339ddd44",
        pinned: "https://raw.githubusercontent.com/elgar328/step-io-blueprint/1cee88978c98b1169613280b8980a0e13beac1f9/schemas/ap203e2.exp",
        publisher: "https://standards.iso.org/iso/10303/smrl/v12/tech/smrlv12.zip",
    },
    Published {
        name: "ap209e1",
        title: "AP209 edition 1, structural analysis and design",
        schema: "STRUCTURAL_ANALYSIS_DESIGN",
        object_identifier: None,
        entities: 687,
        bytes: 445_838,
        lines: 11_543,
        sha256: "2c9024ff3636edffb88290823ab21fc3a84d1d0863e3b63eb79c8ae6aac6dbab",
        pinned: "https://raw.githubusercontent.com/ricosjp/ruststep/6b582293dc70dc97bd95397d0ed7ad8e646dce94/schemas/APs/10303-209-aim-long.exp",
        publisher: "https://www.steptools.com/stds/archive/",
    },
    Published {
        name: "ap209e2",
        title: "AP209 edition 2, multidisciplinary analysis and design",
        schema: "AP209_MULTIDISCIPLINARY_ANALYSIS_AND_DESIGN_MIM_LF",
        object_identifier: None,
        entities: 2225,
        bytes: 1_982_390,
        lines: 41_749,
        sha256: "ce339ec544dc7b2afe2a5c761a3c853476fe4e0684138a5ec956fa2594cbc33b",
        pinned: "https://raw.githubusercontent.com/stepcode/stepcode/c0d3fac5f73b4ee8cea9c893c26a1f4d1d932aab/data/ap209/ap209_N8334_mim_lf.exp",
        publisher: "https://www.mbx-if.org/home/mbx/resources/express-schemas/",
    },
    Published {
        name: "ap214e3",
        title: "AP214 edition 3, automotive design",
        schema: "AUTOMOTIVE_DESIGN",
        object_identifier: Some("1 0 10303 214 3 1 1"),
        entities: 915,
        bytes: 841_760,
        lines: 18_748,
        sha256: "9516315f0a8cbb9a4f6598d92fce36bee5189a28d1acea1d87e2c411266211b7",
        pinned: "https://raw.githubusercontent.com/stepcode/stepcode/c0d3fac5f73b4ee8cea9c893c26a1f4d1d932aab/data/ap214e3/AP214E3_2010.exp",
        publisher: "https://www.mbx-if.org/home/wp-content/uploads/2024/07/AP214E3_2010.zip",
    },
    Published {
        name: "ap242e1",
        title: "AP242 edition 1, managed model-based 3D engineering",
        schema: "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
        object_identifier: Some("1 0 10303 442 1 1 4"),
        entities: 1726,
        bytes: 1_727_575,
        lines: 35_076,
        sha256: "cbfcb485ddfef7a5583cb1a3d088a27b8a828ac475ef9d17e26972db405abf4f",
        pinned: "https://raw.githubusercontent.com/stepcode/stepcode/c0d3fac5f73b4ee8cea9c893c26a1f4d1d932aab/data/ap242/242_n8324_mim_lf.exp",
        publisher: "https://www.mbx-if.org/home/wp-content/uploads/2024/07/ap242_is_mim_lf_v1.36.zip",
    },
    Published {
        name: "ap242e2",
        title: "AP242 edition 2, managed model-based 3D engineering",
        schema: "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
        object_identifier: Some("1 0 10303 442 3 1 4"),
        entities: 2122,
        bytes: 2_293_992,
        lines: 49_942,
        sha256: "31b2d69027a939c8b6b7731adcf3893ac0fc95f5256047060e9e783e9c64492e",
        pinned: "https://raw.githubusercontent.com/elgar328/step-io-blueprint/4fe5b42f64c06e4abba9a5ff83f2d814d70871cd/schemas/ap242ed2_dis2_mim_lf_v1.101.exp",
        publisher: "https://www.mbx-if.org/home/wp-content/uploads/2024/07/ap242ed2_mim_lf_v1.101.zip",
    },
    Published {
        name: "ap242e3",
        title: "AP242 edition 3, managed model-based 3D engineering",
        schema: "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
        object_identifier: Some("1 0 10303 442 4 1 4"),
        entities: 2140,
        bytes: 2_341_798,
        lines: 50_729,
        sha256: "5ced3d18215bb9a99c3bfd29c67866814116d0bf452a1748315faa368986293e",
        pinned: "https://raw.githubusercontent.com/elgar328/step-io-blueprint/4fe5b42f64c06e4abba9a5ff83f2d814d70871cd/schemas/ap242ed3_mim_lf_v1.152.exp",
        publisher: "https://www.mbx-if.org/home/wp-content/uploads/2024/07/ap242ed3_mim_lf_v1.152.zip",
    },
    Published {
        name: "ap242e4",
        title: "AP242 edition 4, managed model-based 3D engineering",
        schema: "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
        object_identifier: Some("1 0 10303 442 7 1 4"),
        entities: 2407,
        bytes: 2_529_983,
        lines: 54_756,
        sha256: "e7e93cf97880fd87d634e4b9ee58400da0a1be6c06a1de76ec13807ecdc15ccb",
        pinned: "https://raw.githubusercontent.com/tsun7170/SwiftSDAIap242ed4/eded119dc7749afa5c6a0bd7b4ead4ac875cc6ff/schema/ap242ed4/ap242ed4_mim_lf.exp",
        publisher: "https://standards.iso.org/iso/ts/10303/-442/ed-7/tech/express/mim_lf.exp",
    },
    Published {
        name: "ifc2x3_tc1",
        title: "IFC 2x3 TC1",
        schema: "IFC2X3",
        object_identifier: None,
        entities: 653,
        bytes: 257_080,
        lines: 9_568,
        sha256: "bf89eda341bccec041df37dffb79f0b8d4e3d5411d07541560d05bf69d53fc3a",
        pinned: "https://raw.githubusercontent.com/buildingSMART/IFC4.x-development/ef03d8195ecc311b346d0e31691db3c2318d59c8/reference_schemas/IFC2X3_TC1.exp",
        publisher: "https://standards.buildingsmart.org/IFC/RELEASE/IFC2x3/TC1/EXPRESS/IFC2X3_TC1.exp",
    },
    Published {
        name: "ifc4_add2_tc1",
        title: "IFC 4 ADD2 TC1",
        schema: "IFC4",
        object_identifier: None,
        entities: 776,
        bytes: 359_976,
        lines: 12_399,
        sha256: "a3e46d39a85c2b683e7167572165d74b4ff6f8ef7e7c1e7f314a4980a63c9edb",
        pinned: "https://raw.githubusercontent.com/buildingSMART/IFC4.x-development/ef03d8195ecc311b346d0e31691db3c2318d59c8/reference_schemas/IFC4_ADD2_TC1.exp",
        publisher: "https://standards.buildingsmart.org/IFC/RELEASE/IFC4/ADD2_TC1/EXPRESS/IFC4.exp",
    },
    Published {
        name: "ifc4x3_add2",
        title: "IFC 4.3 ADD2",
        schema: "IFC4X3_ADD2",
        object_identifier: None,
        entities: 876,
        bytes: 403_825,
        lines: 13_984,
        sha256: "f67c8762b13a099c28082061e6f16b9ef1284ceec34069792afc702725675860",
        pinned: "https://raw.githubusercontent.com/xBimTeam/XbimEssentials/e3c877712aeff39813219b9dd13383c266d07055/Schemas/IFC4X3_ADD2.exp",
        publisher: "https://standards.buildingsmart.org/IFC/RELEASE/IFC4_3/HTML/IFC4X3_ADD2.exp",
    },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_recognised_by_its_size_with_any_published_line_ends() {
        let ifc4 = Published::named("ifc4_add2_tc1").unwrap();
        assert_eq!(
            [359_976, 372_374, 372_375, 360_000].map(|bytes| ifc4.has_size(bytes)),
            [true, true, true, false]
        );
    }
}
