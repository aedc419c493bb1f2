use super::{Clues, Encoding, charset_named};

fn encoded(charset: &str, text: &str) -> Vec<u8> {
    charset_named(charset).unwrap().encode(text).0.into_owned()
}

fn read(charset: &str, text: &str, clues: Clues) -> String {
    let bytes = encoded(charset, text);
    Encoding::guess([&*bytes].into_iter(), || clues).decode(&bytes).into_owned()
}

#[test]
fn short_names_are_read_as_written() {
    let names = [
        ("utf-8", "Größe|Окно"),
        ("cp1252", "Tür|Größe|45°|Ø8 ±0,1|Pièce|Ação|m²"),
        ("cp1251", "Сборка корпуса редуктора|Окно 1|Болт М8|Вал|Этаж 2"),
        ("gbk", "拉伸切除特征的零件实体|零件1|楼板|齿轮|默认"),
        ("shift_jis", "標準品のサイズと押し出し|壁|ねじ|1階|表面"),
        ("cp949", "부품1|조립품"),
        ("big5", "螺絲|齒輪"),
        ("cp1253", "Πόρτα"),
        ("cp1250", "Łożysko"),
    ];
    for (charset, texts) in names {
        for text in texts.split('|') {
            assert_eq!(read(charset, text, Clues::default()), text, "{charset}");
        }
    }
}

#[test]
fn each_kind_of_clue_settles_a_doubtful_name() {
    assert_eq!(read("cp1250", "Dveře", Clues::default()), "Dveøe");
    let clues: [fn(&mut Clues); 5] = [
        |clues| clues.note_locale("cs_CZ.UTF-8"),
        |clues| clues.note_header("FILE_NAME('','',(''),(''),'','Revit 2020 (CSY)','');"),
        |clues| clues.note_header("/* windows-1250 */"),
        |clues| clues.note_escapes(br"#1=A('St\X2\011B\X0\na');"),
        |clues| clues.note_text("Stěna"),
    ];
    for note in clues {
        let mut clues = Clues::default();
        note(&mut clues);
        assert_eq!(read("cp1250", "Dveře", clues), "Dveře");
    }
}

#[test]
fn a_locale_does_not_outweigh_the_text() {
    for locale in ["ru_RU.UTF-8", "zh_CN.UTF-8", "ja_JP.UTF-8"] {
        for text in ["Größe", "Fenêtre", "45°"] {
            let mut clues = Clues::default();
            clues.note_locale(locale);
            assert_eq!(read("cp1252", text, clues), text, "{locale}");
        }
    }
}

#[test]
fn a_stray_byte_leaves_utf8_alone() {
    let strings: [&[u8]; 3] = ["'Größe'".as_bytes(), b"'45\xb0'", b"'T\xc3\xbcr 90\xb0'"];
    let encoding = Encoding::guess(strings.into_iter(), Clues::default);
    assert_eq!(encoding.decode(&strings.join(&b',')), "'Größe','45°','Tür 90°'");
    assert!(encoding.is_guess());
    assert_eq!(encoding.name(), "UTF-8+windows-1252");

    let stated = Encoding::named(&encoding.name()).unwrap();
    assert_eq!(stated.decode(strings[2]), "'Tür 90°'");
    assert!(!stated.is_guess());
}

#[test]
fn a_name_that_is_utf8_by_chance_follows_the_other_strings() {
    let strings = ["墙", "楼板", "混凝土"].map(|text| encoded("gbk", text));
    assert!(str::from_utf8(&strings[0]).is_ok());
    let encoding = Encoding::guess(strings.iter().map(Vec::as_slice), Clues::default);
    assert_eq!(encoding.decode(&strings[0]), "墙");
}
