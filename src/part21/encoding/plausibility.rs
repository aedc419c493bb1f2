//! How unlikely some bytes are as text in an encoding.
//!
//! A cost is about the number of bits that the text would take in a code made for the encoding's
//! languages, so costs add up, and compare across encodings. The figures are estimates.

use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, GBK, IBM866, KOI8_U, SHIFT_JIS, WINDOWS_874, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252, WINDOWS_1253, WINDOWS_1254, WINDOWS_1255, WINDOWS_1256, WINDOWS_1257,
};

use super::Charset;

pub type Bits = f32;

const ASCII: Bits = 4.5;
/// Rare in names, but common as the second byte of a character.
const RARE_ASCII: (&str, Bits) = ("\\^[]@`{|}~", 10.);
const TECHNICAL_SIGN: (&str, Bits) = ("°±²³µØø×·№€§½¼¾®©–«»“”’\u{a0}", 6.5);
const UNEXPECTED: Bits = 15.;
/// For what words seldom have: a capital after a small letter, two scripts, two accents in a row.
const ODD_NEIGHBOUR: Bits = 4.;
const TWO_ALPHABETS: Bits = 8.;

/// Besides the cost of its letters.
const KOREAN_SYLLABLE: Bits = 4.;
const TRADE_SYLLABLE: Bits = 7.5;
const KANA: Bits = 7.;
const HALF_WIDTH_KANA: Bits = 6.5;
const FULL_WIDTH_SIGN: Bits = 11.;
const TRADE_IDEOGRAPH: Bits = 8.5;
const COMMON_IDEOGRAPH: Bits = 13.;
const RARE_IDEOGRAPH: Bits = 19.;
/// What parts and buildings are called with, in Chinese and Japanese.
const TRADE_IDEOGRAPHS: &str = "\
    零件部品装裝配组組合体體实實基本标標准準默认認图圖面线線点點形状型号號名称稱材料设設计計模\
    螺栓丝絲钉釘母垫墊片圈轴軸承齿齒歯轮輪車车弹彈簧销銷键鍵盖蓋壳殼座架板管孔槽杆桿套筒环環块塊\
    机機电電器动動泵阀閥接头頭连連支固定法兰箱钢鋼铁鐵铝鋁铜銅塑胶膠木石金属玻璃混凝土砖磚筋\
    墙牆壁门門窗窓柱梁楼樓层層階床屋顶頂根梯栏欄房间間室地天井础礎建筑築结結构構造场場项項目工程\
    上下左右前后後内內外中心大小高低长長宽寬厚平立侧側底表主一二三水风風气氣拉伸切除旋转轉圆圓角";

const TRADE_SYLLABLES: &str = "부품조립파트볼너축판관벽문창층둥바닥붕계단본체형면재질철콘크슬래브";

/// The letters of a Korean syllable by their place in Unicode's order, the most frequent first.
const INITIALS: [u32; 19] = [11, 0, 9, 12, 3, 5, 18, 2, 7, 6, 14, 16, 17, 15, 1, 4, 10, 13, 8];
const VOWELS: [u32; 21] =
    [0, 20, 8, 18, 4, 13, 6, 1, 5, 9, 19, 12, 11, 2, 17, 14, 16, 7, 10, 15, 3];
const FINALS: [u32; 8] = [0, 4, 21, 8, 1, 16, 17, 19];

pub struct Candidate {
    pub charset: Charset,
    /// For how seldom files are in it.
    rarity: Bits,
    script: Script,
}

