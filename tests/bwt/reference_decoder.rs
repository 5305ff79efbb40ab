//! A slow decoder that follows `docs/stream-format.md` line by line and shares no code with the
//! library. It holds the format still: a change to the model that leaves the version alone fails
//! against it.

use std::collections::HashMap;

pub fn decode(stream: &[u8]) -> Vec<u8> {
    let mut rest = stream.strip_prefix(b"\x89LFZ\x01").unwrap();
    let mut text = Vec::new();
    while let method @ 1.. = take(&mut rest, 1)[0] {
        let length = varint(&mut rest);
        let size = varint(&mut rest);
        let checksum = take(&mut rest, 4);
        let mut payload = take(&mut rest, size);
        text.extend(match method {
            1 => payload.to_vec(),
            2 => sorted_text(payload, length),
            _ => {
                let marker = take(&mut payload, 1)[0];
                let shortened_length = varint(&mut payload);
                lengthen(&sorted_text(payload, shortened_length), marker)
            }
        });
        assert_eq!(checksum, crc32fast::hash(&text).to_le_bytes());
    }
    text
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    bytes.split_off(..count).unwrap()
}

fn varint(bytes: &mut &[u8]) -> usize {
    let byte = usize::from(take(bytes, 1)[0]);
    if byte < 128 { byte } else { byte - 128 + 128 * varint(bytes) }
}

fn lengthen(mut tokens: &[u8], marker: u8) -> Vec<u8> {
    let mut out = Vec::new();
    let mut table = HashMap::new();
    while !tokens.is_empty() {
        let slot = out
            .last_chunk()
            .map(|&last| u64::from_le_bytes(last).wrapping_mul(0x9E3779B97F4A7C15) >> 46);
        let source = slot.and_then(|slot| table.insert(slot, out.len()));
        let byte = take(&mut tokens, 1)[0];
        match if byte == marker { varint(&mut tokens) } else { 0 } {
            0 => out.push(byte),
            code => (0..code + 63).for_each(|offset| out.push(out[source.unwrap() + offset])),
        }
    }
    out
}

fn sorted_text(mut payload: &[u8], length: usize) -> Vec<u8> {
    let stride = (16..).map(|power| 1 << power).find(|stride| 32 * stride >= length).unwrap();
    let rows: Vec<usize> = (0..length).step_by(stride).map(|_| varint(&mut payload)).collect();
    let mut last: Vec<Option<u8>> = last_column(payload, length).into_iter().map(Some).collect();
    last.insert(rows[0], None);
    let mut first_to_last: Vec<usize> = (0..=length).collect();
    first_to_last.sort_by_key(|&row| last[row]);
    let mut row = rows[0];
    let next_byte = |position: usize| {
        assert!(!position.is_multiple_of(stride) || row == rows[position / stride]);
        row = first_to_last[row];
        last[row].unwrap()
    };
    (0..length).map(next_byte).collect()
}

struct Code<'a> {
    low: u64,
    high: u64,
    rest: &'a [u8],
}

impl Code<'_> {
    fn bit(&mut self, probability: i64) -> bool {
        let value = u64::from_be_bytes(std::array::from_fn(|index| {
            self.rest.get(index).copied().unwrap_or(0)
        }));
        let split = self.low + ((self.high - self.low) >> 16) * probability as u64;
        if value <= split {
            self.high = split;
        } else {
            self.low = split + 1;
        }
        if self.low >> 32 == self.high >> 32 {
            self.low <<= 32;
            self.high = self.high << 32 | 0xFFFFFFFF;
            self.rest = &self.rest[4..];
        }
        value <= split
    }
}

struct Subtree {
    leaves: Vec<usize>,
    children: Vec<Subtree>,
}

fn tree(code: &mut Code) -> Subtree {
    let group = |byte: u8| match byte {
        _ if b"aeiouy".contains(&byte) => 2,
        _ if byte.is_ascii_lowercase() => 3,
        _ => usize::from(byte.is_ascii_alphanumeric() || byte >= 0x80),
    };
    let mut leaves = Vec::new();
    let mut q = [32768; 2];
    let mut before = 0;
    for byte in (0..4).flat_map(|wanted| (0..=255).filter(move |&byte| group(byte) == wanted)) {
        let is_leaf = code.bit(q[before]);
        q[before] += if is_leaf { (65536 - q[before]) / 8 } else { -(q[before] / 8) };
        before = usize::from(is_leaf);
        leaves.extend(is_leaf.then_some(usize::from(byte)));
    }
    subtree(code, &leaves)
}

fn subtree(code: &mut Code, leaves: &[usize]) -> Subtree {
    let mut children = Vec::new();
    if leaves.len() > 1 {
        let bits = ((leaves.len() - 1) as f64).log2().ceil() as usize;
        let k = (0..bits).fold(0, |k, _| 2 * k + usize::from(code.bit(32768)));
        children = vec![subtree(code, &leaves[..=k]), subtree(code, &leaves[k + 1..])];
    }
    Subtree { leaves: leaves.to_vec(), children }
}

struct Decisions {
    rates: [i64; 8],
    gain: i64,
    first_weights: [i16; 2],
    odds: Vec<u64>,
    counters: [HashMap<Vec<usize>, [i64; 2]>; 4],
    weights: [HashMap<Vec<usize>, [i16; 8]>; 2],
}

