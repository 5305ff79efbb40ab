//! Seeded texts for the benchmarks, or the user's own.

/// Three kinds of text of `length` bytes; or, if `LASTFIRST_BENCH_TEXT` names a file, that much of
/// it.
pub fn texts(length: usize) -> Vec<(&'static str, Vec<u8>)> {
    let mut texts = match std::env::var_os("LASTFIRST_BENCH_TEXT") {
        Some(path) => {
            vec![("file", std::fs::read(path).expect("LASTFIRST_BENCH_TEXT names a readable file"))]
        }
        None => {
            vec![("words", words(length)), ("bases", bases(length)), ("versions", versions(length))]
        }
    };
    texts.iter_mut().for_each(|(_, text)| text.truncate(length));
    texts
}

/// Words of a made-up vocabulary, with frequencies that fall off as in a language.
fn words(length: usize) -> Vec<u8> {
    let mut dice = fastrand::Rng::with_seed(1);
    let word = |dice: &mut fastrand::Rng| {
        (0..dice.usize(2..10)).map(|_| dice.u8(b'a'..=b'z')).collect::<Vec<_>>()
    };
    let vocabulary: Vec<_> = (0..50_000).map(|_| word(&mut dice)).collect();
    let mut text = Vec::new();
    while text.len() < length {
        text.extend(&vocabulary[(vocabulary.len() as f64).powf(dice.f64()) as usize - 1]);
        text.push(b' ');
    }
    text
}

fn bases(length: usize) -> Vec<u8> {
    let mut dice = fastrand::Rng::with_seed(2);
    (0..length).map(|_| b"ACGT"[dice.usize(..4)]).collect()
}

/// Forty copies of a text, each with a few more changes.
fn versions(length: usize) -> Vec<u8> {
    let (mut dice, mut version) = (fastrand::Rng::with_seed(3), words(length.div_ceil(40)));
    let mut text = Vec::new();
    while text.len() < length {
        for _ in 0..version.len() / 5000 {
            let at = dice.usize(..version.len());
            version[at] = dice.u8(b'a'..=b'z');
        }
        text.extend(&version);
    }
    text
}
