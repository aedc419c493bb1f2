//! The two small languages inside strings: the patterns of LIKE and the formats of FORMAT.

use super::datum::Datum;

/// A format asks for no more characters or decimals than this.
const WIDEST: usize = 1000;

/// Follows every way to match at once, so the time is at most the product of the two lengths.
pub fn is_like(text: &str, pattern: &str) -> bool {
    let text: Vec<char> = text.chars().collect();
    // Whether the pattern so far matches each prefix of the text.
    let mut reached = vec![false; text.len() + 1];
    reached[0] = true;
    let mut pattern = pattern.chars();
    while let Some(mut symbol) = pattern.next() {
        if matches!(symbol, '*' | '&' | '$') {
            // Whether a run of any characters that began earlier can still go on.
            let mut is_open = false;
            for (at, reached) in reached.iter_mut().enumerate() {
                is_open |= *reached;
                let ends_word = text.get(at).is_none_or(|&next| next == ' ');
                *reached =
                    is_open && (symbol == '*' || at == text.len() || symbol == '$' && ends_word);
                is_open &= symbol != '$' || !ends_word;
            }
            continue;
        }
        let mut is_negated = false;
        if symbol == '!'
            && let Some(next) = pattern.next()
        {
            is_negated = true;
            symbol = next;
        }
        let mut is_escaped = false;
        if symbol == '\\'
            && let Some(next) = pattern.next()
        {
            is_escaped = true;
            symbol = next;
        }
        let fits = |character: char| match symbol {
            '@' if !is_escaped => character.is_alphabetic(),
            '^' if !is_escaped => character.is_uppercase(),
            '#' if !is_escaped => character.is_ascii_digit(),
            '?' if !is_escaped => true,
            _ => character == symbol,
        };
        for at in (0..text.len()).rev() {
            reached[at + 1] = reached[at] && fits(text[at]) != is_negated;
        }
        reached[0] = false;
    }
    reached[text.len()]
}

/// None for a format that is neither symbolic nor a picture.
pub fn formatted(value: &Datum, format: &str) -> Option<String> {
    let number = value.number()?;
    match format {
        "" => symbolic(number, if matches!(value, Datum::Integer(..)) { "7I" } else { "10E" }),
        _ if !format.contains('#') => symbolic(number, format),
        _ if format.len() <= WIDEST => Some(pictured(number, format)),
        _ => None,
    }
}

/// `[sign]width[.decimals]type`, as in `+07I` and `8.2F`.
fn symbolic(number: f64, format: &str) -> Option<String> {
    let (size, notation) = format.split_at_checked(format.len().checked_sub(1)?)?;
    let size = size.strip_prefix(['+', '-']).unwrap_or(size);
    let (width, decimals) =
        size.split_once('.').map_or((size, None), |(width, decimals)| (width, Some(decimals)));
    let count = |digits: &str| digits.parse::<usize>().ok().filter(|&count| count <= WIDEST);
    let has_zeros = width.starts_with('0');
    let width = count(width)?;
    let decimals = decimals.map_or(Some(None), |decimals| count(decimals).map(Some))?;
    let sign = if number < 0.0 {
        "-"
    } else if format.starts_with('+') {
        "+"
    } else {
        ""
    };
    let digits = match notation {
        "I" => format!("{:.0}", number.abs().round()),
        "F" => format!("{:.*}", decimals.unwrap_or(2), number.abs()),
        "E" => {
            let plain =
                format!("{:.*e}", decimals.unwrap_or(width.saturating_sub(7).max(1)), number.abs());
            let (mantissa, exponent) = plain.split_once('e')?;
            format!("{mantissa}E{:+03}", exponent.parse::<i32>().ok()?)
        }
        _ => return None,
    };
    let padding = width.saturating_sub(sign.len() + digits.len());
    Some(match has_zeros {
        true => format!("{sign}{}{digits}", "0".repeat(padding)),
        false => format!("{}{sign}{digits}", " ".repeat(padding)),
    })
}

/// As in `###,###.##` and `(###)`. Of a point and a comma, the later one separates the decimals.
fn pictured(number: f64, picture: &str) -> String {
    let separator = picture.rfind(['.', ',']).filter(|_| {
        picture.matches('.').count() == 1 || picture.contains('.') && picture.contains(',')
    });
    let (whole_picture, fraction_picture) = picture.split_at(separator.unwrap_or(picture.len()));
    let digits = format!("{:.*}", fraction_picture.matches('#').count(), number.abs());
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let is_negative = number < 0.0;
    let sign = if is_negative && !picture.contains(['+', '-', '(']) { "-" } else { "" };
    let mut whole: Vec<char> = sign.chars().chain(whole.chars()).collect();
    let other = |symbol| match symbol {
        '+' if is_negative => '-',
        '-' | '(' | ')' if !is_negative => ' ',
        _ => symbol,
    };
    let mut reversed = Vec::new();
    let first_digit = whole_picture.find('#');
    for (at, symbol) in whole_picture.char_indices().rev() {
        reversed.push(match symbol {
            '#' => whole.pop().unwrap_or(' '),
            '.' | ',' if !whole.last().is_some_and(char::is_ascii_digit) => {
                whole.pop().unwrap_or(' ')
            }
            _ => other(symbol),
        });
        if Some(at) == first_digit {
            reversed.extend(whole.drain(..).rev());
        }
    }
    let mut fraction = fraction.chars();
    let after = fraction_picture
        .chars()
        .map(|symbol| if symbol == '#' { fraction.next().unwrap_or('0') } else { other(symbol) });
    whole.into_iter().chain(reversed.into_iter().rev()).chain(after).collect()
}