impl Decisions {
    fn new(rates: [i64; 8], gain: i64, first_weight: i16) -> Self {
        let odds = std::iter::successors(Some(1 << 32), |odds| Some((odds * 4272655828) >> 32))
            .take(2048)
            .collect();
        let counters = Default::default();
        let weights = Default::default();
        Self { rates, gain, first_weights: [first_weight, 0], odds, counters, weights }
    }

    fn decide(
        &mut self,
        code: &mut Code,
        position: usize,
        contexts: [&[usize]; 4],
        sets: [&[usize]; 2],
    ) -> bool {
        let tables = self.counters.iter_mut().zip(contexts);
        let p: Vec<&mut i64> = tables
            .flat_map(|(table, key)| table.entry(key.to_vec()).or_insert([32768; 2]))
            .collect();
        let [u, v] = &mut self.weights;
        let u = u.entry(sets[0].to_vec()).or_insert([self.first_weights[0]; 8]);
        let v = v.entry(sets[1].to_vec()).or_insert([self.first_weights[1]; 8]);
        let log = |a: i64| (i64::from(a.ilog2()) << 23) + (a << (23 - a.ilog2()));
        let x: Vec<i64> = p.iter().map(|p| (log(**p) - log(65535 - **p)) >> 14).collect();
        let t = ((0..8).map(|j| x[j] * i64::from(u[j].saturating_add(v[j]))).sum::<i64>() >> 16)
            .clamp(-2047, 2047);
        let likelier = (1 << 48) / ((1 << 32) + self.odds[t.unsigned_abs() as usize] as i64);
        let probability = if t >= 0 { likelier } else { 65536 - likelier };
        let y = code.bit(probability);
        let error = ((65536 * i64::from(y) - probability) * self.gain) >> 12;
        for (j, p) in p.into_iter().enumerate() {
            let step = ((((x[j] * error) >> 16) + 1) >> 1) as i16;
            u[j] = u[j].saturating_add(step);
            v[j] = v[j].saturating_add(step);
            let r = self.rates[j] + 18432000 / (256 * (position as i64 / 256) + 2048);
            *p += if y { ((65535 - *p) * r) >> 16 } else { -((*p * r) >> 16) };
        }
        y
    }
}

fn last_column(payload: &[u8], length: usize) -> Vec<u8> {
    let code = &mut Code { low: 0, high: u64::MAX, rest: payload };
    let root = tree(code);
    let mut runs = Decisions::new([4000, 222, 3000, 198, 2000, 199, 4000, 98], 177, 2400);
    let mut paths = Decisions::new([16000, 2250, 8000, 666, 2000, 200, 3000, 675], 266, 3600);
    let mut recent = vec![0, 1, 2, 3];
    let mut run = 0usize;
    let mut ranks = 0;
    let mut by_length = [[1i64 << 19; 17]; 16];
    let mut by_byte = [1i64 << 19; 256];
    let mut byte_histories = [0; 256];
    let mut node_histories = [0; 256];
    let mut column = vec![0; 64];
    for position in 0..length {
        let c0 = recent[0];
        let short = run.min(3);
        let [near, far] =
            [16, 64].map(|width| column.iter().rev().take(width).filter(|&&c| c == c0).count());
        let history = byte_histories[c0];
        let contexts: [&[usize]; 4] =
            [&[c0, short], &[history, short, ranks % 4], &[near, far / 4, short], &[c0]];
        let continues = if run < 8 {
            runs.decide(code, position, contexts, [&[run], &[c0]])
        } else {
            let a = &mut by_length[run.ilog2().min(15) as usize][far / 4];
            let b = &mut by_byte[c0];
            let y = code.bit(65535 - ((*a + *b) >> 9));
            let target = if y { 0 } else { 0xFFFE00 };
            *a = *a + ((target - *a) >> 9);
            *b = *b + ((target - *b) >> 7);
            y
        };
        byte_histories[c0] = (2 * history + usize::from(continues)) % 256;
        run += 1;
        if !continues {
            let mut here = &root;
            while let [left, right] = &here.children[..] {
                if left.leaves == [c0] || right.leaves == [c0] {
                    here = if left.leaves == [c0] { right } else { left };
                    continue;
                }
                // No two nodes split at the same leaf, so that leaf can name the node.
                let node = right.leaves[0];
                let side = |c| {
                    usize::from(left.leaves.contains(c)) + 2 * usize::from(right.leaves.contains(c))
                };
                let s: Vec<usize> = recent.iter().map(side).collect();
                let history = node_histories[node];
                let contexts: [&[usize]; 4] = [
                    &[node],
                    &[c0, node],
                    &[history, s[0], s[1]],
                    &[ranks, short, s[1], s[2], s[3]],
                ];
                let goes_right = paths.decide(code, position, contexts, [&[node], &s[..3]]);
                node_histories[node] = (2 * history + usize::from(goes_right)) % 256;
                here = if goes_right { right } else { left };
            }
            let rank = recent[1..].iter().position(|&c| c == here.leaves[0]).unwrap_or(3);
            recent.remove(3.min(rank + 1));
            recent.insert(0, here.leaves[0]);
            ranks = (4 * ranks + rank) % 64;
            run = 0;
        }
        column.push(recent[0]);
    }
    column[64..].iter().map(|&byte| byte as u8).collect()
}