/// Letters are listed with the most frequent first.
enum Script {
    /// Those that are added to ASCII.
    Latin(&'static str),
    Alphabet(&'static str),
    /// The first bytes of the ideographs that the character set counts as common.
    Ideographs(std::ops::RangeInclusive<u8>),
    Korean,
}

pub fn candidates() -> [Candidate; 16] {
    use Script::{Alphabet, Ideographs, Korean, Latin};
    const CYRILLIC: &str = "оаеинтрслвкпмдуяыьбгзчйшжхцюфэщіёъїє";
    [
        (WINDOWS_1252, 0., Latin("éäüöóßèáíçãàåñøêúæôõâîûëïòìùœšžý")),
        (WINDOWS_1251, 2., Alphabet(CYRILLIC)),
        (GBK, 2., Ideographs(0xb0..=0xd7)),
        (SHIFT_JIS, 3., Ideographs(0x88..=0x98)),
        (EUC_KR, 4., Korean),
        (BIG5, 5., Ideographs(0xa4..=0xc6)),
        (WINDOWS_1250, 3., Latin("áíéłěřóčšžýąęśżćńůúüöőăţşâîťňűźďľäô")),
        (WINDOWS_1254, 5., Latin("ışüçğöİâ")),
        (WINDOWS_1257, 8., Latin("āēšīėųžūąįļņčķäõüöęģ")),
        (WINDOWS_1253, 6., Alphabet("αοτειηνρσςπκμλυάίόέωδγχήθφύβώξζψ")),
        (WINDOWS_1255, 7., Alphabet("יוהלרתאבמשנקדםעחפסכןגטצזךףץ")),
        (WINDOWS_1256, 7., Alphabet("اليمورنتبةدعسفقكهحأجطشصخىإضزذثغءئظآؤ")),
        (WINDOWS_874, 7., Alphabet("านรอกเง\u{e48}ม\u{e31}\u{e49}ยลวดท\u{e35}สตะ\u{e34}ปบคหแพขจไช\u{e39}\u{e37}\u{e38}ใโผ\u{e47}\u{e4c}ศถ\u{e36}ซำณธษภญฟฐฉ")),
        (EUC_JP, 9., Ideographs(0xb0..=0xcf)),
        (IBM866, 9., Alphabet(CYRILLIC)),
        (KOI8_U, 11., Alphabet(CYRILLIC)),
    ]
    .map(|(charset, rarity, script)| Candidate { charset, rarity, script })
}

/// None if the bytes are no text in the encoding.
pub fn cost(candidate: &Candidate, bytes: &[u8]) -> Option<Bits> {
    let text = candidate.charset.decode_without_bom_handling_and_without_replacement(bytes)?;
    let mut bits = candidate.rarity;
    let mut previous = ' ';
    for character in text.chars() {
        if character.is_control() && !character.is_ascii() {
            return None;
        }
        bits += candidate.character_cost(character);
        bits += candidate.neighbour_cost(previous, character);
        previous = character;
    }
    Some(bits)
}

impl Candidate {
    fn character_cost(&self, character: char) -> Bits {
        if character.is_ascii() {
            return if RARE_ASCII.0.contains(character) { RARE_ASCII.1 } else { ASCII };
        }
        let small = character.to_lowercase().next().unwrap_or(character);
        let rank_in = |letters: &str| {
            letters.chars().position(|letter| letter == small || letter == character)
        };
        let for_capital = if character.is_uppercase() { 1.5 } else { 0. };
        let letter = match &self.script {
            Script::Latin(letters) => rank_in(letters).map(|rank| 5.5 + by_rank(rank) / 2.),
            Script::Alphabet(letters) => rank_in(letters).map(|rank| 3.2 + rank as Bits / 7.),
            Script::Ideographs(common) => return self.wide_cost(character, common),
            Script::Korean => return self.korean_cost(character),
        };
        match letter {
            _ if TECHNICAL_SIGN.0.contains(character) => TECHNICAL_SIGN.1,
            Some(bits) => bits + for_capital,
            None => UNEXPECTED,
        }
    }

    fn wide_cost(&self, character: char, common: &std::ops::RangeInclusive<u8>) -> Bits {
        let is_japanese = [SHIFT_JIS, EUC_JP].contains(&self.charset);
        match character {
            '\u{3041}'..='\u{30ff}' if is_japanese => KANA,
            '\u{ff66}'..='\u{ff9f}' => HALF_WIDTH_KANA,
            '\u{3000}'..='\u{3011}' | '\u{ff01}'..='\u{ff5e}' | '°' | '±' | '×' | 'φ' | 'Φ' => {
                FULL_WIDTH_SIGN
            }
            _ if TRADE_IDEOGRAPHS.contains(character) => TRADE_IDEOGRAPH,
            _ => match self.bytes_of(character) {
                // GBK adds rare ideographs with a low second byte to the rows of the common ones.
                [_, ..0xa1] if self.charset == GBK => RARE_IDEOGRAPH,
                [first, _] if common.contains(&first) => COMMON_IDEOGRAPH,
                _ => RARE_IDEOGRAPH,
            },
        }
    }

    fn korean_cost(&self, character: char) -> Bits {
        if TRADE_SYLLABLES.contains(character) {
            return TRADE_SYLLABLE;
        }
        // Windows adds the syllables that no word has, in codes with a low byte.
        let is_in_use = self.bytes_of(character).iter().all(|&byte| byte >= 0xa1);
        if !('가'..='힣').contains(&character) || !is_in_use {
            return RARE_IDEOGRAPH;
        }
        let number = u32::from(character) - u32::from('가');
        let letters = [
            (&INITIALS[..], number / (21 * 28)),
            (&VOWELS, number / 28 % 21),
            (&FINALS, number % 28),
        ];
        let letter_cost = |(ranked, letter): (&[u32], u32)| {
            ranked.iter().position(|&own| own == letter).map_or(7., by_rank)
        };
        KOREAN_SYLLABLE + letters.into_iter().map(letter_cost).sum::<Bits>()
    }

    /// Zeros unless it takes two bytes.
    fn bytes_of(&self, character: char) -> [u8; 2] {
        let text = character.to_string();
        self.charset.encode(&text).0.as_ref().try_into().unwrap_or_default()
    }

    fn neighbour_cost(&self, first: char, second: char) -> Bits {
        let high = usize::from(!first.is_ascii()) + usize::from(!second.is_ascii());
        let are_letters = first.is_alphabetic() && second.is_alphabetic();
        match self.script {
            _ if high == 0 => 0.,
            Script::Alphabet(_) if high == 1 && are_letters => TWO_ALPHABETS,
            _ if first.is_lowercase() && second.is_uppercase() => ODD_NEIGHBOUR,
            Script::Latin(_) if high == 2 => ODD_NEIGHBOUR,
            Script::Ideographs(_) | Script::Korean if high == 1 && are_letters => ODD_NEIGHBOUR,
            _ => 0.,
        }
    }
}

/// Zipf's law: the frequency of an item falls with its rank.
fn by_rank(rank: usize) -> Bits {
    (1. + rank as Bits).log2()
}
